"""The number of edges."""

import math
from typing import Any

from gilbert_tails.spaces.box import Box
from gilbert_tails.statistics.graph import Graph
from gilbert_tails.statistics.statistic import Cause, Statistic, subsets_within_groups


class Edges(Statistic):
    uses_neighbours, counts_edges, cost = False, True, 1.0
    meanings = ("regular", "clustered")

    @staticmethod
    def least(points: int, space: Box) -> int:
        """Turán's theorem, for a graph in which at most `most_apart` points are pairwise not joined."""
        return subsets_within_groups(points, space.most_apart, 2)

    @staticmethod
    def most(points: int, space: Box) -> int:
        return math.comb(points, 2)

    @staticmethod
    def causes(lower: bool, limit: int) -> list[Cause]:
        return [Cause("star", 2)] if (lower, limit) == (False, 0) else []

    def gain(self, graph: Graph, degree: int, value: int) -> int:
        return degree

    def forbid(self, grid: Any, index: int, degree: int, value: int, proposal: Any) -> None:
        """With no edge to spare, no point may be touched. If this one took the last edge, that is news for all."""
        if value == self.limit:
            for other in range(0 if degree else index, index + 1):
                proposal.block(grid, (other,))
