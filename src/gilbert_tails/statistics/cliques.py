"""Find the cliques of a given size through one point, by branch and bound on its neighbours."""

from typing import Any

import numpy as np

from gilbert_tails.jit.structs import Indices, Struct, inline
from gilbert_tails.statistics.graph import Graph

_MOST_BLOCKED = 16  # One point can lie in very many cliques, and their common zones overlap almost wholly.


class CliqueSearch(Struct):
    def __init__(self, capacity: int) -> None:
        self.members = np.empty(capacity + 1, np.int32)  # of the clique so far
        self.pools = np.empty(capacity + 1, np.int32)  # pools[i] candidates are joined to the first i + 1 members

    @inline
    def finds(self, graph: Graph, index: int, neighbours: Indices, degree: int, size: int) -> bool:
        """Whether a point lies in a clique of `size` points. If so, `members` starts with one."""
        self.members[0], self.pools[0] = index, degree
        return degree + 1 >= size and self._advance(graph, neighbours, 1, size)

    def count(self, graph: Graph, index: int, degree: int, size: int) -> int:
        """How many cliques of `size` points hold the point whose neighbours are in `graph.found`."""
        count, more = 0, self.finds(graph, index, graph.found, degree, size)
        while more:
            count, more = count + 1, self._advance(graph, graph.found, size - 1, size)
        return count

    def block(self, grid: Any, index: int, degree: int, size: int, proposal: Any) -> None:
        """Let no further point be joined to all of such a clique."""
        count, more = 0, self.finds(grid, index, grid.found, degree, size)
        while more and count < _MOST_BLOCKED:
            proposal.block(grid, self.members[:size])
            count, more = count + 1, self._advance(grid, grid.found, size - 1, size)

    def _advance(self, graph: Graph, candidates: Indices, depth: int, size: int) -> bool:
        """Go on from the first `depth` members to the next clique, if there is one. Each pool starts `candidates`."""
        while 0 < depth < size:
            pool = bound = self.pools[depth - 1]
            if depth + 1 < size <= depth + pool:
                bound = self._bound(graph, candidates, pool)
            if depth + bound < size or graph.stopped():
                depth -= 1
            elif bound == pool:  # The candidates are all joined, so any of them will do.
                while depth < size:
                    pool -= 1
                    self.members[depth], self.pools[depth - 1], self.pools[depth] = candidates[pool], pool, pool
                    depth += 1
            else:  # Branch on the candidate with the fewest edges, which shrinks the pool fastest.
                chosen, pool, kept = self._least_joined(graph, candidates, pool), pool - 1, 0
                candidates[chosen], candidates[pool] = candidates[pool], candidates[chosen]
                for place in range(pool):
                    if graph.adjacent(candidates[pool], candidates[place]):
                        candidates[kept], candidates[place] = candidates[place], candidates[kept]
                        kept += 1
                self.members[depth], self.pools[depth - 1], self.pools[depth] = candidates[pool], pool, kept
                depth += 1
        return depth == size

    @inline
    def _bound(self, graph: Graph, candidates: Indices, pool: int) -> int:
        """Match candidates that are not joined, greedily. A clique holds at most one of each such pair."""
        bound = place = 0
        while place < pool:
            bound, place = bound + 1, place + 1
            for other in range(place, pool):
                graph.work += 1
                if not graph.adjacent(candidates[place - 1], candidates[other]):
                    candidates[place], candidates[other] = candidates[other], candidates[place]
                    place += 1
                    break
        return bound

    @inline
    def _least_joined(self, graph: Graph, candidates: Indices, pool: int) -> int:
        best, fewest = 0, pool
        for place in range(pool):
            edges = 0
            for other in range(pool):
                edges += other != place and graph.adjacent(candidates[place], candidates[other])
            if edges < fewest:
                best, fewest = place, edges
        graph.work += pool * pool
        return best
