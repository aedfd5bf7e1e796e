"""The left-right planarity test of de Fraysseix and Rosenstiehl, as Brandes (2009) explains it.

Samplers test millions of graphs from compiled code, where no library's test can be called. Only the verdict is
needed, so this leaves out all that the test does to build a drawing.
"""

import numpy as np

from gilbert_tails.jit.structs import Struct, inline

_NONE = -1
_UNUSED = 1 << 30  # the nesting depth of an arc that points against its edge's direction
# A conflict pair is two intervals of return arcs that must lie on opposite sides. Each has a low and a high end.
_LEFT_LOW, _LEFT_HIGH, _RIGHT_LOW, _RIGHT_HIGH = range(4)


class LeftRightTest(Struct):
    """The caller lists a connected graph, with an arc each way for an edge, in `first_arcs` and `targets`."""

    def __init__(self, nodes: int) -> None:
        self.first_arcs, self.next_arcs, self.heights, self.parents, self.entries = np.empty((5, nodes + 1), np.int32)
        arcs = np.empty((7, 6 * nodes), np.int32)  # A graph with more is not planar, by Euler's formula.
        self.targets, self.lowpoints, self.second_lowpoints, self.depths, self.order = arcs[:5]
        self.bottoms, self.below = arcs[5:]  # the height of the stack when an arc began; the next arc of an interval
        self.pairs = np.empty((3 * nodes, 4), np.int32)  # a stack

    def is_planar(self, count: int) -> bool:
        """For the first `count` nodes. This is the second depth-first search."""
        self._orient(count)
        self._sort_arcs(count)
        pairs, node, top = self.pairs, 0, 0
        while True:
            place = self.next_arcs[node]
            if place < self.first_arcs[node + 1] and self.depths[self.order[place]] != _UNUSED:
                self.next_arcs[node] += 1
                arc = self.order[place]
                self.bottoms[arc] = top
                if self.entries[self.targets[arc]] == arc:
                    node = self.targets[arc]
                    continue
                pairs[top, _LEFT_LOW] = pairs[top, _LEFT_HIGH] = _NONE
                pairs[top, _RIGHT_LOW] = pairs[top, _RIGHT_HIGH] = arc
                top += 1
            elif node == 0:
                return True
            else:
                arc, node = self.entries[node], self.parents[node]
                while top:  # The arcs that return to this node constrain nothing further down.
                    for end in (_LEFT_HIGH, _RIGHT_HIGH):
                        while self._returns_above(pairs[top - 1, end], self.heights[node] - 1):
                            pairs[top - 1, end] = self.below[pairs[top - 1, end]]
                    if pairs[top - 1, _LEFT_HIGH] != _NONE or pairs[top - 1, _RIGHT_HIGH] != _NONE:
                        break
                    top -= 1
            if self.lowpoints[arc] < self.heights[node] and arc != self.order[self.first_arcs[node]]:
                top = self._add_constraints(top, arc, self.entries[node])
                if top == _NONE:
                    return False

    def _orient(self, count: int) -> None:
        """Direct the edges by a depth-first search, and find how far down the tree each arc leads back."""
        heights, lowpoints, seconds = self.heights, self.lowpoints, self.second_lowpoints
        for node in range(count):
            heights[node], self.next_arcs[node] = _NONE, self.first_arcs[node]
        node = heights[0] = 0
        self.entries[0] = _NONE
        while node or self.next_arcs[0] < self.first_arcs[1]:
            arc = self.next_arcs[node]
            if arc == self.first_arcs[node + 1]:
                arc, node = self.entries[node], self.parents[node]
            else:
                self.next_arcs[node] += 1
                target = self.targets[arc]
                lowpoints[arc] = seconds[arc] = heights[node]
                self.depths[arc], self.below[arc] = _UNUSED, _NONE
                if heights[target] == _NONE:
                    heights[target], self.entries[target], self.parents[target] = heights[node] + 1, arc, node
                    node = target
                    continue
                if heights[target] >= heights[node] - 1:
                    continue
                lowpoints[arc] = heights[target]
            low, second, entry = lowpoints[arc], seconds[arc], self.entries[node]
            self.depths[arc] = 2 * low + (second < heights[node])
            if entry != _NONE:
                runner_up = second if low == lowpoints[entry] else min(max(low, lowpoints[entry]), second)
                lowpoints[entry], seconds[entry] = min(lowpoints[entry], low), min(seconds[entry], runner_up)

    def _sort_arcs(self, count: int) -> None:
        """By nesting depth, for each node. Nodes have few arcs, so insertion is quickest."""
        for node in range(count):
            first = self.next_arcs[node] = self.first_arcs[node]
            for arc in range(first, self.first_arcs[node + 1]):
                place = arc
                while place > first and self.depths[self.order[place - 1]] > self.depths[arc]:
                    self.order[place] = self.order[place - 1]
                    place -= 1
                self.order[place] = arc

    @inline
    def _returns_above(self, high: int, height: int) -> bool:
        """Whether an interval that ends in the arc `high` returns to somewhere above this height."""
        return bool(high != _NONE and self.lowpoints[high] > height)

    @inline
    def _extended(self, interval: tuple[int, int], pair: int, side: int) -> tuple[int, int]:
        """An interval with one side of a pair hung below it."""
        (low, high), more_low, more_high = interval, self.pairs[pair, side], self.pairs[pair, side + 1]
        if more_high == _NONE:
            return interval
        if high != _NONE:
            self.below[low] = more_high
        return more_low, more_high if high == _NONE else high

    def _add_constraints(self, top: int, arc: int, entry: int) -> int:
        """Set the arcs that return from `arc` against those of its elder siblings.

        Returns the new height of the stack, or `_NONE` if they cannot be put on opposite sides.
        """
        pairs, left, right = self.pairs, (_NONE, _NONE), (_NONE, _NONE)
        while top > self.bottoms[arc]:
            top -= 1
            if pairs[top, _LEFT_HIGH] != _NONE and pairs[top, _RIGHT_HIGH] != _NONE:
                return _NONE
            side = _RIGHT_LOW if pairs[top, _LEFT_HIGH] == _NONE else _LEFT_LOW
            if self.lowpoints[pairs[top, side]] > self.lowpoints[entry]:
                right = self._extended(right, top, side)
        while top:
            on_left = self._returns_above(pairs[top - 1, _LEFT_HIGH], self.lowpoints[arc])
            on_right = self._returns_above(pairs[top - 1, _RIGHT_HIGH], self.lowpoints[arc])
            if on_left and on_right:
                return _NONE
            if not (on_left or on_right):
                break
            top -= 1
            left = self._extended(left, top, _LEFT_LOW if on_left else _RIGHT_LOW)
            right = self._extended(right, top, _RIGHT_LOW if on_left else _LEFT_LOW)
        pairs[top, _LEFT_LOW], pairs[top, _LEFT_HIGH] = left
        pairs[top, _RIGHT_LOW], pairs[top, _RIGHT_HIGH] = right
        return top + (left[1] != _NONE or right[1] != _NONE)
