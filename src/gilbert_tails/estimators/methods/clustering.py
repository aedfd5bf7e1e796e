"""The preprint's Section 4.2: add points where there are many already.

The starting points are added one by one too, so a start that already has enough edges is weighed
at its true crossing, which keeps the estimator unbiased in small windows.
"""

import math

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.estimators.crossing import log_weights
from gilbert_tails.estimators.sampler import Rng, Sampler, pilot_size, tune
from gilbert_tails.kernels.proposals.clustering import make_clustering
from gilbert_tails.model.question import Question


def _sampler(question: Question, gamma: float) -> Sampler:
    model = question.model

    def draw(rng: Rng, count: int) -> NDArray[np.float64]:
        proposal = make_clustering(model.sides, int(model.mean_points), question.capacity, gamma)
        return log_weights(question, proposal, rng, count)

    return Sampler(draw, {"gamma": gamma})


def prepare(question: Question, pilot: Rng, gamma: float | None) -> Sampler:
    if gamma is not None:
        return _sampler(question, gamma)
    model = question.model
    # The pilot run goes up to the rate at which the Poisson tail falls for each further edge.
    points = max(math.sqrt(2 * (question.limit + 1) / model.pair_chance), model.mean_points)
    rate = min(math.log(points / model.mean_points) / (points * model.pair_chance), 1.0)
    return tune(lambda theta: _sampler(question, math.exp(theta)), rate, pilot, pilot_size(model.mean_points / 2))
