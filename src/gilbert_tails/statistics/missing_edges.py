"""The number of pairs of points that are not joined."""

import math

from gilbert_tails.spaces.box import Box
from gilbert_tails.statistics.graph import Graph
from gilbert_tails.statistics.statistic import Statistic


class MissingEdges(Statistic):
    rises_with_edges, uses_neighbours, cost = False, False, 1.0
    meanings = ("clustered", "regular")

    @staticmethod
    def least(points: int, space: Box) -> int:
        return 0

    @staticmethod
    def most(points: int, space: Box) -> int:
        return 0 if space.complete else math.comb(points, 2)

    def gain(self, graph: Graph, degree: int, value: int) -> int:
        return graph.count - degree
