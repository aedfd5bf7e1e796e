"""The sampling loop of `planted`, and what it asks of a shape of group."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.jit.structs import Floats, Rng, Struct, inline, kernel
from gilbert_tails.kernels.grid import Grid
from gilbert_tails.kernels.planting.zone import Zone

# What Python decides for each sample.
PLAN = np.dtype(
    [
        ("size", np.int64),  # points in the group
        ("slab", np.float64),  # the length of space that the group fills, or 0 for a local group
        ("scale", np.float64),  # A small component's cubes have multiples of this half-width,
        ("cube", np.int64),  # and this is the one that it is drawn from.
        ("others", np.int64),  # random points to draw around the group
        ("log_weight", np.float64),  # The kernel adds its own factors to those of drawing the plan.
    ]
)
_SAMPLE_WORK = 100  # to draw a plan


class Group(Struct):
    def __init__(self, grid: Grid) -> None:
        self.grid, self.zone = grid, Zone(grid)

    def place(self, rng: Rng, plan: Any) -> float:
        """Store the rest of a group whose first point is given, and set its zone.

        Returns the logarithm of a weight under which the group is uniform on all groups of its size with that
        first point. The weight's mean is their volume, over the number of orders that give the same group.
        """
        raise NotImplementedError

    @inline
    def notice(self, plan: Any, index: int) -> None:
        """Take note of a point that has just entered the grid."""

    def occurrences(self, plan: Any) -> int:
        """How many groups of the finished graph could have been the planted one; 0 if that one does not count."""
        raise NotImplementedError

    @kernel
    def plant(self, rng: Rng, mean: float, fixed: bool, firsts: Floats, plans: NDArray[np.void]) -> None:
        """Carry out the plans. The space holds `mean` points, exactly if `fixed`. The grid keeps the last sample."""
        grid, zone = self.grid, self.zone
        for sample in range(len(plans)):
            plan = plans[sample]
            for axis in range(firsts.shape[1]):
                grid.coordinates[axis] = firsts[sample, axis]
            plan.log_weight += self.place(rng, plan)
            if plan.log_weight > -math.inf:
                plan.log_weight += zone.log_empty(rng, mean - fixed * plan.size, fixed)
            if grid.stopped():
                return
            if plan.log_weight == -math.inf:
                continue
            grid.clear()
            left = plan.others
            while (grid.count < plan.size or left) and not grid.stopped():
                planted = grid.count < plan.size
                point = grid.point(grid.count) if planted else grid.space.random_point(rng)
                if not planted and zone.holds(point):
                    left -= not fixed  # A Poisson process loses the point. A fixed count draws it again.
                    continue
                left -= not planted
                grid.insert(grid.count, point)
                self.notice(plan, grid.count - 1)
            grid.work += grid.count * (3 * grid.count_work + grid.space.draw_work) + _SAMPLE_WORK
            found = self.occurrences(plan)
            plan.log_weight -= math.log(found) if found else math.inf
