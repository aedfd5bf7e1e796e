"""The number of triangles."""

import math
from typing import Any

from gilbert_tails.jit.structs import Variable
from gilbert_tails.spaces.box import Box
from gilbert_tails.statistics.graph import Graph
from gilbert_tails.statistics.statistic import Cause, Statistic, subsets_within_groups


class Triangles(Statistic):
    meanings = ("regular", "clustered")
    was_at_limit = Variable(False)

    @staticmethod
    def least(points: int, space: Box) -> int:
        return subsets_within_groups(points, space.clique_cover, 3)

    @staticmethod
    def most(points: int, space: Box) -> int:
        return math.comb(points, 3)

    @staticmethod
    def causes(lower: bool, limit: int) -> list[Cause]:
        return [Cause("clique", 3)] if (lower, limit) == (False, 0) else []

    def gain(self, graph: Graph, degree: int, value: int) -> int:
        closed = 0
        for first in range(degree):
            for second in range(first):
                closed += graph.adjacent(graph.found[first], graph.found[second])
        graph.work += degree * degree // 6
        return closed

    def forbid(self, grid: Any, index: int, degree: int, value: int, proposal: Any) -> None:
        """With no triangle to spare, no point may touch both ends of an edge."""
        if value == self.limit and degree:
            for end in range(index if self.was_at_limit else 0, index + 1):
                for other in grid.scratch[: grid.neighbours(end, grid.scratch)]:
                    if other < end:
                        proposal.block(grid, (end, other))
        self.was_at_limit = value == self.limit
