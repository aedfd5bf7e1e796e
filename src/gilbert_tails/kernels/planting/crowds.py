"""Groups that grow point by point inside their own zone: a point with all its neighbours, or a clique."""

import math
from typing import Any, NamedTuple

import numpy as np

from gilbert_tails.kernels.cliques import Search, count_cliques, has_clique, make_search
from gilbert_tails.kernels.grid import Grid, degree_at, list_edges, point_at
from gilbert_tails.kernels.jit import Floats, Rng, State, helper, implements, is_set, state
from gilbert_tails.kernels.planting.plant import notice, occurrences, place
from gilbert_tails.kernels.planting.zone import Zone, enclose, in_balls, store, try_point


class Star(NamedTuple):
    """A point whose degree lies in a range, with its neighbours."""

    lowest: int
    highest: int
    effort: float  # tries at each step, for each point of the group


class Clique(NamedTuple):
    """A clique that no other exceeds in size."""

    effort: float
    search: Search
    kept: Floats  # the members at the try that the chain will go on from
    state: State


def make_clique(effort: float, capacity: int, dimension: int) -> Clique:
    return Clique(effort, make_search(capacity), np.empty((capacity, dimension)), state(ties=int, beaten=bool))


@implements(place, Star)
def _place_star(shape: Star, rng: Rng, grid: Grid, zone: Zone, plan: Any) -> float:
    volume, tries = enclose(zone, grid, 1, False), int(shape.effort * plan.size) + 1
    log_weight = 0.0
    for size in range(1, plan.size):
        hits = 0
        for _ in range(tries):
            point = try_point(zone, rng, grid)
            if in_balls(zone, grid, point):
                store(grid, point, size)
                hits += 1
        if not hits or is_set(grid.stop):
            return -math.inf
        log_weight += math.log(volume * hits / tries / size)
    return log_weight


@implements(occurrences, Star)
def _count_stars(shape: Star, grid: Grid, zone: Zone, plan: Any, points: int) -> int:
    found = 0
    for index in range(points):
        found += shape.lowest <= degree_at(grid, point_at(grid, index)) - 1 <= shape.highest
    return found


@helper
def _copy(source: Floats, target: Floats, rows: int) -> None:
    for row in range(rows):
        for axis in range(source.shape[1]):
            target[row, axis] = source[row, axis]


@implements(place, Clique)
def _place_clique(shape: Clique, rng: Rng, grid: Grid, zone: Zone, plan: Any) -> float:
    """A try that fits both measures the zone and offers to replace a member, so the clique's outline keeps changing.

    Without these Metropolis moves the first few points would fix the outline, and the variance would grow
    with the size. The chain goes on from one of the tries that fit, chosen in proportion to its weight.
    """
    tries, log_weight = int(shape.effort * plan.size) + 1, 0.0
    for size in range(1, plan.size):
        volume, total = enclose(zone, grid, size, False), 0.0
        for _ in range(tries):
            point = try_point(zone, rng, grid)
            if not in_balls(zone, grid, point):
                continue
            total += volume
            if rng.random() * total <= volume:
                store(grid, point, size)
                _copy(grid.points, shape.kept, size + 1)
            leaving = int(rng.random() * size)
            before = point_at(grid, leaving)
            store(grid, point, leaving)
            proposed = enclose(zone, grid, size, False)
            if proposed <= volume or rng.random() * proposed <= volume:
                volume = proposed
            else:
                store(grid, before, leaving)
                enclose(zone, grid, size, False)
        if not total or is_set(grid.stop):
            return -math.inf
        _copy(shape.kept, grid.points, size + 1)
        log_weight += math.log(total / tries / (size + 1))
    enclose(zone, grid, plan.size, False)
    shape.state[0].ties, shape.state[0].beaten = 1, False
    return log_weight


@implements(notice, Clique)
def _notice_clique(shape: Clique, grid: Grid, zone: Zone, plan: Any, new: int, degree: int) -> None:
    now = shape.state[0]
    if new >= plan.size and degree + 1 >= plan.size and not now.beaten:
        list_edges(grid, new, degree)
        now.beaten = has_clique(shape.search, grid, new, degree, plan.size + 1)
        if not now.beaten:
            now.ties += count_cliques(shape.search, grid, new, degree, plan.size)


@implements(occurrences, Clique)
def _count_cliques(shape: Clique, grid: Grid, zone: Zone, plan: Any, points: int) -> int:
    return 0 if shape.state[0].beaten else int(shape.state[0].ties)
