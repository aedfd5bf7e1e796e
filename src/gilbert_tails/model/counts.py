"""The law of the number of points, N: Poisson or fixed. Probabilities are logarithms."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.model import poisson

UNBOUNDED = 2**60  # stands for a number of points without limit


@dataclass(frozen=True)
class Poisson:
    mean: float
    varies: ClassVar[bool] = True
    fewest: ClassVar[int] = 0
    most: ClassVar[int] = UNBOUNDED

    @property
    def ordered_pairs(self) -> float:
        """E[N (N - 1)]."""
        return self.mean**2

    def log_factorial_moment(self, order: int) -> float:
        """Of the expected number of ways to pick so many points in order."""
        return order * math.log(self.mean)

    def draw(self, rng: np.random.Generator, size: int) -> NDArray[np.int64]:
        return rng.poisson(self.mean, size)

    def log_pmf(self, counts: NDArray[np.int64]) -> NDArray[np.float64]:
        return poisson.log_pmf(counts, self.mean)

    def log_at_most(self, count: int) -> float:
        return poisson.log_at_most(count, self.mean)

    def log_at_least(self, count: int) -> float:
        return poisson.log_at_least(count, self.mean)

    def log_tails(self, capacity: int, lower: bool) -> NDArray[np.float64]:
        """For each k up to capacity + 1: P(N < k) if `lower`, else P(N >= k)."""
        return poisson.log_tails(self.mean, capacity, lower)

    def beyond(self, log_chance: float) -> int:
        """A count n with log P(N >= n) <= log_chance."""
        return poisson.count_beyond(log_chance, self.mean)

    def log_in_part(self, count: int, share: float) -> float:
        """That at least `count` points fall in a given share of the window."""
        return poisson.log_at_least(count, self.mean * share)

    def log_in_two_parts(self, count: int, share: float) -> float:
        """A lower bound for the chance that this happens in both of two disjoint parts."""
        return 2 * self.log_in_part(count, share)


@dataclass(frozen=True)
class Fixed:
    """Answers the same questions as `Poisson`."""

    points: int
    varies: ClassVar[bool] = False

    @property
    def mean(self) -> float:
        return float(self.points)

    @property
    def fewest(self) -> int:
        return self.points

    @property
    def most(self) -> int:
        return self.points

    @property
    def ordered_pairs(self) -> float:
        return float(self.points * (self.points - 1))

    def log_factorial_moment(self, order: int) -> float:
        if order > self.points:
            return -math.inf
        return math.lgamma(self.points + 1) - math.lgamma(self.points - order + 1)

    def draw(self, rng: np.random.Generator, size: int) -> NDArray[np.int64]:
        return np.full(size, self.points)

    def log_pmf(self, counts: NDArray[np.int64]) -> NDArray[np.float64]:
        return np.where(counts == self.points, 0.0, -np.inf)

    def log_at_most(self, count: int) -> float:
        return 0.0 if self.points <= count else -math.inf

    def log_at_least(self, count: int) -> float:
        return 0.0 if self.points >= count else -math.inf

    def log_tails(self, capacity: int, lower: bool) -> NDArray[np.float64]:
        return np.where((self.points < np.arange(capacity + 2)) == lower, 0.0, -np.inf)

    def beyond(self, log_chance: float) -> int:
        return self.points + 1

    def log_in_part(self, count: int, share: float) -> float:
        from scipy.special import gammaln  # slow to import, and tables and figures seldom need it

        points = self.points
        if count > points or count <= 0 or share >= 1:
            return self.log_at_least(count)
        # The binomial terms that are left out on either side are lost in rounding.
        peak, margin = max(count, int(points * share)), poisson.margin(points * share)
        inside = np.arange(max(count, peak - margin), min(peak + margin, points) + 1)
        log_ways = gammaln(points + 1.0) - gammaln(inside + 1.0) - gammaln(points - inside + 1.0)
        terms = log_ways + inside * math.log(share) + (points - inside) * math.log1p(-share)
        return min(float(np.logaddexp.reduce(terms)), 0.0)

    def log_in_two_parts(self, count: int, share: float) -> float:
        """The two parts hold twice `count` points together, and the first so many split evenly."""
        log_even = math.lgamma(2 * count + 1) - 2 * math.lgamma(count + 1) - count * math.log(4)
        return self.log_in_part(2 * count, 2 * share) + log_even


Count = Poisson | Fixed
