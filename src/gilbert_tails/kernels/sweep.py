"""At most k edges on a line or a circle: jump over the stretches that must be empty, and pay for them."""

import math
from typing import NamedTuple

from gilbert_tails.kernels.jit import Floats, Rng, helper, kernel


class Line(NamedTuple):
    length: float
    intensity: float
    varies: bool  # If the count is not Poisson, a sample has as many points as there is room for in `points`.
    periodic: bool


@helper
def _log_sample(rng: Rng, line: Line, budget: int, points: Floats) -> float:
    """The logarithm of the chance that the stretches which the sample skipped are empty."""
    length = line.length
    position = skipped = log_chance = 0.0
    count = 0
    while count < len(points):
        to_come = len(points) - count
        if count > budget:
            # Before this barrier a new point would have more neighbours than the budget allows.
            barrier = min(points[count - 1 - budget] + 1.0, length)
            skip = max(barrier - position, 0.0)
            if line.varies:
                skipped += skip
            elif barrier < length:
                log_chance += to_come * math.log1p(-skip / (length - position))
            else:
                return -math.inf
            position = max(barrier, position)
        if line.varies:
            position += rng.standard_exponential() / line.intensity
            if position >= length:
                break
        else:  # The first of the points to come, which are uniform on what is left.
            position -= (length - position) * math.expm1(-rng.standard_exponential() / to_come)
        earlier = count - 1
        while earlier >= 0 and budget > 0 and position - points[earlier] < 1.0:
            budget -= 1
            earlier -= 1
        first = 0
        while line.periodic and first < count and points[first] + length - position < 1.0:
            # Edges across the seam are not steered clear of, so they can break the event.
            budget -= 1
            first += 1
        if budget < 0:
            return -math.inf
        points[count] = position
        count += 1
    return -line.intensity * skipped if line.varies else log_chance


@kernel
def sweep(rng: Rng, line: Line, limit: int, points: Floats, log_weights: Floats) -> None:
    """Fill `log_weights`. The last sample's points are left at the start of `points`."""
    for sample in range(len(log_weights)):
        log_weights[sample] = _log_sample(rng, line, limit, points)
