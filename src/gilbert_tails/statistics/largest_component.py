"""The number of points in the largest connected component."""

from typing import Any

from gilbert_tails.spaces.box import Box
from gilbert_tails.statistics.connectivity import ComponentStatistic
from gilbert_tails.statistics.graph import Graph
from gilbert_tails.statistics.statistic import fall_of_largest, largest_group


class ExcessSizes(ComponentStatistic):
    def gain(self, graph: Graph, degree: int, value: int) -> int:
        _, points, excess = self.touched(graph, degree)
        return max(points + 1 - self.limit, 0) - excess


class LargestComponent(ComponentStatistic):
    @staticmethod
    def least(points: int, space: Box) -> int:
        return largest_group(points, space.most_apart)

    @staticmethod
    def most(points: int, space: Box) -> int:
        return points

    @staticmethod
    def excess(lower: bool) -> type[ExcessSizes] | None:
        return ExcessSizes if lower else None

    def gain(self, graph: Graph, degree: int, value: int) -> int:
        return max(self.touched(graph, degree)[1] + 1 - value, 0)

    def loss(self, graph: Graph, degree: int, value: int) -> int:
        return fall_of_largest(self.histogram, value)

    def forbid(self, grid: Any, index: int, degree: int, value: int, proposal: Any) -> None:
        """No point may touch a component that is at the limit, or join two that would exceed it together."""
        own, member, limit = self.size_at(index), index, self.limit
        for _ in range(own if own + value >= limit else 0):
            if own == limit:
                proposal.block(grid, (member,))
            else:
                for other in grid.scratch[: grid.nearby(member)]:
                    if limit - own <= self.size_at(other) < limit and self.labels[other] != self.labels[index]:
                        proposal.block(grid, (member, other))
            member = self.following[member]
