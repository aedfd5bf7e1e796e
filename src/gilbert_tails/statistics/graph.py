"""What a statistic may ask of a graph, and the graph that a list of edges gives."""

import contextlib
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from gilbert_tails import work
from gilbert_tails.interrupts import flag_address
from gilbert_tails.jit.structs import Indices, Struct, Variable, inline, read_flag

_CALL_WORK = 5000  # what Python does around one call of a kernel


class Graph(Struct):
    count = Variable(0)  # of the points that are present
    work = Variable(0)  # so far, in steps

    def __init__(self, room: int) -> None:
        self.found = np.empty(room, np.int32)  # the neighbours of the point that is arriving or leaving
        self.scratch = np.empty(room, np.int32)  # for a statistic's own searches
        self.flag, self.allowed = flag_address(), np.full(1, np.inf)

    @contextlib.contextmanager
    def metered(self) -> Iterator[None]:
        """For Python, around a kernel: it stops where this thread's work runs out, and is charged for what it did."""
        before = self.work
        self.allowed[0] = before + work.left()
        yield
        work.spend(self.work - before + _CALL_WORK)

    def neighbours(self, index: int, into: Indices) -> int:
        """List the points that are present and joined to this one. Returns how many there are."""
        raise NotImplementedError

    def adjacent(self, first: int, second: int) -> bool:
        """Whether two different points are joined."""
        raise NotImplementedError

    @inline
    def stopped(self) -> bool:
        """Whether the work has run out or the caller has gone, as after Ctrl-C. Every loop that can run long asks."""
        return bool(read_flag(self.flag)[0] or self.work > self.allowed[0])


class ListedGraph(Graph):
    """Its edges are given, as for a user's points, whose ties doubles cannot decide. Points arrive in their order."""

    marked = Variable(-1)  # the point whose neighbours have its index in `marks`

    def __init__(self, points: int, pairs: NDArray[np.intp]) -> None:
        super().__init__(points)
        sources, targets = np.concatenate([pairs, pairs[:, ::-1]]).T
        self.points, self.marks = points, np.full(points, -1, np.int32)
        self.targets = targets[np.argsort(sources, kind="stable")].astype(np.int32)
        self.starts = np.append(0, np.bincount(sources, minlength=points).cumsum())

    def neighbours(self, index: int, into: Indices) -> int:
        degree = 0
        for other in self.targets[self.starts[index] : self.starts[index + 1]]:
            into[degree] = other
            degree += other < self.count
        return degree

    @inline
    def adjacent(self, first: int, second: int) -> bool:
        if first != self.marked:  # Callers ask about one point many times in a row.
            self.marked = first
            for other in self.targets[self.starts[first] : self.starts[first + 1]]:
                self.marks[other] = first
        return bool(self.marks[second] == first)
