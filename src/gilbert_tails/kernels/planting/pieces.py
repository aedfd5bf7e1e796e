"""Groups that no edge leaves: a small component, or all points in a stretch of the window.

A graph in the event belongs to the first of three classes that fits it, and each plan serves one class.
It has a small component that causes the event; or a cut across the window; or neither, and nothing is planted.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.tuple import tuple_setitem

from gilbert_tails.kernels.components import Components, join, make_components, root
from gilbert_tails.kernels.grid import Grid, adjacent, offset, point_at, uniform_point, wrapped, wraps
from gilbert_tails.kernels.jit import Floats, Integers, Rng, implements, inline
from gilbert_tails.kernels.planting.plant import notice, occurrences, place
from gilbert_tails.kernels.planting.zone import Zone, ahead, close_stretch, enclose, store

STEP = np.dtype([(name, np.float64) for name in ("reach", "chance", "density")])


class Piece(NamedTuple):
    cycles: int  # A component counts with so many independent cycles or, if this is 0, when it is not the whole graph.
    largest: int  # the most points of a small component
    cuts: bool  # whether cuts are a class of their own
    steps: Any  # The law of a step from one point to the next: a mixture of uniform laws on cubes.
    links: Floats  # the density of a step between each two members
    components: Components
    closing: Integers  # how many cycles each point closed
    reaches: Floats  # how far each point's edges reach ahead, along the longest axis


def make_piece(cycles: int, largest: int, cuts: bool, steps: Any, capacity: int) -> Piece:
    links, closing = np.empty((largest, largest)), np.empty(capacity, np.int32)
    return Piece(cycles, largest, cuts, steps, links, make_components(capacity), closing, np.empty(capacity))


@inline
def _step_from(shape: Piece, rng: Rng, grid: Grid, parent: int, new: int) -> bool:
    """Store a point one random step from its parent. Returns whether it lies in the window."""
    rest, cube = rng.random() - shape.steps[0].chance, 0
    while rest >= 0 and cube + 1 < len(shape.steps):
        cube += 1
        rest -= shape.steps[cube].chance
    point, inside = point_at(grid, parent), True
    for axis in range(len(point)):
        position = point[axis] + (2 * rng.random() - 1) * min(shape.steps[cube].reach, grid.sides[axis])
        inside &= wraps(grid) or 0 <= position <= grid.sides[axis]
        point = tuple_setitem(point, axis, position)
    store(grid, wrapped(grid, point), new)
    return inside


@inline
def _is_piece(shape: Piece, grid: Grid, size: int) -> bool:
    """Whether the group is connected and has enough cycles. The bits of `reached` are its members."""
    reached, edges = 1, 0
    for sweep in range(size):
        for first in range(size):
            for second in range(first):
                if adjacent(grid, first, second):
                    pair = 1 << first | 1 << second
                    reached |= pair if reached & pair else 0
                    edges += sweep == 0
        if reached + 1 == 1 << size:
            return edges - size + 1 >= shape.cycles
    return False


@inline
def _log_trees(shape: Piece, grid: Grid, size: int) -> float:
    """The sum, over all trees on the members, of the product of the densities of their steps.

    By Kirchhoff's theorem this is a determinant. Eliminating one member at a time finds it without a subtraction.
    """
    links = shape.links
    for first in range(size):
        for second in range(first):
            length = 0.0
            for axis in range(len(grid.sides)):
                length = max(length, abs(offset(grid, axis, grid.points[first, axis], grid.points[second, axis])))
            links[first, second] = 0.0
            for cube in range(len(shape.steps)):
                links[first, second] += shape.steps[cube].density * (length <= shape.steps[cube].reach)
    log_sum = 0.0
    for last in range(size - 1, 0, -1):
        total = 0.0
        for other in range(last):
            total += links[last, other]
        log_sum += math.log(total)
        for first in range(last):
            for second in range(first):
                links[first, second] += links[last, first] * links[last, second] / total
    return log_sum


@inline
def _place_component(shape: Piece, rng: Rng, grid: Grid, zone: Zone, size: int) -> float:
    for new in range(1, size):
        # This choice of parents makes all trees equally likely: it is Aldous and Broder's walk on a complete graph.
        if not _step_from(shape, rng, grid, min(int(rng.random() * size), new - 1), new):
            return -math.inf
    if not _is_piece(shape, grid, size):
        return -math.inf
    enclose(zone, grid, size, True)
    return (size - 2) * math.log(size) - math.lgamma(size + 1) - _log_trees(shape, grid, size)


@inline
def _place_stretch(rng: Rng, grid: Grid, zone: Zone, size: int, length: float) -> float:
    """Uniform points behind the first. On a torus the second point marks where they begin."""
    axis, ends = zone.axis, 2 if wraps(grid) else 1
    volume, near = 1.0, 1
    for side in grid.sides:
        volume *= side
    for new in range(1, size):
        behind = length if new < ends else length * rng.random()
        point = wrapped(grid, tuple_setitem(uniform_point(rng, grid), axis, grid.points[0, axis] - behind))
        store(grid, point, new)
        # Only the balls of points near an end reach out of the stretch, so these go first.
        if behind < 1 or (wraps(grid) and behind > length - 1):
            store(grid, point_at(grid, near), new)
            store(grid, point, near)
            near += 1
    enclose(zone, grid, near, True)
    close_stretch(zone, grid, length)
    inner = size - ends
    return (size - 1) * math.log(volume) + inner * math.log(length / grid.sides[axis]) - math.lgamma(inner + 1)


@implements(place, Piece)
def _place(shape: Piece, rng: Rng, grid: Grid, zone: Zone, plan: Any) -> float:
    if plan.stretch:
        return _place_stretch(rng, grid, zone, plan.size, plan.stretch)
    if plan.size:
        return _place_component(shape, rng, grid, zone, plan.size)
    enclose(zone, grid, 0, True)
    return 0.0


@implements(notice, Piece)
def _notice(shape: Piece, grid: Grid, zone: Zone, plan: Any, new: int, degree: int) -> None:
    shape.closing[new], shape.reaches[new] = join(shape.components, grid, new, degree), 0.0
    axis = zone.axis
    for index in range(degree if shape.cuts else 0):
        back, front = new, int(grid.found[index])
        if offset(grid, axis, grid.points[back, axis], grid.points[front, axis]) < 0:
            back, front = front, back
        length = ahead(grid, axis, grid.points[back, axis], grid.points[front, axis])
        shape.reaches[back] = max(shape.reaches[back], length)


@inline
def _count_cuts(shape: Piece, grid: Grid, axis: int, points: int, planted: bool) -> int:
    """How many stretches no edge leaves. If one was `planted`, it must be among them."""
    fronts = 0  # These are the points that no edge passes. The foremost point of a box is one.
    for index in range(points):
        passed, other = shape.reaches[index] > 0, 0
        while other < points and not passed:
            passed = ahead(grid, axis, grid.points[other, axis], grid.points[index, axis]) < shape.reaches[other]
            other += 1
        if passed and planted and index == 0:
            return 0
        fronts += not passed
    return fronts * (fronts - 1) if wraps(grid) else max(fronts - 1, 0)


@implements(occurrences, Piece)
def _occurrences(shape: Piece, grid: Grid, zone: Zone, plan: Any, points: int) -> int:
    components = shape.components
    for index in range(points):
        if components.parents[index] != index:
            shape.closing[root(components, index)] += shape.closing[index]
    small = large = 0
    for index in range(points):
        size = components.sizes[index]
        if components.parents[index] == index and (
            shape.closing[index] >= shape.cycles if shape.cycles else size < points
        ):
            small += size <= shape.largest
            large += size > shape.largest
    if plan.size and not plan.stretch:
        return small
    if small or not large or points == plan.size:
        return 0
    cuts = _count_cuts(shape, grid, zone.axis, points, plan.size > 0) if shape.cuts else 0
    return cuts if plan.size else int(cuts == 0)
