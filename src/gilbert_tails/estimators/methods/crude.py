"""Crude Monte Carlo: draw the points and see whether the event happens."""

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.estimators.crossing import Crossings, run_crossings
from gilbert_tails.estimators.sampler import Rng, Sampler
from gilbert_tails.kernels.proposals.uniform import Uniform
from gilbert_tails.model.events import MAX_LEVEL, parse_event
from gilbert_tails.model.model import Model
from gilbert_tails.model.question import Question


def samples(question: Question, rng: Rng, count: int) -> tuple[NDArray[np.int64], Crossings]:
    """The number of points of each sample, and where, if at all, it crossed the limit."""
    points = np.minimum(question.model.count.draw(rng, count), question.capacity)
    return points, run_crossings(question, Uniform(), rng, points)


def edge_counts(model: Model, rng: Rng, count: int) -> tuple[NDArray[np.int64], NDArray[np.float64]]:
    """The edge count of each sample, and the last sample's points."""
    points, crossings = samples(Question(model, parse_event(f"edges <= {MAX_LEVEL}")), rng, count)
    return crossings.outcomes["value"], crossings.grid.points[: points[-1]]


def log_hits(question: Question, points: NDArray[np.int64], crossings: Crossings) -> NDArray[np.float64]:
    """The logarithm of 1 for each sample in the event, and of 0 for the others."""
    within_limit = (crossings.outcomes["crossing"] > points) & (crossings.outcomes["value"] <= question.limit)
    return np.where(within_limit == question.lower, 0.0, -np.inf)


def prepare(question: Question, pilot: Rng, gamma: float | None) -> Sampler:
    return Sampler(lambda rng, count: log_hits(question, *samples(question, rng, count)), resumes=False)
