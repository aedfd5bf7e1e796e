"""The preprint's Algorithms 1 and 2, for any number of edges on a line or a circle."""

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.estimators.sampler import Rng, Sampler
from gilbert_tails.kernels.sweep import Line, sweep
from gilbert_tails.model.question import Question


def run_sweeps(question: Question, rng: Rng, count: int) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """The samples' log values, and the points visited: for a single sample, exactly its own."""
    model = question.model
    line = Line(model.volume, model.mean_points / model.volume, model.count.varies, model.space.periodic)
    points, log_weights = np.full(question.capacity, np.nan), np.empty(count)
    sweep(rng, line, question.limit, points, log_weights)
    return log_weights, points[~np.isnan(points)]


def prepare(question: Question, pilot: Rng, gamma: float | None) -> Sampler:
    return Sampler(lambda rng, count: run_sweeps(question, rng, count)[0])
