"""The sampling loop: add points until a growing statistic exceeds its limit."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.kernels.grid import Grid, clear, insert
from gilbert_tails.kernels.interfaces import begin, draw, grow, observe, weigh
from gilbert_tails.kernels.jit import Floats, Rng, is_set, kernel

# A sample that reaches its stop within the limit has the crossing stop + 1.
OUTCOME = np.dtype([("crossing", np.int64), ("value", np.int64), ("log_weight", np.float64)])


@kernel
def cross(
    rng: Rng,
    grid: Grid,
    proposal: Any,
    statistic: Any,
    limit: int,
    stops: NDArray[np.int64],
    log_tail: Floats,
    outcomes: NDArray[np.void],
) -> None:
    """Fill `outcomes`, with at most `stops[i]` points in sample i. The grid keeps the last sample."""
    for sample in range(len(stops)):
        clear(grid)
        begin(proposal, rng, grid)
        count = value = 0
        while count < stops[sample]:
            if is_set(grid.stop):
                return
            point, degree = draw(proposal, rng, grid, count, value)
            insert(grid, point, count)
            value = grow(statistic, grid, count, degree, value)
            count += 1
            if value > limit:
                break
            observe(proposal, grid, statistic, count - 1, degree, value, limit)
        crossing = count if value > limit else count + 1
        outcome = outcomes[sample]
        outcome.crossing = crossing
        outcome.value = value
        outcome.log_weight = weigh(proposal, grid, count, log_tail[crossing])
