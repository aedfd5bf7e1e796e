"""The annealing loop: a Markov chain that stays in the event while its number of points changes.

At each number of points the chain moves points about, and between moves it tries to add one (or, going down, to
remove one). The share of tries that keep the event estimates the ratio of the event's probabilities at the two
numbers. docs/methods.md says why their product is unbiased.
"""

import math

import numpy as np

from gilbert_tails.jit.structs import Counts, Floats, Point, Rng, Variable, inline, replaced
from gilbert_tails.kernels.family import Family
from gilbert_tails.kernels.state import State

# The share of moves that are short steps and not jumps. Jumps mix faster, but seldom succeed among dense points.
_STEP_SHARE = 0.4
_TRY_WORK = 10  # besides its searches: random numbers, and moving a point in the grid


class Chain(Family):
    """A stage is a number of points, and its estimate is the event's probability among so many."""

    moved_count = Variable(0)

    def __init__(self, state: State, limits: Counts, lower: bool, start: int) -> None:
        """`limits` has an entry for each number of points. From a `start` of 0 it goes up, and otherwise down."""
        super().__init__(state, start, -1 if start else 1)
        self.limits, self.lower = limits, lower
        # The points that have moved since the chosen try, and where they were then.
        self.moved, self.has_moved = np.empty(len(limits), np.int32), np.zeros(len(limits), np.bool_)
        self.earlier = np.empty_like(state.grid.coordinates)

    def begin(self, rng: Rng, route: int, logs: Floats) -> float:
        """As many points as `route` says are first added freely, which serves the numbers above the start, and 0."""
        state, grid, start, log_weight = self.state, self.state.grid, self.first, -math.inf
        state.clear()
        for count in range(route + 1):
            holds = self._holds(count, state.value)
            if holds:
                log_weight = 0.0 if count == start else log_weight
                logs[count] = 0.0 if count > start or (count == 0 and route) else -math.inf
            settled = state.statistic.grows and holds and not self.lower and count >= start
            if count < route and not settled and not grid.stopped():
                state.add(count, grid.space.random_point(rng))
        while 0 < start < grid.count:
            state.remove(grid.count - 1, False)
        return log_weight

    @inline
    def _holds(self, count: int, value: int) -> bool:
        return bool((value <= self.limits[count]) == self.lower)

    def _has_room(self, point: Point) -> bool:
        """Whether the event would hold with a further point here."""
        return self._holds(self.state.grid.count + 1, self.state.value_with(self.state.look(point)))

    def advance(self, rng: Rng, route: int, count: int, tries: int) -> tuple[float, float]:
        """Run at one number of points, and step on from one successful try."""
        state, grid, space = self.state, self.state.grid, self.state.grid.space
        rising = self.first == 0
        length = accepted_back_steps = successes = chosen_index = 0
        target = chosen_point = grid.point(0)
        while accepted_back_steps < tries:
            if grid.stopped():
                return -math.inf, -math.inf
            length += 1
            index, steps, value = int(rng.random() * count), rng.random() < _STEP_SHARE, state.value
            if rising or not steps:
                target = space.random_point(rng)
            # Going up, a point jumps only to a place with room for one more, which the way back has too.
            success = rising and self._has_room(target)
            lifted = count > 0 and (success or steps or not rising)
            if lifted:
                state.remove(index, False)
                success = success if rising else self._holds(count - 1, state.value)

            successes += success
            if success and rng.random() * successes < 1:  # This chooses one of the successes uniformly.
                chosen_index, chosen_point = index, target
                self._forget_moves()

            if lifted:
                if steps:  # Sizes from 0.01 to 1 serve loose and tight configurations alike.
                    target = space.random_step(rng, grid.point(index), (0.1 + 0.9 * rng.random()) ** 2)
                self._move(index, target, value, rising and not steps)
            accepted_back_steps += state.statistic.grows or count == self.first or self._steps_back(rng)
        grid.work += (_TRY_WORK + 2 * space.draw_work) * length

        self._undo_moves()
        if successes and rising:
            state.add(count, chosen_point)
        elif successes:
            state.remove(chosen_index, False)
            state.close_gap(chosen_index)
        return math.log(length / tries), math.log(successes / tries)

    @inline
    def _move(self, index: int, target: Point, value_before: int, has_room: bool) -> None:
        """Put a lifted point down at the target if that keeps the event, and otherwise where it was."""
        state = self.state
        degree = state.look(target)
        # What was 0 with one point more is 0 now. For `planar`, that spares a third of the tests.
        stays_zero = has_room and state.statistic.grows and not self.limits[state.grid.count + 2]
        value = 0 if stays_zero else state.value_with(degree)
        if not self._holds(state.grid.count + 1, value):
            state.put_back(index, value_before)
            return
        if not self.has_moved[index]:
            self.has_moved[index], self.moved[self.moved_count] = True, index
            self.moved_count += 1
            for place in range(index * len(target), (index + 1) * len(target)):
                self.earlier[place] = state.grid.coordinates[place]
        state.insert(index, target, degree, value)

    def _steps_back(self, rng: Rng) -> bool:
        """Whether a random step towards the start would keep the event. For a statistic that grows, it always does."""
        state, count, value = self.state, self.state.grid.count, self.state.value
        if self.first:
            return self._has_room(state.grid.space.random_point(rng))
        index = int(rng.random() * count)
        state.remove(index, False)
        holds = self._holds(count - 1, state.value)
        state.put_back(index, value)
        return holds

    def _forget_moves(self) -> None:
        for index in self.moved[: self.moved_count]:
            self.has_moved[index] = False
        self.moved_count = 0

    def _undo_moves(self) -> None:
        """All leave before any returns, so that the graph stays a part of one that the chain has been in."""
        for index in self.moved[: self.moved_count]:
            self.state.remove(index, False)
        for index in self.moved[: self.moved_count]:
            point = self.state.grid.point(index)
            for axis in range(len(point)):
                point = replaced(point, axis, self.earlier[index * len(point) + axis])
            self.state.add(index, point)
        self._forget_moves()
