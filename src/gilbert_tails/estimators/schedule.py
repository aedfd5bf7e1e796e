"""How long an annealed chain stays at each number of points. Pilot chains decide, and no clock is read.

The estimate is unbiased for any schedule, so every number here moves only its cost and its variance.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.estimators.method import Pilot
from gilbert_tails.estimators.summary import summarise
from gilbert_tails.jit.structs import Counts, Floats, Rng

# The variance v of the logarithm of a chain's weight falls like one over its length. So 100 effective samples of whole
# chains cost e**v / v, which is least at 1. A little less makes for lighter tails. With branching they cost half as
# much, and about the same for any v from 5 on.
_PILOT_VARIANCE, _WHOLE_VARIANCE, _BRANCHING_VARIANCE = 1.0, 0.8, 5.0
_BRANCHING_LOSS = 1.2  # A family's relative variance is so many times that.
_SEGMENTS = 16  # of the route, each with a factor of its own
_FIRST_CHAINS, _LAST_CHAINS = 8, 16  # in a round. They measure a variance to within about 50% and 30%.
_SHRINKAGE, _GROWTH = 0.5, 4.0  # bounds on a stage's change in one round, since those measurements are so rough
_ROUNDS = 16  # Even half of them can lengthen a stage 65,000-fold.
_SHORTEST = 8.0  # tries in a stage that matters fully. With fewer, many chains would die for lack of one success.
_NEGLIGIBLE = 0.03  # an importance whose square, the share of the answer, is a thousandth
_EVEN_SHARE = 0.3  # of the variance is taken as evenly spread, since a segment may look steady by luck.
MAX_POINTS = 20_000  # The cost of a chain grows with the square of its points.


class Chains(NamedTuple):
    logs: Floats  # for each chain and each n: its estimate of the event's probability among n points
    log_chances: Floats  # of each n
    work: float  # of one chain, in steps

    @property
    def log_samples(self) -> Floats:
        terms = self.logs + self.log_chances
        return np.asarray(np.logaddexp.reduce(terms[:, np.isfinite(self.log_chances)], axis=1, initial=-np.inf))


class Schedule(NamedTuple):
    lengths: Counts  # of the stages
    log_aims: Floats  # for a chain's weight at each
    work: float  # of a family, in steps
    variance: float  # of a family, relative and rough
    pilot: Pilot


def _importance(chains: Chains, stages: Counts, tries: Counts) -> Floats:
    """For each stage, the square root of the share of the answer that lies at or after it.

    The share itself would give the least variance. Its root keeps the far end from being starved.
    """
    curve = np.logaddexp.reduce(chains.logs, axis=0) - np.log(len(chains.logs))
    # Beyond the stages that half of the chains reach, the curve goes on with the slope of its last ten.
    reached = max(int((np.isfinite(chains.logs[:, stages]).mean(axis=0) >= 0.5).sum()), 1)
    last, earlier = stages[reached - 1], stages[max(reached - 11, 0)]
    if not np.isfinite(curve[last]):
        return np.ones(len(stages))
    slope = (curve[last] - curve[earlier]) / max(abs(last - earlier), 1)
    if reached < len(stages):  # It is steeper if the next step clearly failed more often: even by a margin of 3.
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
            lost = deaths[came, segment].mean()  # Losing this share of the chains adds lost / (1 - lost).
            variances[segment] = sums[came, segment].var(ddof=1) + lost / max(1 - lost, 0.1)
    return variances


def _total_variance(chains: Chains, variances: Floats) -> float:
    """Of a sample's logarithm. Segments are correlated, so their sum counts a third, and whole samples the rest."""
    total, samples = float(variances.sum()) + 1e-3, chains.log_samples[np.isfinite(chains.log_samples)]
    if len(samples) < 3:
        return total
    # A sample below a twentieth of the median is as good as 0, however far below it lies.
    spread = np.maximum(samples, np.median(samples) - 3).var(ddof=1)
    return float(total + 2 * (spread + np.log(len(chains.logs) / len(samples)))) / 3


def _factors(variances: Floats, total: float, costs: Counts) -> Floats:
    """On each segment's tries. Tries in proportion to the root of variance times cost are cheapest (Neyman, 1934)."""
    variances = variances + _EVEN_SHARE * total * costs / costs.sum()
    factors = np.sqrt(variances / costs)
    return np.asarray(factors * (variances / factors).sum() / variances.sum() * total / _PILOT_VARIANCE)


def _rounded(lengths: Floats) -> Counts:
    return np.asarray(np.maximum(np.rint(lengths), 1), np.int64)


def tuning_rounds(
    run: Callable[[Counts, Floats, Rng, int], Chains], stages: Counts, vital: NDArray[np.bool_], pilot: Rng
) -> Iterator[list[Schedule]]:
    """Ever better schedules for `stages`, for whole chains and for branching ones. `run` takes lengths and aims.

    Each round measures the variance that every segment of the route adds, and shares out the tries anew.
    """
    lengths, importance, size = np.full(len(stages), _SHORTEST), np.ones(len(stages)), _FIRST_CHAINS
    tries, no_aims = lengths.astype(np.int64), np.full(len(stages), np.nan)
    for rounds_left in reversed(range(_ROUNDS)):
        chains = run(tries, no_aims, pilot, size)
        effort = np.cumsum(lengths * importance) - lengths * importance / 2
        bounds = np.unique(np.searchsorted(effort, effort[-1] * np.arange(_SEGMENTS) / _SEGMENTS))
        importance = np.ones(len(stages)) if vital.all() else np.where(vital, 1.0, _importance(chains, stages, tries))
        variances = _variances(chains.logs[:, stages], importance, bounds)
        unseen, variances = np.isnan(variances) & (importance[bounds] > _NEGLIGIBLE), np.nan_to_num(variances)
        total = _total_variance(chains, variances)
        factors = _factors(variances, total, np.add.reduceat(tries, bounds))
        # Chains die just before the segments that they fail to reach, so the segment before needs more tries too.
        factors[unseen | np.append(unseen[1:], False)] = _GROWTH
        factors = np.repeat(np.clip(factors, _SHRINKAGE, _GROWTH), np.diff(bounds, append=len(stages)))
        lengths, before = np.maximum(lengths * factors, _SHORTEST), tries.sum()
        tries = _rounded(lengths * importance)

        # A long round within twice the aim is the last. Rounds are long once their growth can nearly reach the aim.
        excess = np.inf if unseen.any() else total / _PILOT_VARIANCE
        final = not rounds_left or (size == _LAST_CHAINS and excess < 2.5)
        size = 0 if final else _LAST_CHAINS if excess < 2 * _GROWTH else _FIRST_CHAINS
        found = Pilot(summarise(chains.log_samples).log_mean, total, size)
        if not final:
            yield 2 * [Schedule(tries, no_aims, chains.work * tries.sum() / before, 1.0, found)]
            continue
        whole, short = (
            _rounded(np.maximum(lengths * _PILOT_VARIANCE / aim, _SHORTEST) * importance)
            for aim in (_WHOLE_VARIANCE, _BRANCHING_VARIANCE)
        )
        growth, log_means = short.sum() / before, np.logaddexp.reduce(chains.logs[:, stages]) - np.log(len(chains.logs))
        # Branches pay only where much of the answer, and of the variance, is still to come.
        pays = (importance > 0.5) & (np.cumsum(short) < 0.93 * short.sum()) & np.isfinite(log_means)
        variance = _BRANCHING_LOSS * min(total / growth, _BRANCHING_VARIANCE)
        yield [
            Schedule(whole, no_aims, chains.work * whole.sum() / before, 1.0, found),
            Schedule(short, np.where(pays, log_means, np.nan), chains.work * growth, variance, found),
        ]
