"""The exact volume of the pairs of points in a box that lie within distance 1 of each other."""

import functools
import itertools
import math
from collections import Counter
from typing import Any

from gilbert_tails.precision import arithmetic


@functools.lru_cache(maxsize=4096)
def joined_pairs(sides: tuple[float, ...]) -> float:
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
    counts = Counter(sides)

    @functools.cache
    def factors(a: float, s: Any) -> tuple[Any, Any]:
        uncut = a * mp.sqrt(mp.pi / s)
        scaled_erfc = mp.exp(s * a * a) * mp.erfc(a * mp.sqrt(s)) if a < 1 else 0
        return uncut - 1 / s, 1 / s - uncut * scaled_erfc

    def transform(corrected: tuple[int, ...], s: Any) -> Any:
        return mp.fprod(
            math.comb(count, times) * factors(a, s)[0] ** (count - times) * factors(a, s)[1] ** times
            for (a, count), times in zip(counts.items(), corrected, strict=True)
        ) / s  # fmt: skip

    # The terms cancel to the square of each short side.
    with arithmetic(70 - 2 * int(sum(math.log2(side) for side in sides if side < 1))) as mp:
        total = mp.mpf(0)
        for corrected in itertools.product(*(range(count + 1) for count in counts.values())):
            time = 1 - mp.fsum(times * mp.mpf(a) ** 2 for a, times in zip(counts, corrected, strict=True))
            if time > 0:
                total += mp.invertlaplace(functools.partial(transform, corrected), time, method="talbot")
        return float(total)
