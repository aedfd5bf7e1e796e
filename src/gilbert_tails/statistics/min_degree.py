"""The smallest degree."""

from gilbert_tails.spaces.box import Box
from gilbert_tails.statistics.degrees import DegreeStatistic
from gilbert_tails.statistics.graph import Graph
from gilbert_tails.statistics.statistic import Cause


class LackingDegrees(DegreeStatistic):
    grows = False

    def gain(self, graph: Graph, degree: int, value: int) -> int:
        return max(self.limit + 1 - degree, 0) - self.neighbours_up_to(graph, degree, self.limit)


class MinDegree(DegreeStatistic):
    grows, has_histogram = False, True

    @staticmethod
    def least(points: int, space: Box) -> int:
        return max(points - 1, 0) if space.complete else 0

    @staticmethod
    def causes(lower: bool, limit: int) -> list[Cause]:
        return [Cause("star", 1, limit + 1, sparse=True)] if lower else []

    @staticmethod
    def excess(lower: bool) -> type[LackingDegrees] | None:
        return None if lower else LackingDegrees

    def gain(self, graph: Graph, degree: int, value: int) -> int:
        raises_all = self.neighbours_up_to(graph, degree, value) == self.histogram[value]
        return min(degree - value, int(raises_all))

    def loss(self, graph: Graph, degree: int, value: int) -> int:
        smallest = max(value - 1, 0)
        while graph.count and not self.histogram[smallest]:
            smallest += 1
        return value - smallest
