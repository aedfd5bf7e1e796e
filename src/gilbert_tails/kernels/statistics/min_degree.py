"""The smallest degree."""

from typing import NamedTuple

import numpy as np

from gilbert_tails.kernels.grid import Grid, list_edges
from gilbert_tails.kernels.interfaces import grow
from gilbert_tails.kernels.jit import Integers, implements


class MinDegree(NamedTuple):
    degrees: Integers
    histogram: Integers  # how many points have each degree


def create(capacity: int) -> MinDegree:
    return MinDegree(*np.empty((2, capacity), np.int32))


@implements(grow, MinDegree)
def _grow(statistic: MinDegree, grid: Grid, new: int, degree: int, value: int) -> int:
    degrees, histogram = statistic
    histogram[new] = 0  # No degree could be this high before, so the entry is left from an earlier sample.
    degrees[new] = degree
    histogram[degree] += 1
    for other in grid.found[: list_edges(grid, new, degree)]:
        histogram[degrees[other]] -= 1
        degrees[other] += 1
        histogram[degrees[other]] += 1
    value = min(value, degree)
    while histogram[value] == 0:
        value += 1
    return value
