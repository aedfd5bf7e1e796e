"""Groups that no edge leaves: a small component, or all points in a stretch of the window.

A graph in the event belongs to the first of four classes that fits it, and each plan serves one class. It has a tiny
component that causes the event; or a cut across the window; or a small such component; or none of these, and then
nothing is planted.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.tuple import tuple_setitem

from gilbert_tails.kernels.cliques import Search, has_clique, make_search
from gilbert_tails.kernels.components import Components, join, make_components, root
from gilbert_tails.kernels.grid import Grid, adjacent, offset, point_at, uniform_point, wrapped, wraps
from gilbert_tails.kernels.jit import Floats, Integers, Rng, State, implements, inline, is_set, state
from gilbert_tails.kernels.planting.plant import notice, occurrences, place
from gilbert_tails.kernels.planting.zone import Zone, ahead, close_stretch, enclose, store


class Classes(NamedTuple):
    cycles: int  # A component counts with so many independent cycles or, if 0, with at most half of the points.
    barred_clique: int  # No graph counts that has a clique of this size, unless it is 0.
    tiny: int  # the most points of a tiny component,
    small: int  # and of a small one
    cuts: bool  # whether cuts are a class at all


class Piece(NamedTuple):
    classes: Classes
    cube_widths: Floats  # as multiples of a plan's scale
    cube_chances: Floats
    components: Components
    search: Search
    closing: Integers  # how many cycles each point closed
    reaches: Floats  # how far each point's edges reach ahead, along the longest axis
    state: State


def make_piece(classes: Classes, widths: Floats, chances: Floats, capacity: int) -> Piece:
    work = make_components(capacity), make_search(capacity), np.empty(capacity, np.int32), np.empty(capacity)
    return Piece(classes, widths, chances, *work, state(barred=bool))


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
            return edges - size + 1 >= shape.classes.cycles
    return False


@inline
def _half_width(shape: Piece, plan: Any, cube: int) -> float:
    """No component reaches further from one of its points than it has other points."""
    return float(min(plan.scale * shape.cube_widths[cube], plan.size - 1))


@inline
def _interval(grid: Grid, centre: int, axis: int, half_width: float) -> tuple[float, float]:
    """The start and the length of a cube's side, as far as the window holds it."""
    middle, side = grid.points[centre, axis], grid.sides[axis]
    if wraps(grid):
        return middle - min(half_width, side / 2), min(2 * half_width, side)
    low = max(middle - half_width, 0.0)
    return low, min(middle + half_width, side) - low


@inline
def _log_density(shape: Piece, grid: Grid, plan: Any) -> float:
    """The density of the other members given the first, averaged over which member comes first."""
    log_sum = -math.inf
    for centre in range(plan.size):
        farthest = 0.0
        for other in range(plan.size):
            for axis in range(len(grid.sides)):
                farthest = max(farthest, abs(offset(grid, axis, grid.points[centre, axis], grid.points[other, axis])))
        for cube in range(len(shape.cube_widths)):
            half_width, volume = _half_width(shape, plan, cube), 1.0
            if farthest <= half_width * (1 + 1e-6):  # Rounding must not lose the cube that was drawn.
                for axis in range(len(grid.sides)):
                    volume *= _interval(grid, centre, axis, half_width)[1]
                log_sum = np.logaddexp(log_sum, math.log(shape.cube_chances[cube]) - (plan.size - 1) * math.log(volume))
    return log_sum - math.log(plan.size)


@inline
def _place_component(shape: Piece, rng: Rng, grid: Grid, zone: Zone, plan: Any) -> float:
    """Uniform points in a cube around the first. A dense graph's pieces are tight, so cubes come in many sizes."""
    for new in range(1, plan.size):
        point = grid.sides
        for axis in range(len(point)):
            low, length = _interval(grid, 0, axis, _half_width(shape, plan, plan.cube))
            point = tuple_setitem(point, axis, low + length * rng.random())
        store(grid, wrapped(grid, point), new)
    if not _is_piece(shape, grid, plan.size):
        return -math.inf
    enclose(zone, grid, plan.size, True)
    return -math.lgamma(plan.size + 1) - _log_density(shape, grid, plan) if plan.size > 1 else 0.0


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
    log_volume = (size - 1) * math.log(volume) + inner * math.log(length / grid.sides[axis])
    return math.log(2) + log_volume - math.lgamma(inner + 1)  # `_occurrences` explains the 2.


@implements(place, Piece)
def _place(shape: Piece, rng: Rng, grid: Grid, zone: Zone, plan: Any) -> float:
    shape.state[0].barred = False
    if plan.stretch:
        return _place_stretch(rng, grid, zone, plan.size, plan.stretch)
    if plan.size:
        return _place_component(shape, rng, grid, zone, plan)
    enclose(zone, grid, 0, True)
    return 0.0


@implements(notice, Piece)
def _notice(shape: Piece, grid: Grid, zone: Zone, plan: Any, new: int, degree: int) -> None:
    shape.closing[new], shape.reaches[new] = join(shape.components, grid, new, degree), 0.0
    if shape.classes.barred_clique and not shape.state[0].barred:
        shape.state[0].barred = has_clique(shape.search, grid, new, degree, shape.classes.barred_clique)
    axis = zone.axis
    for index in range(degree if shape.classes.cuts else 0):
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
        if (passed and planted and index == 0) or is_set(grid.stop):
            return 0
        fronts += not passed
    return fronts * (fronts - 1) if wraps(grid) else max(fronts - 1, 0)


@implements(occurrences, Piece)
def _occurrences(shape: Piece, grid: Grid, zone: Zone, plan: Any, points: int) -> int:
    components, classes = shape.components, shape.classes
    # A stretch and the rest of the points are alike by symmetry. So only the smaller is planted, and it counts twice.
    if (2 * plan.size > points and not classes.cycles) or shape.state[0].barred:
        return 0
    for index in range(points):
        if components.parents[index] != index:
            shape.closing[root(components, index)] += shape.closing[index]
    tiny = small = every = 0
    for index in range(points):
        size = components.sizes[index]
        counts = shape.closing[index] >= classes.cycles if classes.cycles else 2 * size <= points
        if counts and components.parents[index] == index:
            tiny, small, every = tiny + (size <= classes.tiny), small + (size <= classes.small), every + 1
    if tiny or not every:
        return tiny if 0 < plan.size <= classes.tiny and not plan.stretch else 0
    cuts = _count_cuts(shape, grid, zone.axis, points, plan.stretch > 0) if classes.cuts else 0
    if cuts or plan.stretch:
        return cuts * (1 + (2 * plan.size == points)) if plan.stretch else 0
    return small if plan.size else int(small == 0)
