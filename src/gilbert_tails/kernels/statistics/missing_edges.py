"""The number of pairs of points that are not joined."""

from typing import NamedTuple

from gilbert_tails.kernels.grid import Grid
from gilbert_tails.kernels.interfaces import grow
from gilbert_tails.kernels.jit import implements


class MissingEdges(NamedTuple):
    capacity: int


create = MissingEdges


@implements(grow, MissingEdges)
def _grow(statistic: MissingEdges, grid: Grid, new: int, degree: int, value: int) -> int:
    return value + new - degree
