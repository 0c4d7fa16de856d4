"""Physical connectors of the exported model, as inputs and outputs."""

from dataclasses import replace

import casadi as ca

from cosim.compiler.front.lowering import Equations
from cosim.compiler.front.sorting import Unknown, incidence, match, solve


def open_ports(model: Equations) -> None:
    """What the equations determine becomes an output, and the rest an input.

    If the model is explicit with all flows given, they are the inputs. They start at 0, so a port that nobody
    feeds is closed, as in Modelica. Otherwise a variable is an output where an equation is written for it.
    """
    elements = model.variables.elements
    declared = model.flat.port_variables
    is_flow = {
        name: declared[each.declaration.name]
        for name, each in elements.items()
        if each.declaration.name in declared
    }
    if not is_flow:
        return
    determined = _with_flows_given(model, is_flow) or _as_written(model, is_flow)
    for name, flow in is_flow.items():
        element = elements[name]
        if name in determined or name in model.derivatives:
            element.declaration = replace(element.declaration, causality="output")
        else:
            element.role = "input"
            element.start = 0.0 if flow else element.start


def _with_flows_given(model: Equations, is_flow: dict[str, bool]) -> set[str]:
    unknowns = {name: Unknown(symbol) for name, symbol in model.unknowns().items() if not is_flow.get(name)}
    matched = match(incidence(model.residuals, unknowns), unknowns)
    explicit = (
        len(matched) == len(unknowns) == len(model.residuals) and not solve(model.residuals, unknowns).loops
    )
    return set(unknowns) if explicit else set()


def _as_written(model: Equations, is_flow: dict[str, bool]) -> set[str]:
    unknowns = model.unknowns()
    left_sides = {
        left.name()
        for each in model.residuals
        for left in [each.value.dep(0) if each.value.op() in (ca.OP_SUB, ca.OP_ADD) else each.value]
        if left.is_symbolic()
    }
    # Of two flows that equal each other, the first is the inlet.
    ports = sorted(is_flow, key=lambda name: name in left_sides)[::-1]
    by_priority = [
        *(name for name in unknowns if name not in is_flow),
        *(name for name in ports if name in unknowns),
    ]
    return set(match(incidence(model.residuals, unknowns), by_priority).values())
