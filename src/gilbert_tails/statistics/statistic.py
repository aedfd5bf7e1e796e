"""The interface of a statistic. docs/architecture.md shows how to add one."""

import math
from typing import Any, Literal, NamedTuple

from gilbert_tails.jit.structs import Indices, Struct, helper, inline, kernel
from gilbert_tails.spaces.box import Box
from gilbert_tails.statistics.graph import Graph, ListedGraph


class Cause(NamedTuple):
    """A kind of group of points. One such group, anywhere in the graph, makes an event happen."""

    shape: Literal["star", "clique", "component"]  # A star is a point with all its neighbours.
    fewest: int  # points in the group
    most: float = math.inf
    sparse: bool = False  # The group has too few edges, not too many, so it is likeliest at the boundary.
    cycles: int = 0  # the independent cycles that a component needs at least
    barred_clique: int = 0  # Graphs with a clique of this size are left to another cause.


class Statistic(Struct):
    """A whole number that is 0 for the graph with no point, and that is kept up to date as points come and go.

    The methods that take a `degree` find the neighbours of the point in question in `graph.found[:degree]`, and may
    reorder them. `value` is the statistic before the change. Only `gain`, `least` and `most` have no default.
    """

    grows = True  # A further point never lowers it.
    rises_with_edges = True  # A further edge never lowers it, so a clique attains `most`.
    uses_neighbours = True  # If not, it gets only their number, which is quicker to find.
    counts_edges = False  # It is the number of edges, whose mean is known.
    serves_any_limit = True  # Its value is the true one, whatever limit it was made for.
    cost = 3.0  # of adding a point, roughly, relative to counting its edges
    alias = ""  # an event of one word, which means `statistic <= alias_limit`
    alias_limit = 0
    meanings = ("", "")  # what a low and a high value say of a pattern, if they say anything

    def __init__(self, capacity: int, limit: int) -> None:
        """For at most `capacity` points, and an event that asks whether the value exceeds `limit`."""
        self.limit = limit

    @staticmethod
    def least(points: int, space: Box) -> int:
        """A lower bound that holds with probability 1. Where all points are joined, it must be the exact value."""
        raise NotImplementedError

    @staticmethod
    def most(points: int, space: Box) -> int:
        """An upper bound, which never falls as the points get more."""
        raise NotImplementedError

    @staticmethod
    def causes(lower: bool, limit: int) -> list[Cause]:
        """For `planted`: groups that cause a tail. Each graph in that tail must have exactly one kind of them."""
        return []

    @staticmethod
    def excess(lower: bool) -> "type[Statistic] | None":
        """For `tempered`, where the value tells little of how far a tail is: a sum of all that stands in its way."""
        return None

    def gain(self, graph: Graph, degree: int, value: int) -> int:
        """What a point that is not in the graph would add to the value."""
        raise NotImplementedError

    @inline
    def loss(self, graph: Graph, degree: int, value: int) -> int:
        """What the value falls by, for a point that has just been removed. The default serves any sum."""
        return self.gain(graph, degree, value)

    @inline
    def remembers(self, value: int) -> bool:
        """Whether `add` and `remove` are to be called for a point, given the value of the graph with that point."""
        return False

    def reset(self) -> None:
        """Forget all points."""

    def add(self, graph: Graph, index: int, degree: int) -> None:
        """Take note of a point that has just entered the graph."""

    def remove(self, graph: Graph, index: int, degree: int) -> None:
        """Take note of a point that has just left it."""

    def forbid(self, grid: Any, index: int, degree: int, value: int, proposal: Any) -> None:
        """For `blocked`, after `add`: name sets of points to which no further point may be joined all at once.

        Here `value` includes the new point, and is within the limit. Naming too few sets only costs variance.
        """

    def confirms(self, graph: Graph) -> bool:
        """Whether a graph is really in the tail, if it has a component that `causes` describes or has no excess."""
        return True

    @kernel
    def measure(self, graph: ListedGraph) -> int:
        """The value for a whole graph."""
        self.reset()
        value = 0
        while graph.count < graph.points and not graph.stopped():
            degree = graph.neighbours(graph.count, graph.found)
            value += self.gain(graph, degree, value)
            graph.count += 1
            if self.remembers(value):
                self.add(graph, graph.count - 1, degree)
        return value


@helper
def fall_of_largest(histogram: Indices, largest: int) -> int:
    """How far a histogram's last entry that is not empty now lies below `largest`."""
    fall = 0
    while fall < largest and not histogram[largest - fall]:
        fall += 1
    return fall


def largest_group(points: int, groups: int) -> int:
    """However points are split into so many groups, the largest has at least this many."""
    return -(-points // groups)


def subsets_within_groups(points: int, groups: int, size: int) -> int:
    """However points are split into so many groups, at least this many subsets of `size` lie within one."""
    each, larger = divmod(points, groups)
    return larger * math.comb(each + 1, size) + (groups - larger) * math.comb(each, size)
