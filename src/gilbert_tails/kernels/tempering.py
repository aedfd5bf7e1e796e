"""The tempering loop: Metropolis moves under a law that favours the graphs near an event.

Beside the model's law, a graph has the density exp(pull * gathered - penalty * miss). Its miss is the square of its
distance from the event. `gathered` counts its points in one cube, whose centre is a random point and moves too.
"""

import math
from typing import NamedTuple

import numpy as np

from gilbert_tails.jit.structs import Floats, Point, Rng, Variable, inline
from gilbert_tails.kernels.family import Family
from gilbert_tails.kernels.state import State

CUBE_REACH = 0.65  # from the cube's centre to its faces. It then holds most of a clump, and little else.
_TRIES = 2  # of a lifted point. The second costs half as much as the first, and a third gains nothing.
_ROUNDS_A_SWEEP = 8  # A stage's length counts rounds of moves. A sweep moves each point once.
_MOVE_WORK, _TRY_WORK = 12, 7  # besides its searches: random numbers, and moving a point in the grid


class Tail(NamedTuple):
    lower: bool
    limit: int
    empty_gap: int  # the distance from it of the graph with no point


class Moves(NamedTuple):
    steps: float  # the share of short steps among the tries. With a Poisson count, also that of moves that keep it.
    near: float  # the share of the jumps and births that aim near other points (Chen and Siepmann, 2000)


class Route(NamedTuple):
    knots: Floats  # A stage leads from one of these rows to the next: a penalty and a pull.
    trace: Floats  # Each stage leaves its first miss and gathered points here.
    lift: float  # what the cube adds to the space's mass of 1 at the start
    least: float  # Only graphs whose largest degree lies between these two count.
    most: float
    # For milder levels: each one's miss, each stage's share in its estimate, and the logarithm of that estimate.
    misses: Floats
    shares: Floats
    tallies: Floats
    points: int = -1  # of a fresh chain. At -1, the last one goes on.


class Tempering(Family):
    """After the stages between the knots, one counts the hits at the last knot, and one holds the result."""

    penalty, pull, gathered = Variable(0.0), Variable(0.0), Variable(0)
    turn, dying = Variable(0), Variable(False)

    def __init__(self, state: State, tail: Tail, moves: Moves, mean: float, varies: bool, room: int) -> None:
        """`room` bounds the points."""
        super().__init__(state, 0, 1)
        self.mean, self.varies, self.room, self.empty_gap = mean, varies, room, tail.empty_gap
        self.sign, self.edge = 1 if tail.lower else -1, tail.limit + (not tail.lower)
        self.step_share, self.near = moves
        self.moves = int(mean / _ROUNDS_A_SWEEP) + 4  # in a round
        self.cube_volume = state.grid.space.cube_of(CUBE_REACH)
        self.centre = room  # the index under which the grid stores it

    def begin(self, rng: Rng, route: Route, logs: Floats) -> float:
        """The weight is the mass of the starting law. With a penalty, that admits no miss."""
        state, grid, space, lift, points = self.state, self.state.grid, self.state.grid.space, route.lift, route.points
        if points < 0:
            return 0.0
        state.clear()
        grid.store(self.centre, space.random_point(rng))
        while grid.count < min(points, self.room) and not grid.stopped():
            point = space.random_point(rng)
            if rng.random() * (1 + lift) < lift:
                point = space.point_around(space.uniform_point(rng), grid.point(self.centre), CUBE_REACH)
            state.add(grid.count, point)
        grid.work += _MOVE_WORK * points
        if points > self.room or (route.knots[0, 0] and self._miss(state.value, points)):
            return -math.inf
        return self.mean * (lift if self.varies else math.log1p(lift))

    def advance(self, rng: Rng, route: Route, stage: int, length: int) -> tuple[float, float]:
        state, grid, knots, last = self.state, self.state.grid, route.knots, len(route.knots) - 1
        if stage > last:
            return 0.0, 0.0
        self.pull, after, moves = knots[stage, 1], knots[min(stage + 1, last)], length * self.moves
        rise, fall = (after[0] - knots[stage, 0]) / moves, (self.pull - after[1]) / moves
        self.gathered = self._around(grid.point(self.centre))[0] if self.pull else 0
        route.trace[stage, 0], route.trace[stage, 1] = self._miss(state.value, grid.count), self.gathered
        log_factor, hits, self.dying, self.turn = 0.0, 0, rng.random() < 0.5, int(rng.random() * grid.count)
        while moves and not grid.stopped():
            if stage == last and not self._miss(state.value, grid.count):
                hits += self._is_hit(route.least, route.most)
            self._tally(route, stage, length, log_factor, after[0] - rise * moves)
            for _ in range(self.moves):
                log_factor -= rise * self._miss(state.value, grid.count) + fall * self.gathered
                moves -= 1
                self.penalty, self.pull = after[0] - rise * moves, after[1] + fall * moves
                self._move(rng)
            if self.pull:
                self._move_cube(rng)
        return 0.0, math.log(hits / length) if stage == last else log_factor

    def _tally(self, route: Route, stage: int, length: int, log_factor: float, penalty: float) -> None:
        """With the penalty undone, the weighted graph stands for the model's law."""
        miss = self._miss(self.state.value, self.state.grid.count)
        for level, share in enumerate(route.shares[stage]):
            if share and miss <= route.misses[level]:
                log_term = self.log_weight + log_factor + penalty * miss + math.log(share / length)
                route.tallies[level] = np.logaddexp(route.tallies[level], log_term)
                self.state.grid.work += _TRY_WORK

    def _is_hit(self, least: float, most: float) -> bool:
        """Whether the largest degree lies in the range, and the statistic confirms the event."""
        grid, largest = self.state.grid, 0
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
    def _density(self, point: Point, neighbours: int, count: int, cube_volume: float) -> float:
        """Of a jump, over the model's, at a place near so many of `count` points. Outside a region it is infinite."""
        space = self.state.grid.space
        density = space.density_at(point) if self.near and neighbours else 1.0
        return 1 - self.near + self.near * neighbours * space.volume / (max(count, 1) * cube_volume * density)

    @inline
    def _jump_density(self, point: Point, degree: int, others: int) -> float:
        """Jumps aim at the cube while that pulls, and otherwise at the ball of another point."""
        if self.pull:
            return self._density(point, self._in_cube(point), 1, self.cube_volume)
        return self._density(point, degree, others, self.state.grid.space.cube_volume)

    @inline
    def _log_density(self, point: Point, value: int, count: int) -> float:
        return self.pull * self._in_cube(point) - self.penalty * self._miss(value, count)

    def _move(self, rng: Rng) -> None:
        """Lift a point, and let it try some places, each by Hastings's rule. Or make a birth or a death.

        Births follow each other until one fails, and then deaths do. The count so changes faster than by a random walk
        (Diaconis, Holmes and Neal, 2000).
        """
        state, grid, space = self.state, self.state.grid, self.state.grid.space
        count, trades = grid.count, self.varies and rng.random() >= self.step_share
        present = not trades or self.dying
        self.dying ^= trades  # A success undoes this.
        if count == (0 if present else self.room):
            return
        self.turn = self.turn + 1 if self.turn + 1 < count else 0  # Going round is valid only if no point leaves.
        index = count if not present else int(rng.random() * count) if self.varies else self.turn
        others, place, value = count - present, grid.point(index), state.value
        degree = state.remove(index, self.near > 0 and not self.pull) if present else 0
        self.gathered -= present and self._in_cube(place)
        # For absence, and for the point as it is: the law's density, and that of a jump over the model's.
        log_absent, absent_aim = -self.penalty * self._miss(state.value, others), self.mean / (others + 1)
        log_density = self._log_density(place, value, count) if present else log_absent
        aim = self._jump_density(place, degree, others) if present else absent_aim

        if trades and present:
            present = rng.random() * absent_aim >= aim * math.exp(log_absent - log_density)
        for _ in range(count == others if trades else _TRIES):
            steps = not trades and rng.random() < self.step_share
            if steps:  # Sizes from 0.01 to 1 serve loose and tight configurations alike.
                target = space.random_step(rng, place, (0.1 + 0.9 * rng.random()) ** 2)
            elif self.near and rng.random() < self.near:
                other = int(rng.random() * others)
                near = grid.point(self.centre if self.pull else other + (other >= index and others > 0))
                target = space.point_around(space.uniform_point(rng), near, CUBE_REACH if self.pull else 1.0)
                if not (self.pull or (others and space.joined(target, near))):
                    continue
            else:
                target = space.random_point(rng)
            degree = state.look(target)
            new_value, new_aim = state.value_with(degree), self._jump_density(target, degree, others)
            new_log = self._log_density(target, new_value, others + 1)
            if rng.random() * (aim if steps else new_aim) < aim * math.exp(new_log - log_density):
                present, place, value, log_density, aim = True, target, new_value, new_log, new_aim

        grid.work += _MOVE_WORK + (_TRY_WORK + 2 * space.draw_work) * _TRIES * (not trades)
        if present:
            self.gathered += self._in_cube(place)
            grid.store(index, place)
            state.put_back(index, value)
        else:
            state.close_gap(index)
        self.dying ^= grid.count != count

    def _around(self, centre: Point) -> tuple[int, float]:
        """How many points a cube holds, and the density of a jump to its centre."""
        grid, inside, near = self.state.grid, 0, 0
        for index in range(grid.count):
            inside += grid.space.is_around(grid.point(index), centre, CUBE_REACH)
            near += grid.space.is_around(centre, grid.point(index), CUBE_REACH)
        grid.work += grid.count // 2
        return inside, self._density(centre, near, grid.count, self.cube_volume)

    def _move_cube(self, rng: Rng) -> None:
        grid, space = self.state.grid, self.state.grid.space
        centre, steps = grid.point(self.centre), rng.random() < 0.5
        target = space.random_step(rng, centre, 0.3 * rng.random() ** 2) if steps else space.random_point(rng)
        if not steps and rng.random() < self.near:
            if not grid.count:
                return
            near = grid.point(int(rng.random() * grid.count))
            target = space.point_around(space.uniform_point(rng), near, CUBE_REACH)
        inside, density = self._around(target)
        ratio = 1.0 if steps else self._around(centre)[1] / density
        if rng.random() < ratio * math.exp(self.pull * (inside - self.gathered)):
            grid.store(self.centre, target)
            self.gathered = inside
