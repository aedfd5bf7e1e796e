"""The largest degree."""

from typing import Any

from gilbert_tails.spaces.box import Box
from gilbert_tails.statistics.degrees import DegreeStatistic
from gilbert_tails.statistics.graph import Graph
from gilbert_tails.statistics.statistic import Cause, fall_of_largest, largest_group


class ExcessDegrees(DegreeStatistic):
    def gain(self, graph: Graph, degree: int, value: int) -> int:
        return max(degree - self.limit, 0) + degree - self.neighbours_up_to(graph, degree, self.limit - 1)


class MaxDegree(DegreeStatistic):
    meanings = ("regular", "clustered")
    has_histogram = True

    @staticmethod
    def least(points: int, space: Box) -> int:
        return max(largest_group(points, space.most_apart) - 1, 0)

    @staticmethod
    def causes(lower: bool, limit: int) -> list[Cause]:
        return [] if lower else [Cause("star", limit + 2)]

    @staticmethod
    def excess(lower: bool) -> type[ExcessDegrees] | None:
        return ExcessDegrees if lower else None

    def gain(self, graph: Graph, degree: int, value: int) -> int:
        return max(degree - value, int(self.neighbours_up_to(graph, degree, value - 1) < degree))

    def loss(self, graph: Graph, degree: int, value: int) -> int:
        return fall_of_largest(self.histogram, value)

    def forbid(self, grid: Any, index: int, degree: int, value: int, proposal: Any) -> None:
        """No point may touch one whose degree is at the limit."""
        if degree == self.limit:
            proposal.block(grid, (index,))
        for other in grid.found[:degree]:
            if self.degrees[other] == self.limit:
                proposal.block(grid, (other,))
