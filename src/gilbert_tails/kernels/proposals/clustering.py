"""Uniform points at first; then bins with probability proportional to gamma ** (points nearby)."""

import math
from typing import Any, NamedTuple

from gilbert_tails.kernels.grid import Grid, degree_at, point_at, uniform_point
from gilbert_tails.kernels.interfaces import begin, draw, observe, weigh
from gilbert_tails.kernels.jit import Point, Rng, State, implements, state
from gilbert_tails.kernels.lattice import Lattice, around, cell_of, folded, make_lattice, point_in, unravel
from gilbert_tails.kernels.urn import Urn, index_levels, make_urn, pick, shift

# Bins of side 1/2 and a neighbourhood of 5 x 5 bins, as in the notebook published with the preprint.
_BIN_WIDTH = 0.5
_STEPS = 2


class Clustering(NamedTuple):
    start: int
    bins: Lattice
    urn: Urn
    state: State


def make_clustering(sides: Point, start: int, capacity: int, gamma: float) -> Clustering:
    width = _BIN_WIDTH
    while math.prod((bins := make_lattice(sides, width)).shape) > 64 * start + 4096:
        width *= 2  # In a sparse window, keep the cost linear in the points.
    return Clustering(start, bins, make_urn(math.prod(bins.shape), capacity, gamma), state(log_ratio=float))


@implements(begin, Clustering)
def _begin(proposal: Clustering, rng: Rng, grid: Grid) -> None:
    proposal.urn.levels[:] = 0
    proposal.state[0].log_ratio = 0.0


@implements(draw, Clustering)
def _draw(proposal: Clustering, rng: Rng, grid: Grid, new: int, value: int) -> tuple[Point, int]:
    if new < proposal.start:
        point = uniform_point(rng, grid)
    else:
        bins = len(proposal.urn.levels)
        if new == proposal.start:
            index_levels(proposal.urn, bins)
        chosen, ratio = pick(proposal.urn, rng, bins, bins)
        proposal.state[0].log_ratio += math.log(ratio)
        point = point_in(rng, grid, proposal.bins, unravel(proposal.bins, chosen))
    return point, degree_at(grid, point)


@implements(observe, Clustering)
def _observe(proposal: Clustering, grid: Grid, statistic: Any, new: int, degree: int, value: int, limit: int) -> None:
    bins = proposal.bins
    cell = cell_of(bins, point_at(grid, new))
    for slab in around(bins, grid, cell, 0, _STEPS):
        for row in around(bins, grid, cell, 1, _STEPS):
            for column in around(bins, grid, cell, 2, _STEPS):
                line = folded(bins, grid, 0, slab) * bins.shape[1] + folded(bins, grid, 1, row)
                index = line * bins.shape[2] + folded(bins, grid, 2, column)
                if new < proposal.start:
                    proposal.urn.levels[index] += 1
                else:
                    shift(proposal.urn, index, 1)


@implements(weigh, Clustering)
def _weigh(proposal: Clustering, grid: Grid, count: int, log_tail: float) -> float:
    return log_tail + float(proposal.state[0].log_ratio)
