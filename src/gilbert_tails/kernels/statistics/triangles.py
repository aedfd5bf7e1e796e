"""The number of triangles."""

from typing import Any, NamedTuple

import numpy as np

from gilbert_tails.kernels.grid import Grid, adjacent, list_edges, neighbours_of
from gilbert_tails.kernels.interfaces import block, forbid, grow
from gilbert_tails.kernels.jit import State, implements, state


class Triangles(NamedTuple):
    state: State


def create(capacity: int) -> Triangles:
    return Triangles(state(spent=bool))


@implements(grow, Triangles)
def _grow(statistic: Triangles, grid: Grid, new: int, degree: int, value: int) -> int:
    if degree >= 2:
        for first in range(list_edges(grid, new, degree)):
            for second in range(first):
                value += adjacent(grid, grid.found[first], grid.found[second])
    return value


@implements(forbid, Triangles)
def _forbid(statistic: Triangles, grid: Grid, new: int, degree: int, value: int, limit: int, proposal: Any) -> None:
    """With no triangle to spare, forbid touching both ends of an edge."""
    if value == limit and degree:
        for index in range(new if statistic.state[0].spent else 0, new + 1):
            for other in grid.found[: neighbours_of(grid, index, 1.0)]:
                if other < index:
                    block(proposal, grid, (index, np.int64(other)))
    statistic.state[0].spent = value == limit
