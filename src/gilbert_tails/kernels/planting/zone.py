"""A planted group's zone: the part of the space where a further point would join it, and which must stay empty.

The zone is the intersection or the union of the balls around the first few points of the grid. Its volume has no
closed form. So everything here works with uniform tries in a box around it, in any dimension.
"""

import math

import numpy as np

from gilbert_tails.jit.structs import Point, Rng, Struct, Variable, inline, replaced
from gilbert_tails.kernels.grid import Grid

_FIRST_TRIES = 32  # They guess the share of misses to within about 0.1.
_MOST_TRIES = 1e7  # about a tenth of a second


class Zone(Struct):
    balls = Variable(0)
    union = Variable(False)
    everywhere = Variable(False)  # Tries are random points of the whole space, since the box would weigh more.
    volume = Variable(0.0)  # of the box, times the space's highest density
    closed = Variable(0.0)  # the length of a slab that is closed too, up to the first point along the longest axis
    skipped = Variable(0.0)  # a length along that axis which is left out of the middle of the box

    def __init__(self, grid: Grid) -> None:
        self.grid, self.space = grid, grid.space
        self.corner, self.widths = np.zeros((2, grid.space.dimension))  # of the box, which may reach across a seam

    def enclose(self, balls: int, union: bool) -> float:
        """Make the zone that of the first `balls` points, and fit the box to it. Returns the box's volume."""
        self.balls, self.union, self.closed, self.skipped = balls, union, 0.0, 0.0
        first, volume = self.grid.point(0), self.space.peak
        for axis in range(len(first)):
            least = most = 0.0
            # On a torus side of at most 3, two balls can also meet the other way round, so only the first counts.
            for index in range(1, balls if union or self.space.period(axis) > 3 else 1):
                step = self.space.offset(axis, first[axis], self.grid.point(index)[axis])
                least, most = min(least, step), max(most, step)
            low, high = (least - 1, most + 1) if union else (most - 1, least + 1)
            low, high = self.space.clip(axis, first[axis] + low, first[axis] + high)
            self.corner[axis], self.widths[axis] = low, high - low
            volume *= high - low
        self.everywhere = not self.space.is_box and volume > self.space.volume
        self.volume = self.space.volume if self.everywhere else volume
        return self.volume

    def close_slab(self, length: float) -> None:
        """The box then holds only what the balls reach beyond the slab: a length of 1 at each cut."""
        axis, free, cuts = self.space.long_axis, self.space.length - length, self.space.cuts
        width = min(free, cuts)
        self.volume *= width / self.widths[axis]
        self.corner[axis], self.widths[axis] = self.grid.point(0)[axis], width
        self.closed, self.skipped = length, (free - width) * (cuts - 1)

    @inline
    def ahead(self, start: Point, end: Point) -> float:
        """How far one must go forwards along the longest axis to get from start to end. It may be infinite."""
        axis = self.space.long_axis
        return end[axis] - start[axis] + (self.space.period(axis) if end[axis] < start[axis] else 0.0)

    @inline
    def try_point(self, rng: Rng) -> tuple[Point, bool]:
        """A try, and whether it hits. Where the density is below its peak, some tries are let go."""
        space = self.space
        if not space.is_box and self.everywhere:
            point = space.random_point(rng)
            return point, self.in_balls(point)
        point = self.grid.point(0)
        for axis in range(len(point)):
            share = rng.random()
            skipped = self.skipped if self.space.cuts > 1 and axis == self.space.long_axis and share > 0.5 else 0.0
            point = replaced(point, axis, self.corner[axis] + share * self.widths[axis] + skipped)
        point = space.fold(point)
        return point, self.in_balls(point) and (space.is_box or rng.random() * space.peak < space.density_at(point))

    @inline
    def in_balls(self, point: Point) -> bool:
        for index in range(self.balls):
            if self.space.joined(point, self.grid.point(index)) == self.union:
                return self.union
        return not self.union

    @inline
    def holds(self, point: Point) -> bool:
        return self.in_balls(point) or (self.closed > 0 and self.ahead(point, self.grid.point(0)) < self.closed)

    def _misses(self, rng: Rng, tries: int) -> int:
        misses = 0
        for _ in range(tries):
            if self.grid.stopped():
                break
            misses += not self.try_point(rng)[1]
        self.charge(tries)
        return misses

    @inline
    def charge(self, tries: int) -> None:
        """Count the work of so many tries. One compares its point with about half of the balls."""
        self.grid.work += tries * self.space.dimension * (4 + self.balls // 2 + 2 * self.space.draw_work) // 6

    def log_empty(self, rng: Rng, others: float, fixed: bool) -> float:
        """The logarithm of an unbiased estimate of the chance that no other point lies in the zone.

        There are `others` other points, exactly if `fixed` and otherwise on average. If j of them fall in the box,
        they miss the zone as often as j tries do that are picked without replacement. The sum over j is exact.
        """
        if not self.balls:
            return 0.0
        closed, box = self.closed / self.space.length, self.volume / self.space.volume
        outside = max(1 - closed - box, 1e-100)

        # With t tries, the relative variance is about in_box**2 * guess * (1 - guess) / t. This aims at 1/16, and
        # takes more tries than there can well be points in the box.
        guess = (self._misses(rng, _FIRST_TRIES) + 0.5) / (_FIRST_TRIES + 1)
        in_box = others * box / (outside + box * guess if fixed else 1.0)
        tries = int(64 + 3 * min(in_box, others) + min(16 * in_box**2 * guess * (1 - guess), _MOST_TRIES))
        misses = self._misses(rng, tries)
        if fixed and outside < 1e-13 and misses < others:  # The box is the whole space, but for rounding.
            return -math.inf

        log_sum = log_term = others * math.log(outside) if fixed else -others * (closed + box)
        for inside in range(min(misses, int(others)) if fixed else misses):
            rate = (others - inside) * box / outside if fixed else others * box
            log_term += math.log(rate / (inside + 1) * (misses - inside) / (tries - inside))
            if log_term < log_sum - 45:  # The rest is lost in rounding.
                break
            log_sum = np.logaddexp(log_sum, log_term)
        return log_sum
