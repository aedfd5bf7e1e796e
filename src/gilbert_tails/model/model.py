"""The model: a Poisson process in a box, with an edge between points at most a radius apart."""

import functools
import itertools
import math
from collections import Counter
from dataclasses import dataclass
from typing import Any

from gilbert_tails.errors import InputError
from gilbert_tails.values import show_window

MAX_SIDE = 1e9  # in radii; the shortest side is its inverse
MAX_POINTS = 10**7


def ball_volume(dimension: int) -> float:
    return float(math.pi ** (dimension / 2) / math.gamma(dimension / 2 + 1))


@dataclass(frozen=True)
class Model:
    window: tuple[float, ...]
    intensity: float
    radius: float = 1.0

    def __post_init__(self) -> None:
        if not all(1 / MAX_SIDE <= side <= MAX_SIDE for side in self.sides):
            raise InputError(
                f"each side of the window {show_window(self.window)} must be "
                f"between {1 / MAX_SIDE:g} and {MAX_SIDE:g} times the radius {self.radius:g}"
            )
        if not 1e-100 <= self.mean_points <= MAX_POINTS:
            raise InputError(
                f"the window holds {self.mean_points:.3g} points on average, outside the limits of 1e-100 "
                f"to {MAX_POINTS:,} points a sample: change the window or the intensity"
            )

    @property
    def dimension(self) -> int:
        return len(self.window)

    @property
    def sides(self) -> tuple[float, ...]:
        """The window in units of the radius."""
        return tuple(side / self.radius for side in self.window)

    @property
    def volume(self) -> float:
        """In units of the radius."""
        return math.prod(self.sides)

    @property
    def mean_points(self) -> float:
        return self.intensity * math.prod(self.window)

    @property
    def complete(self) -> bool:
        """Whether the window is so small that all points are joined."""
        return math.hypot(*self.sides) <= 1

    @property
    def pair_chance(self) -> float:
        """The probability that two uniform points are joined."""
        return 1.0 if self.complete else _joined_pairs(self.sides) / self.volume**2

    @property
    def mean_edges(self) -> float:
        """The exact expected number of edges, boundary included."""
        return self.mean_points**2 * self.pair_chance / 2


@functools.lru_cache(maxsize=4096)
def _joined_pairs(sides: tuple[float, ...]) -> float:
    """The integral over the unit ball of the product of (side - |h|)+ over the axes."""
    if min(sides) < 1:
        return _joined_pairs_in_thin_box(sides)
    dimension = len(sides)
    return math.fsum(
        (-1) ** (dimension - kept) * math.prod(chosen) * math.pi ** (kept / 2) / math.gamma(dimension - kept / 2 + 1)
        for kept in range(dimension + 1)
        for chosen in itertools.combinations(sides, kept)
    )


def _joined_pairs_in_thin_box(sides: tuple[float, ...]) -> float:
    """The same integral by inverting its Laplace transform in the squared radius, a product over the axes.

    An axis contributes a * sqrt(pi / s) - 1 / s, as if (a - |h|) could go negative, plus a correction
    that is delayed by a**2. Each choice of corrections is inverted on its own, at its own delay.
    """
    import mpmath

    counts = Counter(sides)

    @functools.cache
    def factors(a: float, s: Any) -> tuple[Any, Any]:
        uncut = a * mpmath.sqrt(mpmath.pi / s)
        scaled_erfc = mpmath.exp(s * a * a) * mpmath.erfc(a * mpmath.sqrt(s)) if a < 1 else 0
        return uncut - 1 / s, 1 / s - uncut * scaled_erfc

    def transform(corrected: tuple[int, ...], s: Any) -> Any:
        return mpmath.fprod(
            math.comb(count, times) * factors(a, s)[0] ** (count - times) * factors(a, s)[1] ** times
            for (a, count), times in zip(counts.items(), corrected, strict=True)
        ) / s  # fmt: skip

    # The terms cancel to the square of each short side.
    with mpmath.workdps(20 - 2 * int(sum(math.log10(side) for side in sides if side < 1))):
        total = mpmath.mpf(0)
        for corrected in itertools.product(*(range(count + 1) for count in counts.values())):
            time = 1 - mpmath.fsum(times * mpmath.mpf(a) ** 2 for a, times in zip(counts, corrected, strict=True))
            if time > 0:
                total += mpmath.invertlaplace(functools.partial(transform, corrected), time, method="talbot")
        return float(total)
