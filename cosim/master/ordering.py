"""The order in which members step and values travel."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import TypeVar

from cosim.master.members import Member
from cosim.master.signals import Link

Node = TypeVar("Node", bound=Hashable)


def components(needs: Mapping[Node, Iterable[Node]]) -> list[list[Node]]:
    """The strongly connected components, each after those that it needs (Kosaraju's algorithm)."""
    needed_by: dict[Node, list[Node]] = {node: [] for node in needs}
    for node, earlier in needs.items():
        for other in earlier:
            needed_by[other].append(node)
    seen: set[Node] = set()
    finished = [node for root in reversed(list(needs)) for node in _post_order(root, needed_by, seen)]
    seen.clear()
    position = {node: index for index, node in enumerate(needs)}
    found = (_post_order(root, needs, seen) for root in reversed(finished))
    return [sorted(component, key=position.__getitem__) for component in found if component]


def _post_order(root: Node, edges: Mapping[Node, Iterable[Node]], seen: set[Node]) -> list[Node]:
    if root in seen:
        return []
    seen.add(root)
    order, stack = [], [(root, iter(edges[root]))]
    while stack:
        for following in stack[-1][1]:
            if following not in seen:
                seen.add(following)
                stack.append((following, iter(edges[following])))
                break
        else:
            order.append(stack.pop()[0])
    return order


def step_order(members: Iterable[str], links: Iterable[Link]) -> list[str]:
    """Sources before their targets. Members that feed each other keep the order of the file."""
    needs: dict[str, list[str]] = {name: [] for name in members}
    for link in links:
        needs[link.target.member].append(link.source.member)
    return [name for component in components(needs) for name in component]


def transfer_order(members: Mapping[str, Member], links: Sequence[Link]) -> list[tuple[list[Link], bool]]:
    """Groups of links, each with whether it is an algebraic loop.

    A link comes after those whose inputs pass straight through to its output. Links that need not
    wait for each other share a group, so that a member is asked as seldom as possible.
    """
    needs = _feedthrough_graph(members, links)
    depths: dict[Hashable, int] = {}
    plain: dict[int, list[Link]] = {}
    groups: list[tuple[int, list[Link], bool]] = []
    for component in components(needs):
        depth = max((depths.get(other, -1) for node in component for other in needs[node]), default=-1) + 1
        depths |= dict.fromkeys(component, depth)
        group = [node for node in component if isinstance(node, Link)]
        if len(component) > 1:
            groups.append((depth, group, True))
        elif group:
            plain.setdefault(depth, []).extend(group)
    groups += [(depth, group, False) for depth, group in plain.items()]
    return [(group, is_loop) for _, group, is_loop in sorted(groups, key=lambda entry: entry[0])]


def _feedthrough_graph(
    members: Mapping[str, Member], links: Sequence[Link]
) -> dict[Hashable, list[Hashable]]:
    """A link needs the set of inputs behind its output, and that set needs the links that arrive at it.

    Outputs share their sets, so two arrays of n elements make 2 n edges, not n squared.
    """
    arriving: dict[str, dict[str, Link]] = {name: {} for name in members}
    for link in links:
        arriving[link.target.member][link.target.variable] = link
    needs: dict[Hashable, list[Hashable]] = {}
    for link in links:
        member, output = link.source
        inputs = members[member].feedthrough.get(output)
        needs[link] = [(member, inputs)]
        if (member, inputs) not in needs:
            names = arriving[member] if inputs is None else sorted(inputs)
            needs[member, inputs] = [arriving[member][name] for name in names if name in arriving[member]]
    return needs
