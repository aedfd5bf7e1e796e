"""The number of points in the largest connected component."""

from typing import Any, NamedTuple

import numpy as np

from gilbert_tails.kernels.components import Components, join, make_components, root, size
from gilbert_tails.kernels.grid import Grid, neighbours_of
from gilbert_tails.kernels.interfaces import block, forbid, grow
from gilbert_tails.kernels.jit import implements

REACH = 1.5  # The balls of points farther apart share few whole cells.


class LargestComponent(NamedTuple):
    components: Components


def create(capacity: int) -> LargestComponent:
    return LargestComponent(make_components(capacity))


@implements(grow, LargestComponent)
def _grow(statistic: LargestComponent, grid: Grid, new: int, degree: int, value: int) -> int:
    join(statistic.components, grid, new, degree)
    return max(value, size(statistic.components, new))


@implements(forbid, LargestComponent)
def _forbid(
    statistic: LargestComponent, grid: Grid, new: int, degree: int, value: int, limit: int, proposal: Any
) -> None:
    """Forbid touching a full component, and bridging two that would be too large together."""
    components = statistic.components
    own, member = size(components, new), new
    for _ in range(own if own + value >= limit else 0):
        if own == limit:
            block(proposal, grid, (member,))
        else:
            for other in grid.found[: neighbours_of(grid, member, REACH)]:
                if limit - own <= size(components, other) < limit and root(components, other) != root(components, new):
                    block(proposal, grid, (np.int64(member), np.int64(other)))
        member = components.ring[member]
