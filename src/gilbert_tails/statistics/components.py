"""The number of connected components."""

from gilbert_tails.spaces.box import Box
from gilbert_tails.statistics.connectivity import ComponentStatistic
from gilbert_tails.statistics.graph import Graph
from gilbert_tails.statistics.statistic import Cause


class Components(ComponentStatistic):
    grows = rises_with_edges = False
    alias, alias_limit = "connected", 1

    @staticmethod
    def least(points: int, space: Box) -> int:
        return min(points, 1)

    @staticmethod
    def most(points: int, space: Box) -> int:
        return min(points, space.most_apart)

    @staticmethod
    def causes(lower: bool, limit: int) -> list[Cause]:
        return [Cause("component", 1, sparse=True)] if (lower, limit) == (False, 1) else []

    def gain(self, graph: Graph, degree: int, value: int) -> int:
        return 1 - self.touched(graph, degree)[0]
