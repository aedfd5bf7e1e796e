"""Poisson probabilities as logarithms, accurate far below the range of a double."""

import bisect
import math

import numpy as np
from numpy.typing import NDArray


def log_pmf(counts: NDArray[np.int64], mean: float) -> NDArray[np.float64]:
    from scipy.special import gammaln  # slow to import, and tables and figures seldom need it

    return np.asarray(counts * math.log(mean) - mean - gammaln(counts + 1.0))


def margin(mean: float) -> int:
    """So many terms further from the mean, the rest of a tail is lost in rounding."""
    return int(10 * math.sqrt(mean)) + 60


def log_at_least(count: int, mean: float) -> float:
    if count <= mean:
        return math.log1p(-math.exp(log_at_most(count - 1, mean)))
    return float(np.logaddexp.reduce(log_pmf(np.arange(count, count + margin(mean)), mean)))


def log_at_most(count: int, mean: float) -> float:
    if count < 0:
        return -math.inf
    if count + 1 > mean:
        rest = log_at_least(count + 1, mean)
        return math.log1p(-math.exp(rest))
    return float(np.logaddexp.reduce(log_pmf(np.arange(max(count - margin(mean), 0), count + 1), mean)))


def count_beyond(log_chance: float, mean: float) -> int:
    """A count n with log P(N >= n) <= log_chance, by Chernoff's bound."""
    first = math.floor(mean) + 1
    return first + bisect.bisect_left(range(first, 2**62), -log_chance, key=lambda n: n * math.log(n / mean) - n + mean)


def log_tails(mean: float, capacity: int, lower: bool) -> NDArray[np.float64]:
    """For each crossing k up to capacity + 1: log P(N < k) if `lower`, else log P(N >= k).

    The last entry stands for a sample that never crossed, which gives an upper tail nothing.
    """
    terms = log_pmf(np.arange(capacity + 1), mean)
    if lower:
        return np.concatenate([[-np.inf], np.minimum(np.logaddexp.accumulate(terms), 0)])
    terms[-1] = log_at_least(capacity, mean)
    return np.concatenate([np.minimum(np.logaddexp.accumulate(terms[::-1])[::-1], 0), [-np.inf]])
