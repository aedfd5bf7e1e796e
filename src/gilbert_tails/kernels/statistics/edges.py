"""The number of edges."""

from typing import Any, NamedTuple

from gilbert_tails.kernels.grid import Grid
from gilbert_tails.kernels.interfaces import block, forbid, grow
from gilbert_tails.kernels.jit import State, implements, state


class Edges(NamedTuple):
    state: State


def create(capacity: int) -> Edges:
    return Edges(state(spent=bool))


@implements(grow, Edges)
def _grow(statistic: Edges, grid: Grid, new: int, degree: int, value: int) -> int:
    return value + degree


@implements(forbid, Edges)
def _forbid(statistic: Edges, grid: Grid, new: int, degree: int, value: int, limit: int, proposal: Any) -> None:
    if value == limit:
        for index in range(new if statistic.state[0].spent else 0, new + 1):
            block(proposal, grid, (index,))
    statistic.state[0].spent = value == limit
