"""Enumerate the cliques of a given size through one point, by branch and bound on its neighbours."""

from typing import Any, NamedTuple

import numpy as np

from gilbert_tails.kernels.grid import Grid, adjacent
from gilbert_tails.kernels.interfaces import block
from gilbert_tails.kernels.jit import Integers, helper, inline, is_set

_MOST_BLOCKED = 16  # Further cliques through one point add little ground, and may be very many.


class Search(NamedTuple):
    members: Integers  # the clique so far
    pools: Integers  # pools[i]: how many at the start of `grid.found` can follow the first i + 1 members


def make_search(capacity: int) -> Search:
    return Search(*np.empty((2, capacity + 1), np.int32))


@inline
def _clique_bound(grid: Grid, pool: int) -> int:
    """A clique holds at most one end of each pair in a greedy matching of pairs that are not joined."""
    found, bound, index = grid.found, 0, 0
    while index < pool:
        bound += 1
        index += 1
        for other in range(index, pool):
            if not adjacent(grid, found[index - 1], found[other]):
                found[index], found[other] = found[other], found[index]
                index += 1
                break
    return bound


@inline
def _least_joined(grid: Grid, pool: int) -> int:
    best, fewest = 0, pool + 1
    for index in range(pool):
        joined = 0
        for other in range(pool):
            joined += adjacent(grid, grid.found[index], grid.found[other])
        if joined < fewest:
            best, fewest = index, joined
    return best


@helper
def _advance(search: Search, grid: Grid, depth: int, size: int) -> bool:
    """Go on from the first `depth` members to the next clique of `size`, if there is one."""
    found = grid.found
    while 0 < depth < size:
        pool = search.pools[depth - 1]
        if pool and depth + 1 == size:  # Any candidate completes the clique.
            search.pools[depth - 1], search.members[depth] = pool - 1, found[pool - 1]
            return True
        if depth + pool < size or is_set(grid.stop) or depth + _clique_bound(grid, pool) < size:
            depth -= 1
            continue
        # Branching on the least joined candidate shrinks the pool fastest.
        chosen = _least_joined(grid, pool)
        pool -= 1
        found[chosen], found[pool] = found[pool], found[chosen]
        search.pools[depth - 1] = pool
        search.members[depth] = found[pool]
        kept = 0
        for index in range(pool):
            if adjacent(grid, found[pool], found[index]):
                found[kept], found[index] = found[index], found[kept]
                kept += 1
        search.pools[depth] = kept
        depth += 1
    return depth == size


@inline
def has_clique(search: Search, grid: Grid, new: int, degree: int, size: int) -> bool:
    """Whether `new`, whose neighbours are in `grid.found`, lies in a clique of `size` points."""
    search.members[0] = new
    search.pools[0] = degree
    return degree + 1 >= size and _advance(search, grid, 1, size)


@inline
def block_cliques(search: Search, grid: Grid, new: int, degree: int, size: int, proposal: Any) -> None:
    if has_clique(search, grid, new, degree, size):
        for _ in range(_MOST_BLOCKED):
            block(proposal, grid, search.members[:size])
            if not _advance(search, grid, size - 1, size):
                break


@inline
def count_cliques(search: Search, grid: Grid, new: int, degree: int, size: int) -> int:
    """How many cliques of `size` points hold `new`, whose neighbours are in `grid.found`."""
    count, more = 0, has_clique(search, grid, new, degree, size)
    while more:
        count, more = count + 1, _advance(search, grid, size - 1, size)
    return count
