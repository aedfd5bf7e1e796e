"""The number of components that are not planar, by the left-right test of de Fraysseix and Rosenstiehl.

The chain tests millions of graphs from inside a kernel, where no library's test can be called.
Only the verdict is needed, so this leaves out all that the test does to build a drawing.
"""

from typing import NamedTuple

import numpy as np

from gilbert_tails.kernels.annealing.cloud import Cloud, joined, search
from gilbert_tails.kernels.annealing.tallies import gain
from gilbert_tails.kernels.jit import Index, Integers, helper, implements, inline

# The rows of `nodes`. A node is a point of the component under test, numbered in the order of its discovery.
_NUMBER = 0  # for each point: its node, or -1
_POINT, _FIRST, _NEXT, _HEIGHT, _ENTRY, _PARENT, _NEARBY = range(1, 8)
# The columns of `arcs`. Each node's arcs run from its _FIRST to that of the next node.
_TARGET, _LOW, _SECOND_LOW, _DEPTH, _ORDER, _BOTTOM, _BELOW = range(7)
# The columns of `pairs`: two chains of returning arcs that must lie on opposite sides, each with both its ends.
_LEFT_LOW, _LEFT_HIGH, _RIGHT_LOW, _RIGHT_HIGH = range(4)
_UNUSED = 1 << 30  # the depth of an arc that points against its edge's direction


class Tangles(NamedTuple):
    none_allowed: bool  # The cloud is known to be planar.
    nodes: Integers
    arcs: Integers
    pairs: Integers


def make_tangles(capacity: int, none_allowed: bool) -> Tangles:
    return Tangles(
        none_allowed,
        np.full((8, capacity + 2), -1, np.int32),
        np.empty((6 * capacity + 6, 7), np.int32),
        np.empty((3 * capacity + 4, 4), np.int32),
    )


@helper
def _orient(nodes: Integers, arcs: Integers, count: int) -> None:
    """Direct the edges by a depth-first search, and order each node's arcs by how far down they return."""
    for node in range(count):
        nodes[_HEIGHT, node], nodes[_NEXT, node] = -1, nodes[_FIRST, node]
    node = nodes[_HEIGHT, 0] = 0
    nodes[_ENTRY, 0] = nodes[_PARENT, 0] = -1
    while True:
        arc = nodes[_NEXT, node]
        if arc == nodes[_FIRST, node + 1]:
            if node == 0:
                break
            arc, node = nodes[_ENTRY, node], nodes[_PARENT, node]
        else:
            nodes[_NEXT, node] += 1
            target = arcs[arc, _TARGET]
            arcs[arc, _LOW] = arcs[arc, _SECOND_LOW] = nodes[_HEIGHT, node]
            arcs[arc, _DEPTH], arcs[arc, _BELOW] = _UNUSED, -1
            if nodes[_HEIGHT, target] < 0:
                nodes[_HEIGHT, target] = nodes[_HEIGHT, node] + 1
                nodes[_ENTRY, target], nodes[_PARENT, target] = arc, node
                node = target
                continue
            if nodes[_HEIGHT, target] >= nodes[_HEIGHT, node] - 1:
                continue
            arcs[arc, _LOW] = nodes[_HEIGHT, target]
        low, second, entry = arcs[arc, _LOW], arcs[arc, _SECOND_LOW], nodes[_ENTRY, node]
        arcs[arc, _DEPTH] = 2 * low + (second < nodes[_HEIGHT, node])
        if entry >= 0:
            lowest = arcs[entry, _LOW]
            runner_up = second if low == lowest else min(max(low, lowest), second)
            arcs[entry, _SECOND_LOW] = min(arcs[entry, _SECOND_LOW], runner_up)
            arcs[entry, _LOW] = min(low, lowest)
    for node in range(count):
        first = nodes[_NEXT, node] = nodes[_FIRST, node]
        for arc in range(first, nodes[_FIRST, node + 1]):
            place = arc
            while place > first and arcs[arcs[place - 1, _ORDER], _DEPTH] > arcs[arc, _DEPTH]:
                arcs[place, _ORDER] = arcs[place - 1, _ORDER]
                place -= 1
            arcs[place, _ORDER] = arc


@inline
def _above(arcs: Integers, high: int, height: int) -> bool:
    """Whether a chain that ends in the arc `high` returns to somewhere above this height."""
    return bool(high >= 0 and arcs[high, _LOW] > height)


@inline
def _extend(arcs: Integers, low: int, high: int, more_low: int, more_high: int) -> tuple[int, int]:
    """A chain with another hung below it."""
    if more_high < 0:
        return low, high
    if high < 0:
        return more_low, more_high
    arcs[low, _BELOW] = more_high
    return more_low, high


@helper
def _constrain(arcs: Integers, pairs: Integers, top: int, arc: Index, entry: Index) -> int:
    """Set the arcs that return from `arc` against those of its elder siblings.

    Returns the new number of pairs, or -1 if they cannot be put on opposite sides.
    """
    left_low = left_high = right_low = right_high = -1
    while top > arcs[arc, _BOTTOM]:
        top -= 1
        if pairs[top, _LEFT_HIGH] >= 0 and pairs[top, _RIGHT_HIGH] >= 0:
            return -1
        side = _LEFT_LOW if pairs[top, _LEFT_HIGH] >= 0 else _RIGHT_LOW
        if arcs[pairs[top, side], _LOW] > arcs[entry, _LOW]:
            right_low, right_high = _extend(arcs, right_low, right_high, pairs[top, side], pairs[top, side + 1])
    while top:
        on_left = _above(arcs, pairs[top - 1, _LEFT_HIGH], arcs[arc, _LOW])
        on_right = _above(arcs, pairs[top - 1, _RIGHT_HIGH], arcs[arc, _LOW])
        if on_left and on_right:
            return -1
        if not (on_left or on_right):
            break
        top -= 1
        side, other = (_LEFT_LOW, _RIGHT_LOW) if on_left else (_RIGHT_LOW, _LEFT_LOW)
        left_low, left_high = _extend(arcs, left_low, left_high, pairs[top, side], pairs[top, side + 1])
        right_low, right_high = _extend(arcs, right_low, right_high, pairs[top, other], pairs[top, other + 1])
    pairs[top, _LEFT_LOW], pairs[top, _LEFT_HIGH] = left_low, left_high
    pairs[top, _RIGHT_LOW], pairs[top, _RIGHT_HIGH] = right_low, right_high
    return top + (left_high >= 0 or right_high >= 0)


@helper
def _is_planar(nodes: Integers, arcs: Integers, pairs: Integers, count: int) -> bool:
    """The test itself, for a connected graph."""
    _orient(nodes, arcs, count)
    node = top = 0
    while True:
        place = nodes[_NEXT, node]
        if place < nodes[_FIRST, node + 1] and arcs[arcs[place, _ORDER], _DEPTH] != _UNUSED:
            nodes[_NEXT, node] += 1
            arc = arcs[place, _ORDER]
            arcs[arc, _BOTTOM] = top
            if nodes[_ENTRY, arcs[arc, _TARGET]] == arc:
                node = arcs[arc, _TARGET]
                continue
            pairs[top, _LEFT_LOW] = pairs[top, _LEFT_HIGH] = -1
            pairs[top, _RIGHT_LOW] = pairs[top, _RIGHT_HIGH] = arc
            top += 1
        elif node == 0:
            return True
        else:
            arc, node = nodes[_ENTRY, node], nodes[_PARENT, node]
            # The arcs that return to this node constrain nothing further down.
            while top:
                for end in (_LEFT_HIGH, _RIGHT_HIGH):
                    while _above(arcs, pairs[top - 1, end], nodes[_HEIGHT, node] - 1):
                        pairs[top - 1, end] = arcs[pairs[top - 1, end], _BELOW]
                if pairs[top - 1, _LEFT_HIGH] >= 0 or pairs[top - 1, _RIGHT_HIGH] >= 0:
                    break
                top -= 1
        if arcs[arc, _LOW] < nodes[_HEIGHT, node] and arc != arcs[nodes[_FIRST, node], _ORDER]:
            top = _constrain(arcs, pairs, top, np.int64(arc), np.int64(nodes[_ENTRY, node]))
            if top < 0:
                return False


@helper
def _is_tangled(tally: Tangles, cloud: Cloud, degree: int, start: Index) -> int:
    """Whether the component of the point `start` is not planar. A `start` of -1 is the point that is arriving.

    Its points are left in `nodes[_POINT]`, with -1 after the last.
    """
    nodes, arcs = tally.nodes, tally.arcs
    nearby = nodes[_NEARBY]
    nodes[_POINT, 0], nodes[_NUMBER, start] = start, 0
    node, count, end = 0, 1, 0
    while node < count:
        nodes[_FIRST, node] = end
        arriving = start < 0 and node == 0
        found = degree if arriving else search(cloud, np.int64(nodes[_POINT, node]), nearby)
        for other in range(found + (start < 0 < node <= degree)):
            point = cloud.found[other] if arriving else nearby[other] if other < found else -1
            if nodes[_NUMBER, point] < 0:
                nodes[_NUMBER, point], nodes[_POINT, count] = count, point
                count += 1
            arcs[min(end, len(arcs) - 1), _TARGET] = nodes[_NUMBER, point]
            end += 1
        node += 1
    nodes[_FIRST, count], nodes[_POINT, count] = end, -1
    for node in range(count):
        nodes[_NUMBER, nodes[_POINT, node]] = -1
    cloud.state[0].work += 5 * end
    # A graph with fewer than four independent cycles is planar, and Euler's formula bounds the edges.
    if end // 2 < count + 3:
        return False
    return end // 2 > 3 * count - 6 or not _is_planar(nodes, arcs, tally.pairs, count)


@implements(gain, Tangles)
def _gain(tally: Tangles, cloud: Cloud, degree: int) -> int:
    # A point at the end of one edge, or alongside one, changes nothing.
    if degree < 2 or (degree == 2 and joined(cloud, np.int64(cloud.found[0]), np.int64(cloud.found[1]))):
        return 0
    change = int(_is_tangled(tally, cloud, degree, -1))
    if tally.none_allowed or not change:
        return change
    while degree:
        change -= _is_tangled(tally, cloud, 0, np.int64(cloud.found[0]))
        # The other neighbours in that component must not count it again.
        node = 0
        while tally.nodes[_POINT, node] >= 0:
            for other in range(degree):
                if cloud.found[other] == tally.nodes[_POINT, node]:
                    degree -= 1
                    cloud.found[other] = cloud.found[degree]
                    break
            node += 1
    return change
