"""The number of independent cycles: 0 for a forest."""

from typing import Any, NamedTuple

import numpy as np

from gilbert_tails.kernels.components import Components, join, make_components, root
from gilbert_tails.kernels.grid import Grid, neighbours_of
from gilbert_tails.kernels.interfaces import block, forbid, grow
from gilbert_tails.kernels.jit import implements

REACH = 1.5  # Between points farther apart, little ground is left to block.


class Forest(NamedTuple):
    components: Components


def create(capacity: int) -> Forest:
    return Forest(make_components(capacity))


@implements(grow, Forest)
def _grow(statistic: Forest, grid: Grid, new: int, degree: int, value: int) -> int:
    return value + join(statistic.components, grid, new, degree)


@implements(forbid, Forest)
def _forbid(statistic: Forest, grid: Grid, new: int, degree: int, value: int, limit: int, proposal: Any) -> None:
    """Forbid touching the new point and another of its tree, or two of its neighbours."""
    if degree == 0:
        return
    for first in range(degree):
        for second in range(first):
            block(proposal, grid, (grid.found[first], grid.found[second]))
    tree = root(statistic.components, new)
    for other in grid.found[: neighbours_of(grid, new, REACH)]:
        if root(statistic.components, other) == tree:
            block(proposal, grid, (new, np.int64(other)))
