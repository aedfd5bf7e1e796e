"""The one signature of all methods: `prepare(question, pilot, gamma)` returns a `Sampler`."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.model.question import Question

LONGEST_PILOT = 2000  # samples
Rng = np.random.Generator
Draw = Callable[[Rng, int], NDArray[np.float64]]


@dataclass(frozen=True)
class Sampler:
    """`draw(rng, count)` returns the logarithms of independent, unbiased samples; threads may share it."""

    draw: Draw
    settings: dict[str, float] = field(default_factory=dict)
    work: float | None = None  # of one sample, in uniform points, if the pilot run has counted it
    resumes: bool = True  # Two draws from a stream give the same samples as one draw of them all.


def sample_work(question: Question) -> float:
    """The cost of one plain sample, roughly, in uniform points."""
    model = question.model
    degree = 2 * model.mean_edges / (model.mean_points or 1)
    points = question.capacity if question.record.grows and not question.lower else model.mean_points + 10
    return max(points, 1) * (1 + degree / 10) * question.record.cost


def steadiness(runs: NDArray[np.float64]) -> NDArray[np.float64]:
    """A score for each row of log samples, where all rows have the same mean.

    The mean square root is then largest for the least spread. Unlike the variance, it does not flatter a sampler
    whose large values the pilot run has missed.
    """
    return np.asarray(np.logaddexp.reduce(runs / 2, axis=1))


def tune(sampler_at: Callable[[float], Sampler], extreme: float, pilot: Rng, count: int) -> Sampler:
    """The sampler, for a parameter between 0 and `extreme`, whose samples vary least in a pilot run.

    Pilot samples enter no estimate, so the choice adds no bias.
    """
    shares = np.linspace(0, 1, 5)
    runs = np.array([sampler_at(share * extreme).draw(pilot, count) for share in shares])
    if not np.isfinite(runs.max(axis=1)).all():
        return sampler_at(extreme / 2)
    scores = steadiness(runs)
    fine = np.linspace(0, 1, 21)
    return sampler_at(float(fine[np.polyval(np.polyfit(shares, scores, 2), fine).argmax()]) * extreme)


def pilot_size(mean_points: float) -> int:
    return int(np.clip(400_000 / (mean_points + 20), 2, LONGEST_PILOT))
