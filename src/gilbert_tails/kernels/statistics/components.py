"""The number of connected components."""

from typing import NamedTuple

from gilbert_tails.kernels.components import Components, join, make_components
from gilbert_tails.kernels.grid import Grid
from gilbert_tails.kernels.interfaces import grow
from gilbert_tails.kernels.jit import implements


class ComponentCount(NamedTuple):
    components: Components


def create(capacity: int) -> ComponentCount:
    return ComponentCount(make_components(capacity))


@implements(grow, ComponentCount)
def _grow(statistic: ComponentCount, grid: Grid, new: int, degree: int, value: int) -> int:
    """The point is a new component, and each of its edges that closes no cycle merges two."""
    return value + 1 - (degree - join(statistic.components, grid, new, degree))
