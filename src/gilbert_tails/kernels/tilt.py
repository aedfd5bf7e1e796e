"""Draw each point from a density that is linear in the degree that it can expect to end up with.

That score is the point's exact degree now, plus the share of the points to come that will fall in its ball. Its mean
over the space is a sum of ball volumes, so the density is normalised exactly and needs no cells. The slope is steered
as the sample grows. Throughout, pairs are joined 1 + `excess` times as often as uniform ones.
"""

import math
from typing import NamedTuple

from gilbert_tails.jit.structs import Point, Rng, Struct, Variable, helper, inline
from gilbert_tails.kernels.crossing import Proposal
from gilbert_tails.kernels.grid import Grid
from gilbert_tails.model.question import Question
from gilbert_tails.spaces.balls import closing_chance

_STEER_EVERY = 8  # points. A step costs about as much as a point, and the saddle point drifts slowly.
_KNEE = 0.5  # Below this the density bends from a line into an exponential, to stay positive.
_MOST_ATTRACTION = 0.9  # A tenth of the density stays uniform, so no point's weight exceeds 10.
_MOST_REPULSION = 2.0  # Beyond this nearly all of a ball lies below the knee, and the weights only get heavier.


class Tilt(NamedTuple):
    slope: float
    look_ahead: float  # the points to come, in a unit of volume
    mean_score: float


@helper
def linear_density(tilt: Tilt, degree: float, ball: float) -> float:
    """Relative to the uniform density, at a place with this degree whose ball has this volume."""
    return 1 + tilt.slope * (degree + tilt.look_ahead * ball - tilt.mean_score)


class Steering(Struct):
    """How strong a tilt the rest of a sample needs. `mean_degree` is that of a uniform point among those so far."""

    def __init__(self, question: Question, threshold: float, variance_factor: float) -> None:
        count, self.space = question.model.count, question.model.space
        self.threshold, self.variance_factor = threshold, variance_factor
        self.lower, self.log_tail = question.lower, question.log_tail
        self.fixed_points = 0 if count.varies else count.most
        self.pair_chance, self.ball_variance = self.space.pair_chance, self.space.ball_variance
        self.point_density = 1 / self.space.volume  # Dividing for each point would be slower.
        self.triangle_chance = closing_chance(self.space.dimension)
        excess = self.aim(0, 0, 0.0) if self.fixed_points else 0.0
        for _ in range(100 * count.varies):  # It may cycle for very few edges; any excess is unbiased.
            before, (excess, _) = excess, self.steer(excess, 0, 0, 0.0)
            if abs(excess - before) < 1e-12:
                break
        self.first_excess = float(excess)

    def steer(self, excess: float, count: int, edges: int, mean_degree: float) -> tuple[float, float]:
        """For a Poisson count: one Newton step to the saddle point. Returns the excess and the final count.

        There, one more point changes the Poisson tail by as much as its edges change the tilt.
        """
        chance, log_tail = self.pair_chance, self.log_tail
        wanted = max(self.threshold - edges, 0.0) / (1 + excess)  # A sample may go on to the higher levels of a curve.
        first_degree = mean_degree - chance / 2
        last_degree = math.sqrt(first_degree * first_degree + 2 * chance * wanted)
        final = min(count + (last_degree - first_degree) / chance, len(log_tail) - 3.0)
        index = max(int(final), 1)
        balance = (log_tail[index] - log_tail[index + 1]) / last_degree
        damping = 1 + wanted / ((1 + excess) * last_degree * last_degree * index)
        return max(excess + (balance - excess) / damping, (excess - 1) / 2, -0.999), final  # The excess stays above -1.

    @inline
    def aim(self, count: int, edges: int, mean_degree: float) -> float:
        """The excess for a fixed count, where the edges to come must make up the whole difference.

        Those edges are taken as normal. The excess is then the rate at which the event's chance changes with one more
        edge: the normal law's hazard, here in a form that is exact at its centre and far out.
        """
        to_come, chance = self.fixed_points - count, self.pair_chance
        expected = to_come * (mean_degree + (to_come - 1) * chance / 2)
        variance = expected * (1 - chance) + to_come * (self.fixed_points - 1.0) ** 2 * self.ball_variance
        variance = self.variance_factor * variance + 1e-300
        sign = -1.0 if self.lower else 1.0
        gap = sign * (self.threshold - edges - expected)
        hazard = (gap + math.sqrt(gap * gap + 8 / math.pi * variance)) / (2 * variance)
        return min(max(sign * hazard, -_MOST_REPULSION), 1e30)

    @inline
    def tilt(self, excess: float, to_come: float, mean_degree: float) -> Tilt:
        later_degree = max(to_come, 0.0) * self.pair_chance
        mean_score = mean_degree + later_degree
        # An edge also counts through the triangles that later points will close over it. This is only the first
        # order of that effect, so it may at most halve the slope.
        slope = excess * max(1 + excess * self.triangle_chance * later_degree, 0.5)
        if slope * mean_score > _MOST_ATTRACTION:
            slope = _MOST_ATTRACTION / mean_score
        return Tilt(slope, max(to_come, 0.0) * self.point_density, mean_score)


class Tilted(Proposal):
    point_work = 3
    excess, final_count, mean_degree = Variable(0.0), Variable(0.0), Variable(0.0)
    ratio, log_ratio = Variable(1.0), Variable(0.0)  # The likelihood ratio is ratio * exp(log_ratio).

    def __init__(self, steering: Steering) -> None:
        self.steering = steering

    @inline
    def begin(self, rng: Rng) -> None:
        self.restart()

    @inline
    def restart(self) -> None:
        """Subclasses call this from their own `begin`."""
        self.excess, self.mean_degree, self.ratio, self.log_ratio = self.steering.first_excess, 0.0, 1.0, 0.0

    @inline
    def draw(self, rng: Rng, grid: Grid, value: int) -> tuple[Point, int]:
        tilt = self.next_tilt(grid.count, value)
        if tilt.slope < 0:
            point, degree, ball, weight = self._repelled_point(rng, grid, tilt)
        else:
            point, ball = self.attracted_point(rng, grid, tilt)
            degree = grid.degree_at(point)
            weight = 1 / linear_density(tilt, degree, ball)
        self.account(ball, weight)
        return point, degree

    @inline
    def weigh(self, grid: Grid, log_tail: float) -> float:
        return log_tail + self.log_ratio + math.log(self.ratio)

    @inline
    def ball_at(self, grid: Grid, point: Point) -> float:
        """For one trial, whose work this counts. A ball that faces cut takes inverse tangents."""
        ball = grid.space.ball_at(point)
        grid.work += 3 + (ball < grid.space.whole_ball) * len(point) ** 2
        return ball

    @inline
    def account(self, ball: float, weight: float) -> None:
        self.mean_degree += ball * self.steering.point_density
        self.ratio *= weight

    @inline
    def next_tilt(self, count: int, edges: int) -> Tilt:
        steering = self.steering
        if steering.fixed_points:
            self.excess, self.final_count = steering.aim(count, edges, self.mean_degree), steering.fixed_points - 0.5
        if count % _STEER_EVERY == 0:
            if not steering.fixed_points:
                self.excess, self.final_count = steering.steer(self.excess, count, edges, self.mean_degree)
            if not 1e-100 < self.ratio < 1e100:
                self.ratio, self.log_ratio = 1.0, self.log_ratio + math.log(self.ratio)
        return steering.tilt(self.excess, self.final_count - count - 0.5, self.mean_degree)

    @inline
    def attracted_point(self, rng: Rng, grid: Grid, tilt: Tilt) -> tuple[Point, float]:
        """A point and its ball's volume, for a slope >= 0: a mixture of the space and the earlier points' balls."""
        space = grid.space
        space_mass = linear_density(tilt, 0.0, min(space.whole_ball, space.cube_volume))
        cube_mass = tilt.slope * space.cube_volume * self.steering.point_density
        while True:
            mass, point = rng.random() * (space_mass + grid.count * cube_mass), space.uniform_point(rng)
            if mass >= space_mass:
                parent = grid.point(min(int((mass - space_mass) / cube_mass), grid.count - 1))
                point = space.point_around(point, parent, 1.0)
                if not space.joined(point, parent):
                    continue
            ball = self.ball_at(grid, point)
            if mass >= space_mass or mass < linear_density(tilt, 0.0, ball):
                return point, ball

    @inline
    def _repelled_point(self, rng: Rng, grid: Grid, tilt: Tilt) -> tuple[Point, int, float, float]:
        """A point, its degree, its ball's volume and its weight, for a slope < 0: by rejection.

        The bend adds an unknown amount to the density's integral. A rejected first trial estimates that amount
        without bias, and is independent of the point that is finally accepted.
        """
        ceiling, integral, first = linear_density(tilt, 0.0, grid.space.least_ball), 1.0, True
        while True:
            point = grid.space.uniform_point(rng)
            degree, ball = grid.degree_at(point), self.ball_at(grid, point)
            line = linear_density(tilt, degree, ball)
            # The floor keeps the density above 1e-9, so that this loop ends even where no room is left.
            density = line if line >= _KNEE else _KNEE * math.exp(max(line / _KNEE - 1, -20.0))
            if rng.random() * ceiling < density or grid.stopped():
                return point, degree, ball, integral / density
            if first and line < _KNEE:
                integral += (density - line) / (1 - density / ceiling)
            first = False
