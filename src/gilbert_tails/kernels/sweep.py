"""At most k edges on a line: jump over the stretches that must be empty, and pay for them."""

from gilbert_tails.kernels.jit import Floats, Rng, helper, kernel


@helper
def _skipped_length(rng: Rng, length: float, intensity: float, budget: int, points: Floats) -> float:
    position = skipped = 0.0
    count = 0
    while count < len(points):
        if count > budget:
            # Before this barrier a new point would have more neighbours than the budget allows.
            barrier = min(points[count - 1 - budget] + 1.0, length)
            skipped += max(barrier - position, 0.0)
            position = max(barrier, position)
        position += rng.standard_exponential() / intensity
        if position >= length:
            break
        earlier = count - 1
        while earlier >= 0 and budget > 0 and position - points[earlier] < 1.0:
            budget -= 1
            earlier -= 1
        points[count] = position
        count += 1
    return skipped


@kernel
def sweep(rng: Rng, length: float, intensity: float, limit: int, points: Floats, log_weights: Floats) -> None:
    """Fill `log_weights`. The last sample's points are left at the start of `points`."""
    for sample in range(len(log_weights)):
        log_weights[sample] = -intensity * _skipped_length(rng, length, intensity, limit, points)
