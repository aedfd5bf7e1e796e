"""The largest degree."""

from typing import Any, NamedTuple

import numpy as np

from gilbert_tails.kernels.grid import Grid, list_edges
from gilbert_tails.kernels.interfaces import block, forbid, grow
from gilbert_tails.kernels.jit import Integers, implements


class MaxDegree(NamedTuple):
    degrees: Integers


def create(capacity: int) -> MaxDegree:
    return MaxDegree(np.empty(capacity, np.int32))


@implements(grow, MaxDegree)
def _grow(statistic: MaxDegree, grid: Grid, new: int, degree: int, value: int) -> int:
    statistic.degrees[new] = degree
    for other in grid.found[: list_edges(grid, new, degree)]:
        statistic.degrees[other] += 1
        value = max(value, statistic.degrees[other])
    return max(value, degree)


@implements(forbid, MaxDegree)
def _forbid(statistic: MaxDegree, grid: Grid, new: int, degree: int, value: int, limit: int, proposal: Any) -> None:
    if degree == limit:
        block(proposal, grid, (new,))
    for other in grid.found[:degree]:
        if statistic.degrees[other] == limit:
            block(proposal, grid, (np.int64(other),))
