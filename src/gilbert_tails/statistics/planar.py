"""The number of components that are not planar."""

from typing import Any

import numpy as np

from gilbert_tails.jit.structs import Variable, inline, kernel
from gilbert_tails.spaces.box import Box
from gilbert_tails.statistics.cliques import CliqueSearch
from gilbert_tails.statistics.graph import Graph, ListedGraph
from gilbert_tails.statistics.largest_clique import ExcessCliques
from gilbert_tails.statistics.left_right import LeftRightTest
from gilbert_tails.statistics.statistic import Cause, Statistic


class CliquesOfFive(ExcessCliques):
    """The commonest obstacle to planarity."""

    def __init__(self, capacity: int, limit: int) -> None:
        super().__init__(capacity, 4)
        self.obstacles = NonPlanarComponents(capacity, limit)

    def confirms(self, graph: Graph) -> bool:
        return not self.obstacles.confirms(graph)


class NonPlanarComponents(Statistic):
    """Events ask only whether it is 0, so `grows` and the bounds are those of min(value, 1)."""

    alias, cost = "planar", 30.0
    visit = Variable(0)  # rises with each round of tests, so that `visits` needs no clearing

    def __init__(self, capacity: int, limit: int) -> None:
        super().__init__(capacity, limit)
        self.search, self.test = CliqueSearch(capacity), LeftRightTest(capacity + 1)
        self.arriving = capacity  # stands for the point that is not in the graph
        self.members, self.nodes = np.empty((2, capacity + 1), np.int32)  # from a node of the test to a point, and back
        self.visits = np.zeros(capacity + 1, np.int64)

    @staticmethod
    def least(points: int, space: Box) -> int:
        """Four colours suffice for a planar graph, and the points of one colour are pairwise not joined."""
        return int(points > 4 * space.most_apart)

    @staticmethod
    def most(points: int, space: Box) -> int:
        return int(points >= 5)

    @staticmethod
    def causes(lower: bool, limit: int) -> list[Cause]:
        """By Kuratowski's theorem, a component without a K5 holds a subdivided K5 or K3,3."""
        return [] if lower else [Cause("clique", 5), Cause("component", 6, cycles=4, barred_clique=5)]

    @staticmethod
    def excess(lower: bool) -> type[CliquesOfFive] | None:
        return CliquesOfFive if lower else None

    def gain(self, graph: Graph, degree: int, value: int) -> int:
        if degree < 2 or (degree == 2 and graph.adjacent(graph.found[0], graph.found[1])):
            return 0  # The point can be drawn beside its neighbour, or beside the edge between the two.
        if not value and self.search.finds(graph, 0, graph.found, degree, 5):
            return 1  # This is the commonest obstacle, and far quicker to find.
        self.visit += 1
        gain = int(self._fails(graph, self.arriving, degree))
        self.visit += 1
        for other in graph.found[: degree if gain and value else 0]:
            gain -= self._fails(graph, other, 0)
        return gain

    def forbid(self, grid: Any, index: int, degree: int, value: int, proposal: Any) -> None:
        self.search.block(grid, index, degree, 4, proposal)

    def confirms(self, graph: Graph) -> bool:
        return self._recount(graph) > 0

    @kernel
    def measure(self, graph: ListedGraph) -> int:
        graph.count = graph.points
        return self._recount(graph)

    def _recount(self, graph: Graph) -> int:
        """The value from scratch. This tests each component once, where `gain` would test it for each point."""
        self.visit += 1
        count = 0
        for index in range(graph.count):
            count += self._fails(graph, index, 0)
        return count

    @inline
    def _node(self, point: int, count: int) -> tuple[int, int]:
        """The point's number in the test, which is the next one if the point is new; and how many are given out."""
        if self.visits[point] != self.visit:
            self.visits[point], self.nodes[point], self.members[count] = self.visit, count, point
            count += 1
        return self.nodes[point], count

    def _fails(self, graph: Graph, start: int, degree: int) -> bool:
        """Whether the component of a point is not planar, and was not tested before in this round."""
        if self.visits[start] == self.visit:
            return False
        test, (node, count), arcs = self.test, self._node(start, 0), 0
        while node < count:
            test.first_arcs[node] = arcs
            arriving = self.members[node] == self.arriving
            listed = degree if arriving else graph.neighbours(self.members[node], graph.scratch)
            if 0 < node <= degree:  # These are the arriving point's neighbours, and the graph does not list it.
                graph.scratch[listed] = self.arriving
                listed += 1
            for other in (graph.found if arriving else graph.scratch)[:listed]:
                test.targets[min(arcs, len(test.targets) - 1)], count = self._node(other, count)
                arcs += 1
            node += 1
        test.first_arcs[count], edges = arcs, arcs // 2
        graph.work += 5 * arcs  # The test visits each arc about five times.
        # A graph with fewer than four independent cycles is planar, and Euler's formula bounds the edges.
        return edges >= count + 3 and (edges > 3 * count - 6 or not test.is_planar(count))
