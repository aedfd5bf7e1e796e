"""The preprint's Algorithm 3, made unbiased: a start that has few enough edges grows instead."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.estimators.crossing import grid_for
from gilbert_tails.estimators.sampler import Rng, Sampler
from gilbert_tails.estimators.strauss import saddle_point_gamma
from gilbert_tails.kernels.thinning import thin
from gilbert_tails.kernels.urn import make_urn
from gilbert_tails.model.question import Question


def run_thinning(question: Question, gamma: float, stop: int, rng: Rng, count: int) -> NDArray[np.float64]:
    model = question.model
    start = int(model.mean_points)
    grid, log_weights = grid_for(question), np.empty(count)
    thin(rng, grid, make_urn(start, start, gamma), start, stop, question.limit, question.log_tail, log_weights)
    return log_weights


def prepare(question: Question, pilot: Rng, gamma: float | None) -> Sampler:
    if gamma is None:
        gamma = saddle_point_gamma(question.model, (question.limit + 0.5) / question.model.mean_edges)
    return Sampler(partial(run_thinning, question, gamma, question.capacity), {"gamma": gamma})
