"""The tempering loop: Metropolis moves under a law that favours the graphs near an event.

Beside the model's law, a graph has the density exp(pull * gathered - penalty * miss). Its miss is the square of its
distance from the event. `gathered` counts its points in one cube, whose centre is uniform and moves too.
"""

import math
from typing import NamedTuple

from gilbert_tails.jit.structs import Floats, Point, Rng, Struct, Variable, inline, kernel, replaced
from gilbert_tails.kernels.state import State

CUBE_REACH = 0.65  # from the cube's centre to its faces. It then holds most of a clump, and little else.
_MOVE_WORK = 12  # besides its searches: random numbers, and moving a point in the grid


class Tail(NamedTuple):
    lower: bool
    limit: int
    empty_gap: int  # the distance from it of the graph with no point


class Moves(NamedTuple):
    steps: float  # the share of short steps. The others are jumps, or with a Poisson count births and deaths.
    near: float  # the share of the jumps and births that aim near other points (Chen and Siepmann, 2000)


class Tempering(Struct):
    penalty, pull, gathered = Variable(0.0), Variable(0.0), Variable(0)

    def __init__(self, state: State, tail: Tail, moves: Moves, poisson_mean: float, room: int) -> None:
        """A fixed count has the mean 0. `room` bounds the points."""
        self.state, self.poisson_mean, self.room, self.empty_gap = state, poisson_mean, room, tail.empty_gap
        self.sign, self.edge = 1 if tail.lower else -1, tail.limit + (not tail.lower)
        self.step_share, self.near = moves
        self.cube_volume = state.grid.space.cube_of(CUBE_REACH)
        self.centre = room  # the index under which the grid stores it

    @kernel
    def run(self, rng: Rng, start: tuple[int, float], moves: int, path: Floats, trace: Floats) -> None:
        """Make so many moves for each row of `path`: a penalty, a pull, and the least and most degree of a hit.

        Before them, that row of `trace` gets the miss, the gathered points, and 1 for a hit. `start` has a number of
        fresh points and the share of them that go into the cube. With -1 points, the chain goes on from where it is.
        """
        state, grid = self.state, self.state.grid
        if start[0] >= 0:
            self._scatter(rng, start[0], start[1])
        for stage in range(len(path)):
            miss = self._miss(state.value, grid.count)
            trace[stage, 0], trace[stage, 1] = miss, self.gathered
            trace[stage, 2] = not miss and self._is_hit(path[stage, 2], path[stage, 3])
            self.penalty, self.pull = path[stage, 0], path[stage, 1]
            if grid.stopped():
                return
            for _ in range(moves):
                self._move(rng)
            if self.pull:
                self._move_cube(rng)
            grid.work += _MOVE_WORK * moves

    def saved(self) -> Floats:
        """For Python: the points, and last the cube's centre."""
        places = self.state.grid.coordinates.reshape(self.room + 1, -1)
        return places[[*range(self.state.grid.count), self.centre]]

    @kernel
    def restore(self, saved: Floats) -> None:
        state, point = self.state, self.state.grid.point(0)
        state.clear()
        for index in range(len(saved)):
            for axis in range(len(point)):
                point = replaced(point, axis, saved[index, axis])
            if index + 1 < len(saved):
                state.add(index, point)
        state.grid.store(self.centre, point)
        self.gathered = self._around(point)[0]

    def _scatter(self, rng: Rng, points: int, share: float) -> None:
        state, grid, space = self.state, self.state.grid, self.state.grid.space
        state.clear()
        grid.store(self.centre, space.uniform_point(rng))
        while grid.count < points and not grid.stopped():
            point = space.uniform_point(rng)
            if rng.random() < share:
                point = space.point_around(point, grid.point(self.centre), CUBE_REACH)
            state.add(grid.count, point)
        self.gathered = self._around(grid.point(self.centre))[0]
        grid.work += _MOVE_WORK * points

    def _is_hit(self, least: float, most: float) -> bool:
        """Whether the largest degree lies in the range, and the statistic confirms the event."""
        grid, largest = self.state.grid, 0
        if least > most:
            return False
        for index in range(grid.count if least or most < math.inf else 0):
            largest = max(largest, grid.neighbours(index, grid.scratch))
        return least <= largest <= most and self.state.statistic.confirms(grid)

    @inline
    def _miss(self, value: int, count: int) -> float:
        return float(max(self.sign * (value - self.edge), 0) if count else self.empty_gap) ** 2

    @inline
    def _in_cube(self, point: Point) -> int:
        grid = self.state.grid
        return int(self.pull != 0 and grid.space.is_around(point, grid.point(self.centre), CUBE_REACH))

    @inline
    def _density(self, neighbours: int, count: int, cube_volume: float) -> float:
        """Of a jump, over the uniform one, at a place near so many of `count` points."""
        return 1 - self.near + self.near * neighbours * self.state.grid.space.volume / (max(count, 1) * cube_volume)

    @inline
    def _jump_density(self, point: Point, degree: int, others: int) -> float:
        """Jumps aim at the cube while that pulls, and otherwise at the ball of another point."""
        if self.pull:
            return self._density(self._in_cube(point), 1, self.cube_volume)
        return self._density(degree, others, self.state.grid.space.cube_volume)

    def _move(self, rng: Rng) -> None:
        """Lift a point, or put one down, or both. `ratio` gathers the factors of Hastings's ratio."""
        state, grid, space = self.state, self.state.grid, self.state.grid.space
        kind, count, before = rng.random(), grid.count, state.value
        steps, dies = kind < self.step_share, 2 * kind < 1 + self.step_share
        trades = not steps and self.poisson_mean > 0
        lifts, puts = not trades or dies, not (trades and dies)
        if count == (0 if lifts else self.room):
            return
        index, others = int(rng.random() * count) if lifts else count, count - lifts
        target = place = grid.point(index)
        if steps:  # Sizes from 0.01 to 1 serve loose and tight configurations alike.
            target = space.random_step(rng, place, (0.1 + 0.9 * rng.random()) ** 2)
        elif puts:
            target = space.uniform_point(rng)
            if self.near and rng.random() < self.near:
                other = int(rng.random() * others)
                near = grid.point(self.centre if self.pull else other + (other >= index and others > 0))
                target = space.point_around(target, near, CUBE_REACH if self.pull else 1.0)
                if not (self.pull or (others and space.joined(target, near))):
                    return

        ratio, gathered, degree, aims = 1.0, 0, 0, self.near > 0 and not steps
        if lifts:
            left, gathered = state.remove(index, aims), -self._in_cube(place)
            ratio = self._jump_density(place, left, others) if aims else 1.0
        value = state.value
        if puts:
            degree, gathered = state.look(target), gathered + self._in_cube(target)
            value = state.value_with(degree)
            ratio /= self._jump_density(target, degree, others) if aims else 1.0
        if trades:
            ratio *= count / self.poisson_mean if lifts else self.poisson_mean / (count + 1)
        gain = self.pull * gathered - self.penalty * (self._miss(value, others + puts) - self._miss(before, count))

        if gain < -700 or rng.random() >= (ratio * math.exp(gain) if gain else ratio):
            if lifts:
                state.put_back(index, before)
            return
        self.gathered += gathered
        if puts:
            state.insert(index, target, degree, value)
        else:
            state.close_gap(index)

    def _around(self, centre: Point) -> tuple[int, float]:
        """How many points a cube holds, and the density of a jump to its centre."""
        grid, inside, near = self.state.grid, 0, 0
        for index in range(grid.count):
            inside += grid.space.is_around(grid.point(index), centre, CUBE_REACH)
            near += grid.space.is_around(centre, grid.point(index), CUBE_REACH)
        grid.work += grid.count // 2
        return inside, self._density(near, grid.count, self.cube_volume)

    def _move_cube(self, rng: Rng) -> None:
        grid, space = self.state.grid, self.state.grid.space
        centre, steps = grid.point(self.centre), rng.random() < 0.5
        target = space.random_step(rng, centre, 0.3 * rng.random() ** 2) if steps else space.uniform_point(rng)
        if not steps and rng.random() < self.near:
            if not grid.count:
                return
            target = space.point_around(target, grid.point(int(rng.random() * grid.count)), CUBE_REACH)
        inside, density = self._around(target)
        ratio = 1.0 if steps else self._around(centre)[1] / density
        if rng.random() < ratio * math.exp(self.pull * (inside - self.gathered)):
            grid.store(self.centre, target)
            self.gathered = inside
