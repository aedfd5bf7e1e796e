"""What the sampling loop asks of a statistic and of a proposal.

Each is a named tuple of arrays. Its module overrides, with `implements`, those of these functions
whose default does not serve. `new` is the index of the point being added, so also the number of
points before it.
"""

from typing import Any

from gilbert_tails.kernels.grid import Grid, degree_at, uniform_point
from gilbert_tails.kernels.jit import Members, Point, Rng, generic


@generic
def grow(statistic: Any, grid: Grid, new: int, degree: int, value: int) -> int:
    """The statistic's value once the point `new`, already in the grid, has joined with `degree` edges."""
    raise NotImplementedError


@generic
def forbid(statistic: Any, grid: Grid, new: int, degree: int, value: int, limit: int, proposal: Any) -> None:
    """Call `block` for sets of points that no further point may be joined to all of.

    Runs right after `grow`. Naming too few sets costs variance only.
    """


@generic
def begin(proposal: Any, rng: Rng, grid: Grid) -> None:
    """Prepare for a new sample."""


@generic
def draw(proposal: Any, rng: Rng, grid: Grid, new: int, value: int) -> tuple[Point, int]:
    """The next point and its degree."""
    point = uniform_point(rng, grid)
    return point, degree_at(grid, point)


@generic
def observe(proposal: Any, grid: Grid, statistic: Any, new: int, degree: int, value: int, limit: int) -> None:
    """Take note of a point that left the statistic within its limit."""


@generic
def block(proposal: Any, grid: Grid, members: Members) -> None:
    """Draw no more points that would be joined to all of `members`."""


@generic
def weigh(proposal: Any, grid: Grid, count: int, log_tail: float) -> float:
    """The logarithm of a sample's value, given that of the Poisson tail at its crossing."""
    return log_tail
