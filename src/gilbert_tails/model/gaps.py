"""Closed forms on a line or a circle, for the statistics that depend only on which gaps exceed 1.

The gaps are exchangeable. So given the number of components, all ways to split the points into so many runs are
equally likely. Probabilities are logarithms, and no sum here cancels.
"""

import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.jit.structs import Counts, Floats
from gilbert_tails.model.question import Question

_MOST_TERMS = 1.5e8  # about a second
_LOG_NEGLIGIBLE = -40.0


def _log_choose(total: Counts | int, chosen: Counts | int) -> Floats:
    from scipy.special import gammaln  # slow to import, and most jobs never get here

    total, chosen = np.broadcast_arrays(total, chosen)
    possible, logs = (chosen >= 0) & (chosen <= total), gammaln(np.arange(total.max(initial=0) + 1) + 1.0)
    total, chosen = total * possible, chosen * possible
    return np.where(possible, logs[total] - logs[chosen] - logs[total - chosen], -np.inf)


def _log_long_gaps(length: float, closed: bool, counts: range) -> Iterator[Floats]:
    """For each of these numbers of points, and then each j: that exactly j gaps exceed 1.

    A sum of n lengths below 1 has the density B(n, x), a B-spline, which Cox and de Boor's recurrence gives. Cutting
    the whole parts off all spacings, s in total, leaves such a sum with x = length - s. The ways to share out s remain.
    """
    whole = math.ceil(length) - 1 - np.arange(min(counts.stop + 1, math.ceil(length)))
    rest = length - whole
    log_spline = np.where(rest <= 1, 0.0, -np.inf)  # times (n - 1)! / length ** (n - 1), for the n spacings
    long = np.arange(len(whole))
    # C(s + 1, j + 1) on a line, whose two ends take a share too, and C(s - 1, j - 1) on a circle.
    factors = np.maximum(whole[:, None] + 1 - long, 0) / np.maximum(long + 1 - 2 * closed, 1)
    factors[:, : 2 * closed] = 1
    log_ways = np.log(factors, out=np.full(factors.shape, -np.inf), where=factors > 0).cumsum(axis=1)
    if closed:
        log_ways[(whole[:, None] == 0) != (long == 0)] = -np.inf
    for points in range(1, counts.stop):
        spacings, gaps = points + 1 - closed, points - 1 + closed
        with np.errstate(divide="ignore"):
            if spacings > 1:
                shifted = np.append(-np.inf, log_spline[:-1]) + np.log(np.maximum(spacings - rest, 0))
                log_spline = np.logaddexp(log_spline + np.log(rest), shifted) - math.log(length)
            if points not in counts:
                continue
            terms = log_spline[:spacings, None] + log_ways[:spacings, : gaps + 1]
            largest = np.nan_to_num(terms.max(axis=0))
            logs = largest + np.log(np.exp(terms - largest).sum(axis=0))
        yield logs + _log_choose(gaps, long[: gaps + 1])


def _log_splits_with_singles(points: int, runs: Counts, singles: Counts) -> Floats:
    """The ways to split the points into so many runs, of which any of the given numbers are single points."""
    runs = runs[:, None]
    longer = np.where(
        singles == runs, np.where(runs == points, 0.0, -np.inf), _log_choose(points - runs - 1, runs - singles - 1)
    )
    return np.asarray(np.logaddexp.reduce(_log_choose(runs, singles) + longer, axis=1, initial=-np.inf))


def _short_splits(points: int, runs: int, longest: int) -> NDArray[np.object_]:
    """At [r, n], the ways to split n points into r runs of which none is too long. These are exact integers."""
    ways = np.zeros((runs + 1, points + 1), object)
    ways[0, 0] = 1
    for run in range(runs):
        ways[run + 1, 1:] = ways[run, :-1].cumsum()
        ways[run + 1, longest:] -= ways[run + 1, : max(points + 1 - longest, 0)].copy()
    return ways


def log_by_gaps(question: Question) -> float | None:
    """The event's log probability, or None if it is of another kind or the sum is too costly."""
    model, limit, lower, statistic = question.model, question.limit, question.lower, question.statistic
    if statistic == "min_degree" and limit == 0:
        statistic, lower = "isolated", not lower
    if not model.is_line or statistic not in ("isolated", "components", "largest_component"):
        return None
    length, closed, law = model.space.volume, model.space.periodic, model.count
    most = law.most if not law.varies else max(law.beyond(-250.0), question.fewest_points + 100)
    most_runs = min(most, math.ceil(length))
    cost = most * (most_runs + 20) * (100 + most_runs * law.varies) * (3 if statistic == "isolated" else 1)
    if cost > _MOST_TERMS:
        return None
    short = _short_splits(most, most_runs, limit) if statistic == "largest_component" else None
    log_total = law.log_at_most(0) if question.lower else -math.inf
    sizes = range(max(law.fewest, 1), most + 1)
    for points, log_gaps in zip(sizes, _log_long_gaps(length, closed, sizes), strict=True):
        runs = np.maximum(np.arange(len(log_gaps)) + 1 - closed, 1)
        if short is not None:
            counts = (short[r, points] if lower else math.comb(points - 1, r - 1) - short[r, points] for r in runs)
            log_splits = np.array([math.log(count) if count else -math.inf for count in counts])
        elif statistic == "isolated":
            singles = np.arange(runs[-1] + 1)
            log_splits = _log_splits_with_singles(points, runs, singles[(singles <= limit) == lower])
        else:
            log_splits = np.where((runs <= limit) == lower, _log_choose(points - 1, runs - 1), -np.inf)
        terms = log_gaps + log_splits - _log_choose(points - 1, runs - 1) + law.log_pmf(np.array([points]))
        log_total = np.logaddexp.reduce(terms, initial=log_total)
        if law.log_at_least(points + 1) <= log_total + _LOG_NEGLIGIBLE:
            return min(float(log_total), 0.0)
    return None
