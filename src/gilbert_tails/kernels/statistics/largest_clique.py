"""The number of points in the largest clique."""

from typing import Any, NamedTuple

from gilbert_tails.kernels.cliques import Search, block_cliques, has_clique, make_search
from gilbert_tails.kernels.grid import Grid, list_edges
from gilbert_tails.kernels.interfaces import forbid, grow
from gilbert_tails.kernels.jit import implements


class LargestClique(NamedTuple):
    search: Search


def create(capacity: int) -> LargestClique:
    return LargestClique(make_search(capacity))


@implements(grow, LargestClique)
def _grow(statistic: LargestClique, grid: Grid, new: int, degree: int, value: int) -> int:
    if degree < value:
        return value
    return value + has_clique(statistic.search, grid, new, list_edges(grid, new, degree), value + 1)


@implements(forbid, LargestClique)
def _forbid(statistic: LargestClique, grid: Grid, new: int, degree: int, value: int, limit: int, proposal: Any) -> None:
    if value == limit and degree + 1 >= limit:
        listed = degree if degree >= limit else list_edges(grid, new, degree)  # `grow` has listed the longer ones.
        block_cliques(statistic.search, grid, new, listed, limit, proposal)
