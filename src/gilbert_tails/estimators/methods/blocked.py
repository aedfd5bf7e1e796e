"""Importance sampling for lower tails that keeps points out of cells where they would break the event.

Blocking is the idea of Moka, Hirsch, Schmidt and Kroese (arXiv:2504.10530). On top of it, every
point makes its ball less likely, since an edge is a near miss for each of our statistics.
"""

import math

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.estimators.crossing import Crossings, run_crossings, statistic_module
from gilbert_tails.estimators.registry import blocking_width
from gilbert_tails.estimators.sampler import LONGEST_PILOT, Rng, Sampler, pilot_size, tune
from gilbert_tails.kernels.lattice import make_lattice
from gilbert_tails.kernels.proposals.blocked import make_blocked
from gilbert_tails.kernels.weights import make_footprints, make_weights
from gilbert_tails.model.question import Question


class _Runs:
    def __init__(self, question: Question, theta: float) -> None:
        self.question, self.theta = question, theta
        self.lattice = make_lattice(question.model.sides, blocking_width(question))
        self.footprints = make_footprints(self.lattice, theta)

    def crossings(self, rng: Rng, count: int) -> Crossings:
        question, law = self.question, self.question.model.count
        proposal = make_blocked(law.mean, law.varies, self.theta < 0, make_weights(self.lattice, self.footprints))
        reach = getattr(statistic_module(question), "REACH", 1.0)
        return run_crossings(question, proposal, rng, np.full(count, question.capacity), reach)

    def draw(self, rng: Rng, count: int) -> NDArray[np.float64]:
        return self.crossings(rng, count).outcomes["log_weight"]


def _strongest_tilt(question: Question, pilot: Rng, count: int) -> float:
    """How far the pilot run goes."""
    model = question.model
    if not model.count.varies:
        return 2.0
    # This is the rate at which the Poisson tail rises for each edge spared.
    points = float(_Runs(question, 0.0).crossings(pilot, count // 20 + 1).outcomes["crossing"].mean())
    return min(max(math.log(model.mean_points / points), 0.0) / (points * model.pair_chance), 2.0)


def prepare(question: Question, pilot: Rng, gamma: float | None) -> Sampler:
    count = pilot_size(7 * question.model.mean_points)
    rate = _strongest_tilt(question, pilot, count)

    def sampler_at(theta: float) -> Sampler:
        return Sampler(_Runs(question, theta).draw, {"theta": theta})

    tuned = tune(sampler_at, -rate, pilot, count)
    # A short pilot run favours too strong a tilt, and a tilt that is too weak does the lesser harm.
    return tuned if count == LONGEST_PILOT else sampler_at(0.75 * tuned.settings["theta"])
