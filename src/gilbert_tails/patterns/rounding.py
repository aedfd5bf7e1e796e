"""Rounded coordinates change which pairs are close, even for uniform points and without any tie."""

import decimal
import itertools
import math
from decimal import Decimal

from gilbert_tails.patterns.pattern import EXACT, Pattern, as_decimal
from gilbert_tails.spaces.balls import ball_volume

_FINE = 300  # With more grid steps than this in a radius, rounding is taken to be harmless.


def grid_step(pattern: Pattern, radius: float) -> Decimal | None:
    """The widest spacing of a grid that holds all points, or None if that is fine against the radius."""
    step = Decimal(0)
    with decimal.localcontext(EXACT):
        finest = as_decimal(radius / _FINE)
        for point in pattern.exact:
            for offset in abs(point - pattern.exact[0]):
                while offset > 1000 * pattern.noise:  # This is Euclid's algorithm.
                    step, offset = offset, abs(step.remainder_near(offset))
                if 0 < step < finest:
                    return None
    return step or None


def excess_of_pairs(step: Decimal, radius: float, dimension: int) -> float:
    """By what share a ball holds more nodes of the grid than its volume would suggest."""
    reach = radius / float(step)
    limit = math.floor(reach**2 * (1 + 1e-9))
    across = itertools.product(range(-math.isqrt(limit), math.isqrt(limit) + 1), repeat=dimension - 1)
    rooms = (limit - sum(index**2 for index in indices) for indices in across)
    nodes = sum(2 * math.isqrt(room) + 1 for room in rooms if room >= 0)
    return nodes / (ball_volume(dimension) * reach**dimension) - 1
