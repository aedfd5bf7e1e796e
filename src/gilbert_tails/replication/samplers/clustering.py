"""The preprint's Section 4.2: uniform points at first, and then bins in proportion to gamma ** (points nearby).

The starting points are added one by one too, so a start that already has enough edges is weighed at its true
crossing, which keeps the estimator unbiased in small windows.
"""

import math

from gilbert_tails.estimators.crossing import crossing_sampler
from gilbert_tails.estimators.method import Method, Sampler, pilot_size, times_plain_work, tune
from gilbert_tails.jit.structs import Point, Rng, Variable, inline
from gilbert_tails.kernels.crossing import Proposal
from gilbert_tails.kernels.grid import Grid
from gilbert_tails.kernels.state import State
from gilbert_tails.model.question import Question
from gilbert_tails.replication.samplers.urn import Urn
from gilbert_tails.spaces.lattice import Lattice

# Bins of side 1/2 and a neighbourhood of 5 x 5 bins, as in the notebook published with the preprint.
_BIN_WIDTH = 0.5
_STEPS = 2


class Clustering(Proposal):
    log_ratio = Variable(0.0)

    def __init__(self, question: Question, gamma: float) -> None:
        self.start, width = int(question.model.mean_points), _BIN_WIDTH
        while (bins := Lattice(question.model.space, width)).size > 64 * self.start + 4096:
            width *= 2  # In a sparse window, keep the cost linear in the points.
        self.bins, self.urn = bins, Urn(int(bins.size), question.capacity, gamma)
        self.point_work = 4 + 5 ** min(question.model.dimension, 3) // 3  # A point raises five bins along each axis.

    def begin(self, rng: Rng) -> None:
        self.urn.levels[:], self.log_ratio = 0, 0.0

    @inline
    def draw(self, rng: Rng, grid: Grid, value: int) -> tuple[Point, int]:
        if grid.count == self.start:
            self.urn.start()
        if grid.count < self.start:
            point = grid.space.uniform_point(rng)
        else:
            chosen, ratio = self.urn.pick(rng, len(self.urn.levels))
            self.log_ratio += math.log(ratio)
            point = self.bins.point_in(rng, self.bins.unravel(chosen))
        return point, grid.degree_at(point)

    @inline
    def observe(self, state: State, index: int, degree: int) -> None:
        bins, cell, levels = self.bins, self.bins.cell_of(state.grid.point(index)), self.urn.levels
        columns, started = bins.around(cell, 2, _STEPS), index >= self.start
        for slab in bins.around(cell, 0, _STEPS):
            for row in bins.around(cell, 1, _STEPS):
                for column in columns:
                    if started:
                        self.urn.shift(bins.ravel(slab, row, column), 1)
                    else:
                        levels[bins.ravel(slab, row, column)] += 1

    def weigh(self, grid: Grid, log_tail: float) -> float:
        return log_tail + self.log_ratio


def prepare(question: Question, pilot: Rng, gamma: float | None) -> Sampler:
    def sampler_at(gamma: float) -> Sampler:
        return crossing_sampler(question, lambda: Clustering(question, gamma), gamma=gamma)

    if gamma is None:
        # The pilot run goes up to the rate at which the Poisson tail falls for each further edge.
        mean, chance = question.model.mean_points, question.model.space.pair_chance
        points = max(math.sqrt(2 * (question.limit + 1) / chance), mean)
        rate = min(math.log(points / mean) / (points * chance), 1.0)
        gamma = math.exp(tune(lambda theta: sampler_at(math.exp(theta)), rate, pilot, pilot_size(mean / 2)))
    return sampler_at(gamma)


METHOD = Method(
    needs="the upper tail of the edge count, with a Poisson number of points",
    supports=lambda question: question.definition.counts_edges and not question.lower and question.model.count.varies,
    work=times_plain_work(3),
    prepare=prepare,
    takes_gamma=True,
)
