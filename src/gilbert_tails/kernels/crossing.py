"""The sequential sampling loop: add points until a statistic that only grows exceeds its limit."""

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.jit.structs import Counts, Floats, Point, Rng, Struct, inline, kernel, replaced
from gilbert_tails.kernels.grid import Grid
from gilbert_tails.kernels.state import State

# The crossing is the number of points at which the limit is first exceeded. If it never is, it is their number + 1.
OUTCOME = np.dtype([("crossing", np.int64), ("value", np.int64), ("log_weight", np.float64)])
_SAMPLE_WORK = 20  # to begin a sample and to sum it up


class Proposal(Struct):
    """The law of the next point, given those so far. This one is the model's, and the base of all others."""

    point_work = 0  # to draw a point, beyond what a uniform one takes

    def begin(self, rng: Rng) -> None:
        """Prepare for a new sample."""

    @inline
    def draw(self, rng: Rng, grid: Grid, value: int) -> tuple[Point, int]:
        """The next point and its degree."""
        point = grid.space.random_point(rng)
        return point, grid.degree_at(point)

    @inline
    def observe(self, state: State, index: int, degree: int) -> None:
        """Take note of a new point that left the statistic within its limit."""

    @inline
    def weigh(self, grid: Grid, log_tail: float) -> float:
        """The logarithm of a sample's value, given that of the count's tail at its crossing."""
        return log_tail

    @kernel
    def cross(
        self, rng: Rng, state: State, limits: Counts, stops: Counts, log_tail: Floats, outcomes: NDArray[np.void]
    ) -> None:
        """Fill `outcomes[i, j]` for sample i, of at most `stops[i]` points, and the j-th of the ascending limits.

        The state keeps the last sample.
        """
        grid, last = state.grid, len(limits) - 1
        for sample in range(len(stops)):
            state.clear()
            self.begin(rng)
            reached, limit = 0, limits[0]
            for index in range(stops[sample]):
                if grid.stopped():
                    return
                point, degree = self.draw(rng, grid, state.value)
                if state.statistic.uses_neighbours and degree:
                    state.look(point)
                state.insert(index, point, degree, state.value_with(degree))
                if state.value > limit:
                    while reached < last and state.value > limit:
                        self._record(state, limit, log_tail, outcomes[sample], reached)
                        reached, limit = reached + 1, limits[reached + 1]
                    if state.value > limit:
                        break
                self.observe(state, index, degree)
            grid.work += _SAMPLE_WORK + grid.count * (grid.count_work + self.point_work + grid.space.draw_work)
            for rest in range(reached, last + 1):
                self._record(state, limits[rest], log_tail, outcomes[sample], rest)

    def _record(self, state: State, limit: int, log_tail: Floats, outcomes: NDArray[np.void], place: int) -> None:
        outcome = outcomes[place]
        outcome.crossing, outcome.value = state.grid.count + (state.value <= limit), state.value
        outcome.log_weight = self.weigh(state.grid, log_tail[outcome.crossing])


class Lifted(Proposal):
    """A proposal for the window without its thin axes. Along those, each point is uniform."""

    def __init__(self, flat: Proposal, shadows: Grid, axes: tuple[int, ...]) -> None:
        """`shadows` holds the points as `flat` drew them, and `axes` says which of the window's theirs are."""
        self.flat, self.shadows, self.axes, self.point_work = flat, shadows, axes, flat.point_work + shadows.count_work

    def begin(self, rng: Rng) -> None:
        self.shadows.clear()
        self.flat.begin(rng)

    def draw(self, rng: Rng, grid: Grid, value: int) -> tuple[Point, int]:
        shadow, point = self.flat.draw(rng, self.shadows, value)[0], grid.space.uniform_point(rng)
        self.shadows.insert(grid.count, shadow)
        for axis in range(len(shadow)):
            point = replaced(point, self.axes[axis], shadow[axis])
        return point, grid.degree_at(point)

    def weigh(self, grid: Grid, log_tail: float) -> float:
        log_weight = self.flat.weigh(self.shadows, log_tail)
        grid.work, self.shadows.work = grid.work + self.shadows.work, 0
        return log_weight
