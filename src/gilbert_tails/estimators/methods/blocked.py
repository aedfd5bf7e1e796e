"""Importance sampling for lower tails that keeps points out of cells where they would break the event.

Blocking is the idea of Moka, Hirsch, Schmidt and Kroese (arXiv:2504.10530). On top of it, every point makes its ball
less likely, since each edge brings the graph nearer to the limit.

The proposal never visits a blocked crossing, so a sample cannot be weighed at its own crossing. It is instead the
sum, over every count n that keeps the event, of P(N = n) times the likelihood ratio of the first n points. With a
fixed count only the last of these terms is left.
"""

import math

from gilbert_tails.estimators.crossing import Crossings, crossing_sampler
from gilbert_tails.estimators.method import (
    LONGEST_PILOT,
    Method,
    Sampler,
    pilot_size,
    pilot_work,
    times_plain_work,
    tune,
)
from gilbert_tails.jit.structs import Point, Rng, Variable, inline
from gilbert_tails.kernels.crossing import Proposal
from gilbert_tails.kernels.grid import Grid
from gilbert_tails.kernels.state import State
from gilbert_tails.kernels.weights import FULL, Footprints, Members, Weights
from gilbert_tails.model.question import Question
from gilbert_tails.spaces.box import GRID_AXES
from gilbert_tails.spaces.lattice import Lattice

_MAX_CELLS = 10**8
_STRONGEST_TILT = 2.0  # A ball then keeps 14% of its weight, and a stronger tilt hardly differs from blocking it.
# A short pilot run can miss the largest weights, and then picks too strong a tilt. One too weak does less harm.
# After a full pilot run this would be wasted: it adds a third to the variance of few edges on a short line.
_CAUTION = 0.75


class Blocked(Proposal):
    # The latest term and the sum of all, both in units of exp(log_unit).
    term, total, log_unit = Variable(0.0), Variable(0.0), Variable(0.0)

    def __init__(self, question: Question, footprints: Footprints) -> None:
        self.mean_points, self.varies = question.model.mean_points, question.model.count.varies
        self.weights, self.point_work = Weights(footprints), 10 if question.model.dimension < 3 else 32
        self.point_work += 30 * (self.weights.cells.nbytes > 1e6)  # The cells then leave a core's own cache.

    def begin(self, rng: Rng) -> None:
        self.weights.fill()
        self.term = self.total = 1.0
        self.log_unit = -self.mean_points if self.varies else 0.0

    @inline
    def draw(self, rng: Rng, grid: Grid, value: int) -> tuple[Point, int]:
        point, ratio = self.weights.draw(rng)
        cells = self.weights.lattice.size  # They are filled once, and tried until one is accepted.
        grid.work += int(2 * cells / max(self.weights.total / FULL, 16) + cells / 100 * (not grid.count))
        self.term *= ratio * self.mean_points / (grid.count + 1) if self.varies else ratio
        return point, grid.degree_at(point)

    @inline
    def observe(self, state: State, index: int, degree: int) -> None:
        self.total = self.total + self.term if self.varies else self.term
        if self.total > 1e200 or 0 < self.total < 1e-200:
            self.term, self.total, self.log_unit = self.term / self.total, 1.0, self.log_unit + math.log(self.total)
        if self.weights.footprints.theta < 0:
            self.weights.discourage(state.grid.point(index))
        state.statistic.forbid(state.grid, index, degree, state.value, self)

    @inline
    def block(self, grid: Grid, members: Members) -> None:
        """Draw no more points that would be joined to all of `members`."""
        self.weights.erase(grid, members)

    def weigh(self, grid: Grid, log_tail: float) -> float:
        return self.log_unit + math.log(self.total) + (0.0 if self.varies else log_tail)


def _lattice(question: Question) -> Lattice:
    """With cells 1/7 wide, a row of a ball fills one vector. In space that would be too many cells."""
    return Lattice(question.model.space, 1 / 7 if question.model.dimension <= 2 else 1 / 4)


def _supports(question: Question) -> bool:
    statistic, (slabs, rows, columns) = question.definition, _lattice(question).shape
    fits = question.model.dimension <= GRID_AXES and slabs * rows * (columns + 32) <= _MAX_CELLS  # Rows have margins.
    return question.lower and statistic.grows and statistic.rises_with_edges and fits


def _largest_useful_tilt(question: Question, pilot: Rng, count: int) -> float:
    """The rate at which the Poisson tail rises for each edge that is spared, at the usual crossing."""
    model = question.model
    if not model.count.varies:
        return _STRONGEST_TILT
    untilted = Crossings(question, lambda: Blocked(question, Footprints(_lattice(question), 0.0)))
    points = float(untilted.run(pilot, count)["crossing"].mean())
    return min(max(math.log(model.mean_points / points), 0.0) / (points * model.space.pair_chance), _STRONGEST_TILT)


def prepare(question: Question, pilot: Rng, gamma: float | None) -> Sampler:
    def sampler_at(theta: float) -> Sampler:
        footprints = Footprints(_lattice(question), theta)
        return crossing_sampler(question, lambda: Blocked(question, footprints), theta=theta)

    count = pilot_size(7 * question.model.mean_points)
    extreme = -_largest_useful_tilt(question, pilot, count // 20 + 1)  # A mean crossing needs few samples.
    return sampler_at(tune(sampler_at, extreme, pilot, count) * (1 if count == LONGEST_PILOT else _CAUTION))


METHOD = Method(
    needs="the lower tail of a statistic that grows with every point and edge, "
    f"in dimension 1 to 3 and at most {_MAX_CELLS:.0e} cells",
    supports=_supports,
    work=times_plain_work(5),
    prepare=prepare,
    tuning=lambda question: pilot_work(5, 7 * question.model.mean_points),
)
