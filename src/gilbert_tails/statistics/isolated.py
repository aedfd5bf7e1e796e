"""The number of points that have no edge."""

from gilbert_tails.spaces.box import Box
from gilbert_tails.statistics.degrees import DegreeStatistic
from gilbert_tails.statistics.graph import Graph
from gilbert_tails.statistics.statistic import Cause


class Isolated(DegreeStatistic):
    grows = rises_with_edges = False

    @staticmethod
    def least(points: int, space: Box) -> int:
        return int(points == 1)

    @staticmethod
    def most(points: int, space: Box) -> int:
        return min(points, space.most_apart)

    @staticmethod
    def causes(lower: bool, limit: int) -> list[Cause]:
        return [Cause("star", 1, 1, sparse=True)] if (lower, limit) == (False, 0) else []

    def gain(self, graph: Graph, degree: int, value: int) -> int:
        return -self.neighbours_up_to(graph, degree, 0) if degree else 1
