"""The number of independent cycles, which is 0 for a forest."""

from typing import Any

from gilbert_tails.spaces.box import Box
from gilbert_tails.statistics.connectivity import ComponentStatistic
from gilbert_tails.statistics.graph import Graph
from gilbert_tails.statistics.statistic import Cause


class Cycles(ComponentStatistic):
    """Events ask only whether it is 0, so the bounds are those of min(value, 1)."""

    alias = "forest"

    @staticmethod
    def least(points: int, space: Box) -> int:
        """Two colours suffice for a forest, and the points of one colour are pairwise not joined."""
        return int(points > 2 * space.most_apart)

    @staticmethod
    def most(points: int, space: Box) -> int:
        return int(points >= 3)

    @staticmethod
    def causes(lower: bool, limit: int) -> list[Cause]:
        return [] if lower else [Cause("clique", 3), Cause("component", 4, cycles=1, barred_clique=3)]

    def gain(self, graph: Graph, degree: int, value: int) -> int:
        return degree - self.touched(graph, degree)[0]

    def forbid(self, grid: Any, index: int, degree: int, value: int, proposal: Any) -> None:
        """No point may touch two of one tree. New such pairs are two neighbours, or this point and another."""
        for first in range(degree):
            for second in range(first):
                proposal.block(grid, (grid.found[first], grid.found[second]))
        for other in grid.scratch[: grid.nearby(index) if degree else 0]:
            if self.labels[other] == self.labels[index]:
                proposal.block(grid, (index, other))
