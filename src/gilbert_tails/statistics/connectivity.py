"""The base of statistics that depend on the connected components.

Each point carries the label of its component. Union-find would be as quick for additions, but cannot remove a point.
"""

import numpy as np

from gilbert_tails.jit.structs import Variable, inline
from gilbert_tails.statistics.graph import Graph
from gilbert_tails.statistics.statistic import Statistic

_UNSEEN = -1


class ComponentStatistic(Statistic):
    labels_used = Variable(0)
    visit = Variable(0)  # rises with each call of `touched`, so that `visits` needs no clearing

    def __init__(self, capacity: int, limit: int) -> None:
        super().__init__(capacity, limit)
        # `following` and `preceding` link the points of each component in a ring.
        self.labels, self.following, self.preceding = np.empty((3, capacity), np.int32)
        self.sizes, self.histogram = np.zeros((2, capacity + 1), np.int32)  # by label; components of each size
        self.spare_labels = np.arange(capacity + 1, dtype=np.int32)  # from `labels_used` on
        self.visits = np.zeros(capacity + 1, np.int64)
        # The rest serves `_split`.
        self.queue, self.waiting, self.fronts = np.full((3, capacity), _UNSEEN, np.int32)

    def remembers(self, value: int) -> bool:
        return True

    def reset(self) -> None:
        self.labels_used, self.sizes[:], self.histogram[:] = 0, 0, 0
        for label in range(len(self.spare_labels)):
            self.spare_labels[label] = label

    @inline
    def size_at(self, index: int) -> int:
        """Of the component that holds a point."""
        return int(self.sizes[self.labels[index]])

    @inline
    def touched(self, graph: Graph, degree: int) -> tuple[int, int, int]:
        """How many components a point's neighbours lie in, their points, and how many of those exceed the limit."""
        self.visit += 1
        components = points = excess = 0
        for other in graph.found[:degree]:
            label = self.labels[other]
            first = self.visits[label] != self.visit
            self.visits[label] = self.visit
            components, points = components + first, points + first * self.sizes[label]
            excess += first * max(self.sizes[label] - self.limit, 0)
        return components, points, excess

    @inline
    def _resize(self, label: int, change: int) -> None:
        """A label whose component is left with no point becomes spare."""
        self.histogram[self.sizes[label]] -= 1
        self.sizes[label] += change
        self.histogram[self.sizes[label]] += 1
        if not self.sizes[label]:
            self.labels_used -= 1
            self.spare_labels[self.labels_used] = label

    @inline
    def _link(self, index: int, member: int) -> None:
        """Put a point into the component of `member`, or into a new one if that is the point itself."""
        if member == index:
            self.labels[index], self.following[index] = self.spare_labels[self.labels_used], index
            self.labels_used += 1
        after = self.following[member]
        self.following[index], self.preceding[after] = after, index
        self.following[member], self.preceding[index] = index, member
        self.labels[index] = self.labels[member]
        self._resize(self.labels[index], 1)

    @inline
    def _unlink(self, index: int) -> None:
        before, after = self.preceding[index], self.following[index]
        self.following[before], self.preceding[after] = after, before
        self._resize(self.labels[index], -1)

    def add(self, graph: Graph, index: int, degree: int) -> None:
        """The point joins the largest component that it touches, and so do the others, which relabels fewest points."""
        host = graph.found[0] if degree else index
        for other in graph.found[:degree]:
            if self.size_at(other) > self.size_at(host):
                host = other
        self._link(index, host)
        for other in graph.found[:degree]:
            if self.labels[other] != self.labels[index]:
                self._merge(index, other)

    @inline
    def _merge(self, host: int, member: int) -> None:
        label, size = self.labels[member], self.size_at(member)
        for _ in range(size):
            self.labels[member], member = self.labels[host], self.following[member]
        self._resize(label, -size)
        self._resize(self.labels[host], size)
        after_host, after_member = self.following[host], self.following[member]
        self.following[host], self.preceding[after_member] = after_member, host
        self.following[member], self.preceding[after_host] = after_host, member

    @inline
    def remove(self, graph: Graph, index: int, degree: int) -> None:
        self._unlink(index)
        if degree > 1:
            self._split(graph, degree)

    @inline
    def _front(self, index: int) -> int:
        while self.fronts[index] != index:
            index = self.fronts[index]
        return index

    def _split(self, graph: Graph, degree: int) -> None:
        """Search breadth-first from all former neighbours at once (Even and Shiloach, 1981).

        Each starts a front, and fronts that meet become one. A front with no point waiting in the queue is a component
        that has broken off. The last front keeps the old label, so the largest part is seldom searched in full.
        """
        for place in range(degree):
            index = self.queue[place] = graph.found[place]
            self.fronts[index], self.waiting[index] = index, 1
        done, end, fronts = 0, degree, degree
        while fronts > 1:
            front = self._front(self.queue[done])
            for other in graph.scratch[: graph.neighbours(self.queue[done], graph.scratch)]:
                if self.fronts[other] == _UNSEEN:
                    self.fronts[other], self.queue[end] = front, other
                    self.waiting[front] += 1
                    end += 1
                    continue
                met = self._front(other)
                if met != front:
                    self.fronts[met] = front
                    self.waiting[front] += self.waiting[met]
                    fronts -= 1
            done += 1
            self.waiting[front] -= 1
            if not self.waiting[front]:
                fronts, first = fronts - 1, _UNSEEN
                for index in self.queue[:done]:
                    if self._front(index) == front:
                        first = index if first == _UNSEEN else first
                        self._unlink(index)
                        self._link(index, first)
        for index in self.queue[:end]:
            self.fronts[index] = _UNSEEN
