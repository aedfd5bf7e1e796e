"""Remove points, those of high degree first, until few enough edges are left."""

import math

from gilbert_tails.kernels.grid import Grid, clear, degree_at, insert, neighbours_of, point_at, uniform_point
from gilbert_tails.kernels.jit import Floats, Rng, inline, is_set, kernel
from gilbert_tails.kernels.urn import Urn, index_levels, pick, shift


@inline
def _thin(rng: Rng, grid: Grid, urn: Urn, start: int, edges: int, limit: int) -> tuple[int, float]:
    """The number of points left, and the logarithm of the likelihood ratio."""
    for index in range(start):
        urn.levels[index] = degree_at(grid, point_at(grid, index)) - 1
    index_levels(urn, start)
    left, log_ratio = start, 0.0
    while edges > limit and not is_set(grid.stop):
        removed, ratio = pick(urn, rng, start, left)
        log_ratio += math.log(ratio)
        edges -= urn.levels[removed]
        urn.histogram[urn.levels[removed]] -= 1
        urn.levels[removed] = -1
        left -= 1
        for other in grid.found[: neighbours_of(grid, removed, 1.0)]:
            if urn.levels[other] >= 0:
                shift(urn, other, -1)
    return left, log_ratio


@kernel
def thin(
    rng: Rng, grid: Grid, urn: Urn, start: int, stop: int, limit: int, log_tail: Floats, log_weights: Floats
) -> None:
    """Fill `log_weights`. A start that is within the limit grows instead, up to `stop` points."""
    for sample in range(len(log_weights)):
        clear(grid)
        count = edges = 0
        while count < start or (edges <= limit and count < stop):
            if is_set(grid.stop):
                return
            point = uniform_point(rng, grid)
            edges += degree_at(grid, point)
            insert(grid, point, count)
            count += 1
        if edges <= limit:
            log_weights[sample] = log_tail[count + 1]
        elif count > start:
            log_weights[sample] = log_tail[count]
        else:
            left, log_ratio = _thin(rng, grid, urn, start, edges, limit)
            log_weights[sample] = log_ratio + log_tail[left + 1]
