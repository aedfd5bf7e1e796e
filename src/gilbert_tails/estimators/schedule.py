"""How long an annealed chain stays at each number of points. Pilot chains decide, and no clock is read."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Counts = NDArray[np.int64]

# The variance of a sample's logarithm falls like one over its cost. A run is cheapest where it is a little below 1.
_VARIANCE = 0.7
_SEGMENTS = 16
_FIRST_CHAINS, _LAST_CHAINS = 8, 24
_GROWTH = 4.0  # of a stage in one round, at most
_ROUNDS = 16
_SHORTEST = 8.0  # tries in a stage that matters fully
_DISTANCES_A_POINT = 3.0  # Methods state their work in uniform points, and one costs as much as so many distances.
_MOST_PILOT_WORK = 1.5e9  # distances in all pilot chains: about ten seconds
_MOST_WORK = 1e9  # in one final chain
_MOST_STRETCH = 16.0  # of the final chains over the last pilot's


class Chains(NamedTuple):
    logs: Floats  # for each chain and each n: its estimate of the event's probability among n points
    log_chances: Floats  # of each n
    work: float  # of one chain, in distances

    @property
    def log_samples(self) -> Floats:
        terms = self.logs + self.log_chances
        return np.asarray(np.logaddexp.reduce(terms[:, np.isfinite(self.log_chances)], axis=1, initial=-np.inf))


def _importance(chains: Chains, stages: Counts, tries: Counts) -> Floats:
    """For each stage, the square root of the share of the answer that lies at or after it.

    The share itself would give the least variance. Its root keeps the far end from being starved.
    """
    curve = np.logaddexp.reduce(chains.logs, axis=0) - np.log(len(chains.logs))
    # Beyond the stages that half of the chains reach, the curve is continued as a straight line.
    reached = max(int((np.isfinite(chains.logs[:, stages]).mean(axis=0) >= 0.5).sum()), 1)
    last, earlier = stages[reached - 1], stages[max(reached - 11, 0)]
    if not np.isfinite(curve[last]):
        return np.ones(len(stages))
    slope = (curve[last] - curve[earlier]) / max(abs(last - earlier), 1)
    if reached < len(stages):  # The line is steeper if the next step clearly failed more often than those before.
        step = np.exp(curve[stages[reached]] - curve[last]) + 1 / (tries[reached - 1] * len(chains.logs))
        slope = min(slope, np.log(3 * step))
    curve[stages[reached:]] = curve[last] + slope * np.arange(1, len(stages) - reached + 1)
    terms = curve + chains.log_chances
    later = np.logaddexp.accumulate(terms[stages][::-1])[::-1]
    return np.asarray(np.exp((later - np.logaddexp.reduce(terms)) / 2))


def _variances(logs: Floats, importance: Floats, bounds: Counts) -> Floats:
    """What each segment of stages adds to the variance of a sample's logarithm. NaN where too few chains came."""
    alive = np.isfinite(logs)
    steps = np.diff(np.where(alive, logs, 0), axis=1, append=0) * importance
    goes_on = np.append(alive[:, 1:], np.zeros((len(logs), 1), bool), axis=1)
    sums = np.add.reduceat(np.where(goes_on, steps, 0), bounds, axis=1)
    ends = alive & ~goes_on
    ends[:, -1] = False
    deaths = np.add.reduceat(ends * importance**2, bounds, axis=1)
    variances = np.full(len(bounds), np.nan)
    for segment, first in enumerate(bounds):
        if (came := alive[:, first]).sum() >= 3:
            lost = deaths[came, segment].mean()
            variances[segment] = sums[came, segment].var(ddof=1) + lost / max(1 - lost, 0.1)
    return variances


def tune_tries(run: Callable[[Counts, int], Chains], stages: Counts, vital: NDArray[np.bool_]) -> tuple[Counts, float]:
    """The number of tries for each of `stages`, and the work of one sample in uniform points.

    Each round measures the variance that every segment of the route adds, and gives the segments tries in
    proportion to the square root of variance times cost, which is the cheapest way to the target variance.
    """
    lengths, importance, size = np.full(len(stages), _SHORTEST), np.ones(len(stages)), _FIRST_CHAINS

    def whole() -> Counts:
        return np.asarray(np.maximum(np.rint(lengths * importance), 1), np.int64)

    work = 0.0
    for _ in range(_ROUNDS):
        tries = whole()
        chains = run(tries, size)
        effort = np.cumsum(lengths * importance) - lengths * importance / 2
        bounds = np.unique(np.searchsorted(effort, effort[-1] * np.arange(_SEGMENTS) / _SEGMENTS))
        needed = np.where(vital, 1.0, _importance(chains, stages, tries))
        variances = _variances(chains.logs[:, stages], needed, bounds)
        unseen = np.isnan(variances) & (needed[bounds] > 0.03)
        variances = np.nan_to_num(variances)
        samples = chains.log_samples[np.isfinite(chains.log_samples)]
        if len(samples):  # A sample that is small adds little variance, however small it is.
            samples = np.maximum(samples, np.median(samples) - 3)
        # The segments are correlated, so their sum only steadies the noisier variance of whole samples.
        total = variances.sum() + 1e-3
        if len(samples) > 2:
            total = (total + 2 * (samples.var(ddof=1) + np.log(size / len(samples)))) / 3

        costs = np.add.reduceat(tries, bounds)
        # A segment that happened to look steady in so few chains keeps some of its share.
        frictions = (variances + 0.3 * total * costs / costs.sum()) * costs
        factors = np.sqrt(frictions) / costs
        factors *= (frictions / costs / factors).sum() / (frictions / costs).sum() * total / _VARIANCE
        # Chains die just before the segments that they fail to reach, so the segment before needs more tries too.
        factors[unseen | np.append(unseen[1:], False)] = _GROWTH
        work += size * chains.work
        spent = work + 2 * size * chains.work > _MOST_PILOT_WORK
        settled = not unseen.any() and total < 2 * _VARIANCE
        last = spent or (settled and size == _LAST_CHAINS)
        factors = np.clip(factors, 0.5, np.clip(_MOST_WORK / chains.work, 1, _MOST_STRETCH) if spent else _GROWTH)
        lengths = np.maximum(lengths * np.repeat(factors, np.diff(bounds, append=len(stages))), _SHORTEST)
        importance = needed
        if last:
            break
        near = not unseen.any() and total < _GROWTH * 1.5 * _VARIANCE
        size = _LAST_CHAINS if near else _FIRST_CHAINS
    return whole(), chains.work * max(whole().sum() / tries.sum(), 1) / _DISTANCES_A_POINT
