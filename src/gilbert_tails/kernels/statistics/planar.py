"""0 for a planar graph, otherwise 1.

The kernel sees only the cheap and common obstacles: a clique of five, or more edges than Euler's
formula allows. It keeps the edges, and `first_excess` has rustworkx test what came before.
"""

import bisect
from typing import Any, NamedTuple

import numpy as np
import rustworkx

from gilbert_tails.kernels.cliques import Search, block_cliques, has_clique, make_search
from gilbert_tails.kernels.grid import Grid, list_edges
from gilbert_tails.kernels.interfaces import forbid, grow
from gilbert_tails.kernels.jit import Integers, implements


class Planar(NamedTuple):
    search: Search
    edges: Integers  # two rows of ends
    edge_counts: Integers  # among the first i points


def create(capacity: int) -> Planar:
    return Planar(make_search(capacity), np.empty((2, 3 * capacity), np.int32), np.zeros(capacity + 1, np.int32))


@implements(grow, Planar)
def _grow(statistic: Planar, grid: Grid, new: int, degree: int, value: int) -> int:
    before = statistic.edge_counts[new]
    if before + degree > 3 * new:
        return 1
    for index in range(list_edges(grid, new, degree)):
        statistic.edges[0, before + index] = new
        statistic.edges[1, before + index] = grid.found[index]
    statistic.edge_counts[new + 1] = before + degree
    return int(has_clique(statistic.search, grid, new, degree, 5))


@implements(forbid, Planar)
def _forbid(statistic: Planar, grid: Grid, new: int, degree: int, value: int, limit: int, proposal: Any) -> None:
    block_cliques(statistic.search, grid, new, degree, 4, proposal)


def first_excess(statistic: Planar, crossing: int) -> int:
    """The fewest points whose graph is not planar, given that the kernel stopped at `crossing`."""

    def broken(points: int) -> bool:
        graph: rustworkx.PyGraph[None, None] = rustworkx.PyGraph()
        ends = statistic.edges[:, : statistic.edge_counts[points]].tolist()
        graph.extend_from_edge_list(list(zip(*ends, strict=True)))
        return not rustworkx.is_planar(graph)

    return bisect.bisect_left(range(crossing - 1), True, key=broken) if broken(crossing - 1) else crossing
