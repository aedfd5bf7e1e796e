"""The preprint's Algorithm 4.1: remove points, those of high degree first, until few enough edges are left.

A start that has few enough edges already grows instead, which makes the estimator unbiased.
"""

import math

import numpy as np

from gilbert_tails.estimators.method import Method, Sampler, per_thread, times_plain_work
from gilbert_tails.jit.structs import Floats, Rng, Struct, kernel
from gilbert_tails.kernels.grid import Grid
from gilbert_tails.model.question import Question
from gilbert_tails.replication.samplers.strauss import saddle_point_gamma
from gilbert_tails.replication.samplers.urn import Urn


class Thinning(Struct):
    def __init__(self, question: Question, gamma: float, stop: int) -> None:
        model, self.limit, self.log_tail = question.model, question.limit, question.log_tail
        self.start, self.stop = int(model.mean_points), stop
        self.grid, self.urn = (
            Grid(model.space, model.mean_points, question.capacity),
            Urn(self.start, self.start, gamma),
        )

    @kernel
    def run(self, rng: Rng, log_weights: Floats) -> None:
        grid = self.grid
        for sample in range(len(log_weights)):
            grid.clear()
            edges = 0
            while grid.count < self.start or (edges <= self.limit and grid.count < self.stop):
                if grid.stopped():
                    return
                point = grid.space.uniform_point(rng)
                edges += grid.degree_at(point)
                grid.insert(grid.count, point)
            grid.work += 2 * grid.count * (grid.count_work + 2)
            if edges > self.limit and grid.count == self.start:
                log_weights[sample] = self._thin(rng, edges) + self.log_tail[grid.count + 1]
            else:
                log_weights[sample] = self.log_tail[grid.count + (edges <= self.limit)]

    def _thin(self, rng: Rng, edges: int) -> float:
        """Returns the logarithm of the likelihood ratio."""
        grid, urn, log_ratio = self.grid, self.urn, 0.0
        for index in range(self.start):
            urn.levels[index] = grid.degree_at(grid.point(index)) - 1
        urn.start()
        while edges > self.limit and not grid.stopped():
            removed, ratio = urn.pick(rng, grid.count)
            edges, log_ratio = edges - urn.levels[removed], log_ratio + math.log(ratio)
            urn.histogram[urn.levels[removed]] -= 1
            urn.levels[removed] = -1
            grid.remove(removed)
            grid.work += 20
            for other in grid.found[: grid.neighbours(removed, grid.found)]:
                urn.shift(other, -1)
        return log_ratio


def thinning_sampler(question: Question, gamma: float, stop: int) -> Sampler:
    """A sample grows to at most `stop` points."""
    thinning = per_thread(lambda: Thinning(question, gamma, stop))

    def draw(rng: Rng, count: int) -> Floats:
        log_weights = np.empty(count)
        with thinning().grid.metered():
            thinning().run(rng, log_weights)
        return log_weights

    return Sampler(draw, {"gamma": gamma})


def prepare(question: Question, pilot: Rng, gamma: float | None) -> Sampler:
    if gamma is None:
        gamma = saddle_point_gamma(question.model, (question.limit + 0.5) / question.model.mean_edges)
    return thinning_sampler(question, gamma, question.capacity)


METHOD = Method(
    needs="the lower tail of the edge count, with a Poisson number of points",
    supports=lambda question: question.definition.counts_edges and question.lower and question.model.count.varies,
    work=times_plain_work(3),
    prepare=prepare,
    takes_gamma=True,
)
