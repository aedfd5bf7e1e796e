"""The preprint's Algorithms 1 and 2, for any number of edges on a line."""

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.estimators.sampler import Rng, Sampler
from gilbert_tails.kernels.sweep import sweep
from gilbert_tails.model.question import Question


def run_sweeps(question: Question, rng: Rng, count: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The samples' log values, and the points visited: for a single sample, exactly its own."""
    length = question.model.sides[0]
    points, log_weights = np.full(question.capacity, np.nan), np.empty(count)
    sweep(rng, length, question.model.mean_points / length, question.limit, points, log_weights)
    return log_weights, points[~np.isnan(points)]


def prepare(question: Question, pilot: Rng, gamma: float | None) -> Sampler:
    return Sampler(lambda rng, count: run_sweeps(question, rng, count)[0])
