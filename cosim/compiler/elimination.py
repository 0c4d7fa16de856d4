"""The order in which to eliminate a sparse matrix, and the entries that elimination fills in."""

import heapq
from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Elimination:
    order: list[int]
    rows: list[list[int]]
    """For each row in that order, its columns as positions in that order, ascending."""


def plan_elimination(size: int, entries: Iterable[tuple[int, int]]) -> Elimination:
    """Markowitz's rule on the diagonal: always take the pivot that can fill in least."""
    in_row: list[set[int]] = [set() for _ in range(size)]
    in_column: list[set[int]] = [set() for _ in range(size)]
    for row, column in entries:
        if row != column:
            in_row[row].add(column)
            in_column[column].add(row)
    filled = [{i, *columns} for i, columns in enumerate(in_row)]

    def cost(i: int) -> int:
        return len(in_row[i]) * len(in_column[i])

    queue = sorted((cost(i), i) for i in range(size))
    position: dict[int, int] = {}
    while queue:
        queued_cost, pivot = heapq.heappop(queue)
        if pivot in position or queued_cost != cost(pivot):
            continue
        position[pivot] = len(position)
        for row in in_column[pivot]:
            in_row[row] |= in_row[pivot]
            in_row[row] -= {row, pivot}
            filled[row] |= in_row[pivot]
        for column in in_row[pivot]:
            in_column[column] |= in_column[pivot]
            in_column[column] -= {column, pivot}
        for touched in in_row[pivot] | in_column[pivot]:
            heapq.heappush(queue, (cost(touched), touched))
    return Elimination(
        list(position), [sorted(position[column] for column in filled[row]) for row in position]
    )
