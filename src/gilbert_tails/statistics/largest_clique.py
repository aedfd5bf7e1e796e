"""The number of points in the largest clique."""

from typing import Any

import numpy as np

from gilbert_tails.jit.structs import Variable, kernel
from gilbert_tails.spaces.box import Box
from gilbert_tails.statistics.cliques import CliqueSearch
from gilbert_tails.statistics.graph import Graph, ListedGraph
from gilbert_tails.statistics.statistic import Cause, Statistic, largest_group

_CLEARED, _SUSPECT, _SUSPECT_THAT_LEFT = range(3)


class ExcessCliques(Statistic):
    def __init__(self, capacity: int, limit: int) -> None:
        super().__init__(capacity, limit)
        self.search = CliqueSearch(capacity)

    def gain(self, graph: Graph, degree: int, value: int) -> int:
        return self.search.count(graph, 0, degree, self.limit + 1)


class LargestClique(Statistic):
    """While points come and go, the value is `limit + 1` if there is a clique of that size, and otherwise 0.

    Once there is one, points that arrive are only listed as suspects, so that every such clique holds a suspect. One
    clique serves as a witness. Only when that loses a point are the suspects searched for another.
    """

    serves_any_limit, meanings = False, ("regular", "clustered")
    suspect_count = Variable(0)
    has_witness = Variable(False)

    def __init__(self, capacity: int, limit: int) -> None:
        super().__init__(capacity, limit)
        self.search = CliqueSearch(capacity)
        self.suspects, self.status, self.witness = np.empty((3, capacity), np.int32)

    @staticmethod
    def least(points: int, space: Box) -> int:
        return largest_group(points, space.clique_cover)

    @staticmethod
    def most(points: int, space: Box) -> int:
        return points

    @staticmethod
    def causes(lower: bool, limit: int) -> list[Cause]:
        return [] if lower or limit < 1 else [Cause("clique", limit + 1)]

    @staticmethod
    def excess(lower: bool) -> type[ExcessCliques] | None:
        return ExcessCliques if lower else None

    def remembers(self, value: int) -> bool:
        return value > 0

    def reset(self) -> None:
        self.status[:], self.suspect_count, self.has_witness = _CLEARED, 0, False

    def gain(self, graph: Graph, degree: int, value: int) -> int:
        return 0 if value else (self.limit + 1) * self.search.finds(graph, 0, graph.found, degree, self.limit + 1)

    def add(self, graph: Graph, index: int, degree: int) -> None:
        if self.status[index] == _CLEARED:
            self.suspects[self.suspect_count] = index
            self.suspect_count += 1
        self.status[index] = _SUSPECT

    def remove(self, graph: Graph, index: int, degree: int) -> None:
        if self.status[index] == _SUSPECT:
            self.status[index] = _SUSPECT_THAT_LEFT
        for member in self.witness[: self.limit + 1]:
            self.has_witness &= member != index

    def loss(self, graph: Graph, degree: int, value: int) -> int:
        while self.suspect_count and not self.has_witness:
            suspect = self.suspects[self.suspect_count - 1]
            if self.status[suspect] == _SUSPECT:
                listed = graph.neighbours(suspect, graph.scratch)
                self.has_witness = self.search.finds(graph, suspect, graph.scratch, listed, self.limit + 1)
            if self.has_witness:
                for place in range(self.limit + 1):
                    self.witness[place] = self.search.members[place]
            else:
                self.status[suspect] = _CLEARED
                self.suspect_count -= 1
        return 0 if self.has_witness else value

    def forbid(self, grid: Any, index: int, degree: int, value: int, proposal: Any) -> None:
        self.search.block(grid, index, degree, self.limit, proposal)

    @kernel
    def measure(self, graph: ListedGraph) -> int:
        """The true size, whatever the limit."""
        size = 0
        while graph.count < graph.points and not graph.stopped():
            degree = graph.neighbours(graph.count, graph.found)
            size += self.search.finds(graph, graph.count, graph.found, degree, size + 1)
            graph.count += 1
        return size
