"""A planted group's zone: the part of the window where a further point would join it, and which must stay empty.

The zone is the intersection or the union of the balls around the first few points of the grid. Its volume
has no closed form. So everything here works with uniform tries in a box around it, in any dimension.
"""

import math
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.tuple import tuple_setitem

from gilbert_tails.kernels.grid import Grid, offset, squared_distance, wrapped, wraps
from gilbert_tails.kernels.jit import Floats, Point, Rng, State, helper, inline, state

_FIRST_TRIES = 32
_MOST_TRIES = 1e7


class Zone(NamedTuple):
    axis: int  # the window's longest, along which a stretch may be closed to other points as well
    corner: Floats  # of the box, with `widths`; on a torus it may reach across a seam
    widths: Floats
    state: State


def make_zone(sides: Point) -> Zone:
    # The closed stretch ends at the first point. `skipped` is a length left out of the middle of the box.
    variables = state(balls=int, union=bool, closed=float, skipped=float)
    return Zone(int(np.argmax(sides)), np.zeros(len(sides)), np.zeros(len(sides)), variables)


@inline
def store(grid: Grid, point: Point, index: int) -> None:
    """Keep a planted point's place. It enters the grid's cells only once the whole group is settled."""
    for axis in range(len(point)):
        grid.points[index, axis] = point[axis]


@inline
def ahead(grid: Grid, axis: int, start: float, end: float) -> float:
    """How far `end` lies ahead of `start`. In a box this is infinite if it lies behind."""
    if end >= start:
        return end - start
    return end - start + grid.sides[axis] if wraps(grid) else math.inf


@helper
def enclose(zone: Zone, grid: Grid, balls: int, union: bool) -> float:
    """Make the zone that of the first `balls` points, and fit the box to it. Returns the box's volume."""
    now = zone.state[0]
    now.balls, now.union, now.closed, now.skipped = balls, union, 0.0, 0.0
    volume = 1.0
    for axis in range(len(grid.sides)):
        first, side = grid.points[0, axis], grid.sides[axis]
        least = most = 0.0
        # Two balls on a short torus can also meet the other way round, so there the first one alone sets the box.
        if union or not wraps(grid) or side > 3:
            for index in range(1, balls):
                step = offset(grid, axis, first, grid.points[index, axis])
                least, most = min(least, step), max(most, step)
        low, high = (first + least - 1, first + most + 1) if union else (first + most - 1, first + least + 1)
        if not wraps(grid):
            low, high = max(low, 0.0), min(high, side)
        elif high - low > side:
            low, high = 0.0, side
        zone.corner[axis], zone.widths[axis] = low, high - low
        volume *= high - low
    return volume


@inline
def close_stretch(zone: Zone, grid: Grid, length: float) -> None:
    """Close a stretch that ends at the first point. The box then holds only what the balls reach beyond its ends."""
    now, axis = zone.state[0], zone.axis
    free = grid.sides[axis] - length
    zone.corner[axis], zone.widths[axis] = grid.points[0, axis], min(free, 2.0 if wraps(grid) else 1.0)
    now.closed, now.skipped = length, free - zone.widths[axis] if wraps(grid) else 0.0


@inline
def try_point(zone: Zone, rng: Rng, grid: Grid) -> Point:
    point = grid.sides
    for axis in range(len(point)):
        share = rng.random()
        skipped = zone.state[0].skipped if wraps(grid) and axis == zone.axis and share > 0.5 else 0.0
        point = tuple_setitem(point, axis, zone.corner[axis] + share * zone.widths[axis] + skipped)
    return wrapped(grid, point)


@inline
def in_balls(zone: Zone, grid: Grid, point: Point) -> bool:
    union = bool(zone.state[0].union)
    for index in range(zone.state[0].balls):
        if (squared_distance(grid, point, index) <= 1) == union:
            return union
    return not union


@inline
def in_zone(zone: Zone, grid: Grid, point: Point) -> bool:
    axis = zone.axis
    return in_balls(zone, grid, point) or ahead(grid, axis, point[axis], grid.points[0, axis]) < zone.state[0].closed


@helper
def _misses(zone: Zone, rng: Rng, grid: Grid, tries: int) -> int:
    misses = 0
    for _ in range(tries):
        misses += not in_balls(zone, grid, try_point(zone, rng, grid))
    return misses


@inline
def log_empty(zone: Zone, rng: Rng, grid: Grid, others: float, fixed: bool) -> float:
    """The logarithm of an unbiased estimate of the chance that no other point lies in the zone.

    There are `others` other points, exactly if `fixed` and otherwise on average. If j of them fall in the box,
    they miss the zone as often as j tries do that are picked without replacement. The sum over j is exact.
    """
    if not zone.state[0].balls:
        return 0.0
    closed, box = zone.state[0].closed / grid.sides[zone.axis], 1.0
    for axis in range(len(grid.sides)):
        box *= zone.widths[axis] / grid.sides[axis]
    outside = max(1 - closed - box, 1e-100)

    # A first guess of the share of misses sets the number of tries, for a relative variance of about 1/16.
    guess = (_misses(zone, rng, grid, _FIRST_TRIES) + 0.5) / (_FIRST_TRIES + 1)
    in_box = others * box / (outside + box * guess if fixed else 1.0)
    tries = int(64 + 3 * min(in_box, others) + min(16 * in_box**2 * guess * (1 - guess), _MOST_TRIES))
    misses = _misses(zone, rng, grid, tries)
    if fixed and outside < 1e-13 and misses < others:
        return -math.inf

    log_term = others * math.log(outside) if fixed else -others * (closed + box)
    log_sum = log_term
    for inside in range(min(misses, int(others)) if fixed else misses):
        rate = (others - inside) * box / outside if fixed else others * box
        log_term += math.log(rate / (inside + 1) * (misses - inside) / (tries - inside))
        if log_term < log_sum - 45:
            break
        log_sum = np.logaddexp(log_sum, log_term)
    return log_sum
