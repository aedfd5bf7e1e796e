"""The base of statistics that depend on the degrees alone."""

import numpy as np

from gilbert_tails.jit.structs import inline
from gilbert_tails.spaces.box import Box
from gilbert_tails.statistics.graph import Graph
from gilbert_tails.statistics.statistic import Statistic


class DegreeStatistic(Statistic):
    has_histogram = False  # Keeping it up takes longer than all else.

    def __init__(self, capacity: int, limit: int) -> None:
        super().__init__(capacity, limit)
        self.degrees = np.empty(capacity, np.int32)
        self.histogram = np.empty(capacity + 1, np.int32)  # how many points have each degree

    @staticmethod
    def most(points: int, space: Box) -> int:
        return max(points - 1, 0)

    def remembers(self, value: int) -> bool:
        return True

    def reset(self) -> None:
        self.histogram[:] = 0

    @inline
    def add(self, graph: Graph, index: int, degree: int) -> None:
        self.degrees[index] = degree
        self._count_edges(graph, degree, 1)

    @inline
    def remove(self, graph: Graph, index: int, degree: int) -> None:
        self._count_edges(graph, degree, -1)

    @inline
    def _count_edges(self, graph: Graph, degree: int, step: int) -> None:
        self.histogram[degree] += step
        for other in graph.found[:degree]:
            self.degrees[other] += step
            if self.has_histogram:
                self.histogram[self.degrees[other] - step] -= 1
                self.histogram[self.degrees[other]] += 1

    @inline
    def neighbours_up_to(self, graph: Graph, degree: int, most: int) -> int:
        """How many of a point's neighbours have at most this degree."""
        count = 0
        for other in graph.found[:degree]:
            count += self.degrees[other] <= most
        return count
