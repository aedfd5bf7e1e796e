"""The number of points that have no edge."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.kernels.grid import Grid, list_edges
from gilbert_tails.kernels.interfaces import grow
from gilbert_tails.kernels.jit import implements


class Isolated(NamedTuple):
    alone: NDArray[np.bool_]


def create(capacity: int) -> Isolated:
    return Isolated(np.empty(capacity, np.bool_))


@implements(grow, Isolated)
def _grow(statistic: Isolated, grid: Grid, new: int, degree: int, value: int) -> int:
    statistic.alone[new] = degree == 0
    if value:  # Otherwise no neighbour can have been isolated, and the search is spared.
        for other in grid.found[: list_edges(grid, new, degree)]:
            value -= statistic.alone[other]
            statistic.alone[other] = False
    return value + (degree == 0)
