"""The preprint's Algorithms 2.1 and 2.2, for any number of edges on a line or a circle.

A sample goes from left to right. It jumps over the stretches that must be empty, and pays with their chance.
"""

import math

import numpy as np

from gilbert_tails import work
from gilbert_tails.estimators.method import Method, Sampler, plain_work
from gilbert_tails.interrupts import flag_address
from gilbert_tails.jit.structs import Floats, Rng, Struct, Variable, kernel, read_flag
from gilbert_tails.model.question import Question


class Sweep(Struct):
    count = Variable(0)  # of the last sample's points
    work = Variable(0)

    def __init__(self, question: Question) -> None:
        self.space, self.intensity, self.limit = question.model.space, question.model.density, question.limit
        self.varies, self.points = question.model.count.varies, np.empty(question.capacity)
        self.flag = flag_address()

    @kernel
    def run(self, rng: Rng, log_weights: Floats) -> None:
        for sample in range(len(log_weights)):
            log_weights[sample] = self._log_sample(rng)
            self.work += 15 + self.count * (2 if self.varies else 6)

    def _log_sample(self, rng: Rng) -> float:
        length, points, budget = self.space.length, self.points, self.limit
        position = skipped = log_chance = 0.0
        for count in range(len(points)):
            self.count, to_come = count, len(points) - count
            if count > budget:
                # Before this barrier a new point would have more neighbours than the budget allows.
                barrier = min(points[count - 1 - budget] + 1.0, length)
                skip = max(barrier - position, 0.0)
                if self.varies:
                    skipped += skip
                elif barrier < length:
                    log_chance += to_come * math.log1p(-skip / (length - position))
                else:
                    return -math.inf
                position = max(barrier, position)
            if self.varies:
                position += rng.standard_exponential() / self.intensity
                if position >= length:
                    break
            else:  # The first of the points to come, which are uniform on what is left.
                position -= (length - position) * math.expm1(-rng.standard_exponential() / to_come)
            earlier, first = count - 1, 0
            while earlier >= 0 and budget > 0 and position - points[earlier] < 1.0:
                budget, earlier = budget - 1, earlier - 1
            # Edges across a seam are not steered clear of, so they can break the event.
            while first < count and points[first] + self.space.period(0) - position < 1.0:
                budget, first = budget - 1, first + 1
            if budget < 0 or read_flag(self.flag)[0]:
                return -math.inf
            points[count], self.count = position, count + 1
        return -self.intensity * skipped if self.varies else log_chance


def prepare(question: Question, pilot: Rng, gamma: float | None) -> Sampler:
    def run(rng: Rng, count: int) -> tuple[Floats, Floats]:
        sweep, log_weights = Sweep(question), np.empty(count)
        sweep.run(rng, log_weights)
        work.spend(sweep.work)
        return log_weights, sweep.points[: sweep.count, None]

    def draw_graph(rng: Rng) -> tuple[float, Floats]:
        (log_weight,), points = run(rng, 1)
        return log_weight, points

    return Sampler(lambda rng, count: run(rng, count)[0], {}, draw_graph)


METHOD = Method(
    needs="the lower tail of the edge count on a line",
    supports=lambda question: question.definition.counts_edges and question.lower and question.model.dimension == 1,
    work=plain_work,
    prepare=prepare,
    bounded=True,
    draws_graphs=True,
)
