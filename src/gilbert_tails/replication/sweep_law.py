"""The exact law of one sample of the preprint's Algorithms 2.1 and 2.2, and of a run's sample variance.

A few large samples dominate the variance of these estimators. One run of ours is therefore a poor
reference for a published standard error, and a normal law is a poor model of that error's spread.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincc, log_ndtr, ndtri_exp

Floats = NDArray[np.float64]
_CELLS = 100  # in each unit of skipped length
_FARTHEST_SCORE = 37.0  # Beyond it, a normal tail is below the range of a double.


@dataclass(frozen=True)
class Law:
    values: Floats
    chances: Floats

    @property
    def mean(self) -> float:
        return float((self.values * self.chances).sum())

    @property
    def variance(self) -> float:
        return float(((self.values - self.mean) ** 2 * self.chances).sum())


def sweep_law(length: float, intensity: float, limit: int) -> Law:
    """For at most `limit` edges, 0 or 1. A sample is exp(-intensity * S), where S is the length that was skipped.

    Once no further edge is allowed, each point skips one unit and is followed by an exponential gap. So S
    exceeds s when the first such point and floor(s) more gaps fit into the length that s leaves over. With one
    edge allowed, that point comes after m gaps longer than 1 and one shorter gap, for some m.
    """
    units = np.arange(math.ceil(length))[:, None]
    # A row holds both ends of a unit, so the step from one row to the next is the atom at a whole number.
    skipped = np.minimum(units + np.linspace(0, 1, _CELLS + 1), length)

    def overshoots(gaps: int, fixed: int) -> Floats:
        room = np.maximum(length - skipped - fixed, 0)
        return np.asarray(math.exp(-intensity * fixed) * gammaincc(units + gaps, intensity * room))

    if limit == 0:
        at_most = overshoots(1, 0)
    else:
        at_most = np.full(skipped.shape, math.exp(-intensity * len(units)))
        for long_gaps in range(len(units)):
            at_most += overshoots(long_gaps + 2, long_gaps) - overshoots(long_gaps + 2, long_gaps + 1)
    ends = np.append(0.0, skipped)
    chances = np.diff(at_most.ravel(), prepend=0.0)
    return Law(np.exp(-intensity * (ends[:-1] + ends[1:]) / 2)[chances > 0], chances[chances > 0])


def variance_score(law: Law, samples: int, variance: float) -> float:
    """The z whose normal probability is the chance that a run has a sample variance of at most `variance`.

    That happens when no single squared deviation exceeds the total, and the others sum to at most the total.
    Setting the first kind aside keeps the saddle-point approximation of the sum accurate under a heavy tail.
    """
    shares = (law.values - law.mean) ** 2 / max(samples * variance, 1e-300)
    small = shares < 1
    if not small.any() or samples * shares.min() >= 1:
        return -_FARTHEST_SCORE
    score = _sum_score(shares[small], law.chances[small] / law.chances[small].sum(), samples)
    if not small.all():
        score = float(ndtri_exp(samples * math.log1p(-law.chances[~small].sum()) + log_ndtr(score)))
    return min(max(score, -_FARTHEST_SCORE), _FARTHEST_SCORE)


def _sum_score(values: Floats, chances: Floats, count: int) -> float:
    """The normal score of 1 in the law of a sum of `count` draws, by the saddle-point formula known as r*."""
    if count * values.max() <= 1:
        return _FARTHEST_SCORE

    def tilted(rate: float) -> tuple[float, Floats]:
        exponents = rate * values
        weights = chances * np.exp(exponents - exponents.max())
        return float(exponents.max() + np.log(weights.sum())), weights / weights.sum()

    low, high = -25.0, 25.0  # Bisect on asinh(rate), which covers every scale.
    for _ in range(55):
        middle = (low + high) / 2
        low, high = (middle, high) if count * (tilted(math.sinh(middle))[1] * values).sum() < 1 else (low, middle)
    rate = math.sinh(high)
    log_moment, weights = tilted(rate)
    spread = math.sqrt(count * (weights * (values - 1 / count) ** 2).sum())
    if abs(rate * spread) < 0.05:  # Near the mean the formula is 0 / 0, and tends to this.
        return rate * spread + count * float((weights * (values - 1 / count) ** 3).sum()) / (6 * spread**3)
    root = math.copysign(math.sqrt(2 * (rate - count * log_moment)), rate)
    return root + math.log(rate * spread / root) / root


def gain_score(law: Law, samples: int, gain: float) -> float:
    """The same for a gain that is the variance of a separate crude run over that of this estimator's run."""
    probability = law.mean
    centre, reach = samples * probability, 7 * math.sqrt(samples * probability) + 7
    hits = np.unique(np.linspace(max(centre - reach, 1), min(centre + reach, samples - 1), 25).round())
    log_chances = np.array(
        [count * math.log(probability / (1 - probability)) - math.lgamma(count + 1) - math.lgamma(samples - count + 1)
         for count in hits]
    ) + np.log(np.gradient(hits))  # fmt: skip
    log_chances -= np.logaddexp.reduce(log_chances)
    scores = np.array([variance_score(law, samples, share * (1 - share) / gain) for share in hits / samples])
    below, above = (np.logaddexp.reduce(log_chances + log_ndtr(side * scores)) for side in (-1, 1))
    return float(ndtri_exp(below) if below < above else -ndtri_exp(above))
