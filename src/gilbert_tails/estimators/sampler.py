"""The one signature of all methods: `prepare(question, pilot, gamma)` returns a `Sampler`."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

Rng = np.random.Generator
Draw = Callable[[Rng, int], NDArray[np.float64]]


@dataclass(frozen=True)
class Sampler:
    """`draw(rng, count)` returns the logarithms of independent, unbiased samples; threads may share it."""

    draw: Draw
    settings: dict[str, float] = field(default_factory=dict)
    work: float | None = None  # of one sample, in uniform points, if the pilot run has counted it


def tune(sampler_at: Callable[[float], Sampler], extreme: float, pilot: Rng, count: int) -> Sampler:
    """The sampler, for a parameter between 0 and `extreme`, whose samples vary least in a pilot run.

    Pilot samples enter no estimate, so the choice adds no bias.
    """
    shares = np.linspace(0, 1, 5)
    runs = np.array([sampler_at(share * extreme).draw(pilot, count) for share in shares])
    if not np.isfinite(runs.max(axis=1)).all():
        return sampler_at(extreme / 2)
    # All have the same mean, so the mean square root is largest for the least spread. Unlike the
    # variance, it does not flatter a sampler whose large values the pilot run has missed.
    scores = np.logaddexp.reduce(runs / 2, axis=1)
    fine = np.linspace(0, 1, 21)
    return sampler_at(float(fine[np.polyval(np.polyfit(shares, scores, 2), fine).argmax()]) * extreme)


def pilot_size(mean_points: float) -> int:
    return int(np.clip(400_000 / (mean_points + 20), 2, 2000))
