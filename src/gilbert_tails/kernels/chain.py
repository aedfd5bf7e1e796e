"""The annealing loop: a Markov chain that stays in the event while its number of points changes.

At each number of points the chain moves points about, and between moves it tries to add one (or, going down, to
remove one). The share of tries that keep the event estimates the ratio of the event's probabilities at the two
numbers. docs/methods.md says why their product is unbiased.
"""

import math

import numpy as np

from gilbert_tails.jit.structs import Counts, Floats, Point, Rng, Struct, Variable, inline, kernel, replaced
from gilbert_tails.kernels.state import State

# The share of moves that are short steps and not jumps. Jumps mix faster, but seldom succeed among dense points.
_STEP_SHARE = 0.4
_TRY_WORK = 10  # besides its searches: random numbers, and moving a point in the grid


class Chain(Struct):
    moved_count = Variable(0)

    def __init__(self, state: State, limits: Counts, lower: bool, start: int, tries: Counts) -> None:
        """`limits` and `tries` have an entry for each number of points. The chain ends where there are no tries.

        It begins among `start` points: from 0 it goes up, and otherwise down.
        """
        self.state, self.limits, self.lower, self.start, self.tries = state, limits, lower, start, tries
        # The points that have moved since the chosen try, and where they were then.
        self.moved, self.has_moved = np.empty(len(limits), np.int32), np.zeros(len(limits), np.bool_)
        self.earlier = np.empty_like(state.grid.coordinates)

    @kernel
    def run(self, rng: Rng, grow_to: int, logs: Floats) -> None:
        """Fill `logs[chain, n]` with the log of an unbiased estimate of the event's probability among n points.

        Up to `grow_to` points are first added freely, which serves the numbers that the chain does not visit.
        """
        for chain in range(len(logs)):
            self._run_one(rng, grow_to, logs[chain])

    def _run_one(self, rng: Rng, grow_to: int, logs: Floats) -> None:
        state, grid, start = self.state, self.state.grid, self.start
        state.clear()
        for count in range(len(logs)):
            holds = self._holds(count, state.value)
            # The chain replaces the entries below its start, but for that of the graph with no point.
            logs[count] = 0.0 if holds and count <= grow_to and not 0 < count < start else -math.inf
            settled = state.statistic.grows and holds and not self.lower and count >= start
            if count < grow_to and not settled and not grid.stopped():
                state.add(count, grid.space.uniform_point(rng))

        count, log_weight = start, logs[start]
        while grid.count > count and self.tries[count]:
            state.remove(grid.count - 1, False)
        while log_weight > -math.inf and self.tries[count]:
            length, successes = self._stage(rng)
            logs[count] = log_weight + math.log(length / self.tries[count])
            log_weight += math.log(successes / self.tries[count])
            count += -1 if start else 1

    @inline
    def _holds(self, count: int, value: int) -> bool:
        return bool((value <= self.limits[count]) == self.lower)

    def _has_room(self, point: Point) -> bool:
        """Whether the event would hold with a further point here."""
        return self._holds(self.state.grid.count + 1, self.state.value_with(self.state.look(point)))

    def _stage(self, rng: Rng) -> tuple[int, int]:
        """Run at one number of points, and step on from one successful try. Returns how many tries and successes."""
        state, grid, space = self.state, self.state.grid, self.state.grid.space
        count, rising = grid.count, self.start == 0
        length = accepted_back_steps = successes = chosen_index = 0
        target = chosen_point = grid.point(0)
        while accepted_back_steps < self.tries[count]:
            if grid.stopped():
                return length, 0
            length += 1
            index, steps, value = int(rng.random() * count), rng.random() < _STEP_SHARE, state.value
            if rising or not steps:
                target = space.uniform_point(rng)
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
            accepted_back_steps += state.statistic.grows or count == self.start or self._steps_back(rng)
        grid.work += _TRY_WORK * length

        self._undo_moves()
        if successes and rising:
            state.add(count, chosen_point)
        elif successes:
            state.remove(chosen_index, False)
            state.close_gap(chosen_index)
        return length, successes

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
        if self.start:
            return self._has_room(state.grid.space.uniform_point(rng))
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
