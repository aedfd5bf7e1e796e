"""The sampling loop of `planted`, and what it asks of a shape of group."""

import math
from typing import Any

import numpy as np

from gilbert_tails.kernels.grid import Grid, clear, degree_at, insert, point_at, uniform_point
from gilbert_tails.kernels.jit import Floats, Rng, State, generic, is_set, kernel
from gilbert_tails.kernels.planting.zone import Zone, in_zone, log_empty

PLAN = np.dtype(
    [
        ("size", np.int64),  # points in the group
        ("stretch", np.float64),  # the length of window that the group fills, or 0 for a local group
        ("scale", np.float64),  # A small component's cubes have multiples of this half-width,
        ("cube", np.int64),  # and this is the one that it is drawn from.
        ("others", np.int64),  # uniform points to add; the kernel leaves here how many it did add
        ("log_weight", np.float64),  # The kernel adds its own factors to those of drawing the plan.
    ]
)


@generic
def place(shape: Any, rng: Rng, grid: Grid, zone: Zone, plan: Any) -> float:
    """Store the rest of a group whose first point is given, and set its zone.

    Returns the logarithm of a weight under which the group is uniform on all groups of its size with that
    first point. The weight's mean is their volume, over the number of orders that give the same group.
    """
    raise NotImplementedError


@generic
def notice(shape: Any, grid: Grid, zone: Zone, plan: Any, new: int, degree: int) -> None:
    """Take note of a point that has just entered the grid."""


@generic
def occurrences(shape: Any, grid: Grid, zone: Zone, plan: Any, points: int) -> int:
    """How many groups of the finished graph could have been the planted one; 0 if the planted one does not count."""
    raise NotImplementedError


@kernel
def plant(
    rng: Rng, grid: Grid, zone: Zone, shape: Any, mean: float, fixed: bool, firsts: Floats, plans: State, pause: bool
) -> int:
    """Carry out the plans, or if `pause` only up to the first positive sample. Returns how many are done.

    The window holds `mean` points, exactly if `fixed`. The grid keeps the last sample.
    """
    for sample in range(len(plans)):
        if is_set(grid.stop):
            break
        plan = plans[sample]
        for axis in range(len(grid.sides)):
            grid.points[0, axis] = firsts[sample, axis]
        plan.log_weight += place(shape, rng, grid, zone, plan)
        if plan.log_weight > -math.inf:
            plan.log_weight += log_empty(zone, rng, grid, mean - fixed * plan.size, fixed)
        if plan.log_weight == -math.inf:
            continue
        clear(grid)
        count, left = 0, plan.others
        while count < plan.size or left:
            if is_set(grid.stop):
                return sample
            if count < plan.size:
                point = point_at(grid, count)
            else:
                point = uniform_point(rng, grid)
                if in_zone(zone, grid, point):
                    left -= not fixed  # A Poisson process loses the point. A fixed count draws it again.
                    continue
                left -= 1
            degree = degree_at(grid, point)
            insert(grid, point, count)
            notice(shape, grid, zone, plan, count, degree)
            count += 1
        plan.others = count - plan.size
        found = occurrences(shape, grid, zone, plan, count)
        plan.log_weight -= math.log(found) if found else math.inf
        if pause and found:
            return sample + 1
    return len(plans)
