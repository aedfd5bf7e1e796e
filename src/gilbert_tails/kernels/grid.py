"""The neighbour grid: the points so far, and who lies within distance 1 of whom.

Each cell keeps its points twice. A linked list over double-precision coordinates is the truth.
Fixed slots of 16-bit coordinates let a vector loop count neighbours without a branch; its answer
stands only if no distance lies within rounding error of 1 and no cell nearby has overflowed.

On a torus the slots also hold the images of points beyond each seam, so the vector loop is the same.
The lists hold each point once, in cells of their own that tile the torus evenly.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.tuple import tuple_setitem
from numpy.typing import NDArray

from gilbert_tails.interrupts import flag_address
from gilbert_tails.kernels.jit import Floats, Index, Integers, Point, Rng, generic, helper, implements, inline
from gilbert_tails.kernels.vectors import SLOTS, scan

GRID_AXES = 3  # Further axes are left to the exact comparison.
_CELL_BITS = 13  # 16-bit coordinates wrap around every 8 cells, so their precision is the same in any window.
_CROWDED = 1 << 30  # Marks a cell next to one whose slots have overflowed.


class Grid(NamedTuple):
    sides: Point
    scale: float  # lattice units in a radius
    strides: tuple[int, ...]  # between cells, along each gridded axis
    rows: tuple[int, ...]  # from a cell to the start of each row of three neighbouring cells
    slot_rows: tuple[int, ...]  # the same, in slots
    words: tuple[int, ...]  # a blank packed point
    depth: int  # blocks of slots in a cell
    inner: int  # Squared lattice distances below this are surely edges,
    band: int  # and those at least this much above it surely not.
    slots: NDArray[np.uint32]
    latest: Integers  # each cell's last point
    filled: Integers  # how many it has
    earlier: Integers  # each point's predecessor in its cell
    points: Floats
    found: Integers  # what `neighbours` found
    stop: int  # for `is_set`


class TorusGrid(Grid):
    """A type of its own, so that kernels for a box are compiled without any test for seams."""

    __slots__ = ()


@generic
def wraps(grid: Grid) -> bool:
    """Whether opposite faces are glued. In a kernel this is a constant."""
    return False


@implements(wraps, TorusGrid)
def _wraps(grid: Grid) -> bool:
    return True


def make_grid(sides: Point, mean_points: float, capacity: int, reach: float = 1.0, periodic: bool = False) -> Grid:
    """A grid for up to `capacity` points that can find neighbours up to `reach` away."""
    gridded = sides[:GRID_AXES]
    width = reach * (1 + 1e-6)
    while math.prod(int(side / width) + 1 for side in gridded) > 2 * mean_points + 16:
        width *= 1.25
    scale = (1 << _CELL_BITS) / width
    shape = [(int(side * scale) >> _CELL_BITS) + 3 for side in gridded]
    strides = tuple(math.prod(shape[axis + 1 :]) for axis in range(len(shape)))
    rows = tuple(
        sum(step * stride for step, stride in zip(steps, strides, strict=False)) - 1
        for steps in itertools.product((-1, 0, 1), repeat=len(shape) - 1)
    )
    occupancy = mean_points * math.prod(min(width / side, 1) for side in gridded)
    depth = max(1, math.ceil((occupancy + 4 * math.sqrt(occupancy)) / SLOTS))
    words = (0,) * ((len(shape) + 1) // 2)
    cell_slots = depth * SLOTS * len(words)
    rounding = math.sqrt(len(shape)) + 0.01
    inner = int(max(scale - rounding, 0) ** 2) if len(sides) <= GRID_AXES else 0
    # Vectors that straddle cache lines load at half the speed.
    slots = np.empty(math.prod(shape) * cell_slots + 16, np.uint32)
    misalignment = -slots.ctypes.data % 64 // slots.itemsize
    return (TorusGrid if periodic else Grid)(
        sides=sides,
        scale=scale,
        strides=strides,
        rows=rows,
        slot_rows=tuple(row * cell_slots for row in rows),
        words=words,
        depth=depth,
        inner=inner,
        band=math.ceil((scale + rounding) ** 2) - inner,
        slots=slots[misalignment : misalignment - 16],
        latest=np.empty(math.prod(shape), np.int32),
        filled=np.empty(math.prod(shape), np.int32),
        earlier=np.empty(capacity, np.int32),
        points=np.empty((capacity, len(sides))),
        found=np.empty(capacity + 1, np.int32),
        stop=flag_address(),
    )


@helper
def clear(grid: Grid) -> None:
    slab = grid.strides[0] * grid.depth * SLOTS * len(grid.words)
    for index in range(len(grid.slots) // slab):
        # An empty slot sits four cells away along the first axis: as far as 16 bits allow.
        far = (((index + 3) << _CELL_BITS) + (1 << _CELL_BITS) // 2) & 0xFFFF
        grid.slots[index * slab : (index + 1) * slab] = far
    grid.latest[:] = -1
    grid.filled[:] = 0


@inline
def uniform_point(rng: Rng, grid: Grid) -> Point:
    point = grid.sides
    for axis in range(len(point)):
        point = tuple_setitem(point, axis, rng.random() * grid.sides[axis])
    return point


@inline
def point_at(grid: Grid, index: Index) -> Point:
    point = grid.sides
    for axis in range(len(point)):
        point = tuple_setitem(point, axis, grid.points[np.uintp(index), axis])
    return point


@inline
def wrapped(grid: Grid, point: Point) -> Point:
    """On a torus, a point less than one side outside the window is brought back in. In a box it stays."""
    if wraps(grid):
        for axis in range(len(point)):
            side = grid.sides[axis]
            point = tuple_setitem(point, axis, point[axis] + side * ((point[axis] < 0) - (point[axis] > side)))
    return point


@inline
def offset(grid: Grid, axis: int, start: float, end: float) -> float:
    """The shortest step along an axis from one coordinate to another."""
    step = end - start
    if wraps(grid):
        side = grid.sides[axis]
        step += side * ((2 * step < -side) - (2 * step > side))
    return step


@inline
def squared_distance(grid: Grid, point: Point, index: int) -> float:
    total = 0.0
    for axis in range(len(point)):
        difference = point[axis] - grid.points[np.uintp(index), axis]
        if wraps(grid):
            difference = min(abs(difference), grid.sides[axis] - abs(difference))
        total += difference * difference
    return total


@generic
def adjacent(grid: Grid, first: int, second: int) -> bool:
    return squared_distance(grid, point_at(grid, first), second) <= 1.0


@inline
def _locate(grid: Grid, point: Point) -> tuple[int, tuple[int, ...]]:
    """The point's cell and its packed coordinates."""
    cell, words = 0, grid.words
    for axis in range(len(grid.strides)):
        position = math.floor(point[axis] * grid.scale) if wraps(grid) else int(point[axis] * grid.scale)
        cell += ((position >> _CELL_BITS) + 1) * (grid.strides[axis] if axis + 1 < len(grid.strides) else 1)
        packed = words[axis // 2] | position << 16 if axis % 2 else position & 0xFFFF
        words = tuple_setitem(words, axis // 2, packed)
    return cell, words


@inline
def _ring(grid: Grid, point: Point, axis: int) -> tuple[int, int, int]:
    """The lists' cells along one axis of a torus: the point's own, how many there are, and their stride."""
    if axis >= len(grid.strides):
        return 0, 1, 0
    cells = max(int(grid.sides[axis] * grid.scale) >> _CELL_BITS, 1)
    return min(int(point[axis] / grid.sides[axis] * cells), cells - 1), cells, grid.strides[axis]


@inline
def _beside(ring: tuple[int, int, int], step: int) -> int:
    """An axis's part of the index of the own cell (step 0), the next (1) or the one before (2)."""
    own, cells, stride = ring
    cell = own - 1 if step == 2 else own + step
    return (cell + cells * ((cell < 0) - (cell == cells))) * stride


@inline
def _fill_slot(grid: Grid, cell: int, words: tuple[int, ...]) -> None:
    slot = grid.filled[np.uintp(cell)] & (_CROWDED - 1)
    grid.filled[np.uintp(cell)] += 1
    if slot < grid.depth * SLOTS:
        first = cell * grid.depth * SLOTS * len(words) + slot + (slot & -SLOTS) * (len(words) - 1)
        for plane in range(len(words)):
            grid.slots[np.uintp(first + plane * SLOTS)] = words[plane]
    elif slot == grid.depth * SLOTS:
        for row in grid.rows:
            for nearby in range(cell + row, cell + row + 3):
                if not wraps(grid) or 0 <= nearby < len(grid.filled):  # An image may lie in an outermost cell.
                    grid.filled[nearby] |= _CROWDED


@inline
def seams_near(grid: Grid, point: Point) -> int:
    """A bit for each gridded axis along which the point's ball reaches a face."""
    seams = 0
    for axis in range(len(grid.strides)):
        seams |= (min(point[axis], grid.sides[axis] - point[axis]) <= 1 + 1e-7) << axis
    return seams


@inline
def image_across(grid: Grid, point: Point, seams: int) -> Point:
    """The copy of a point on a torus that lies just outside the window, across the given seams."""
    for axis in range(len(grid.strides)):
        side = grid.sides[axis] * (seams >> axis & 1)
        point = tuple_setitem(point, axis, point[axis] + (side if 2 * point[axis] < side else -side))
    return point


@inline
def _fill_images(grid: Grid, point: Point) -> None:
    seams = chosen = seams_near(grid, point)
    while chosen:
        cell, words = _locate(grid, image_across(grid, point, chosen))
        _fill_slot(grid, cell, words)
        chosen = (chosen - 1) & seams  # the next subset of the seams


@inline
def insert(grid: Grid, point: Point, index: int) -> None:
    cell, words = _locate(grid, point)
    home = cell
    if wraps(grid):
        _fill_images(grid, point)
        home = 0
        for axis in range(len(grid.strides)):
            home += _beside(_ring(grid, point, axis), 0)
    for axis in range(len(point)):
        grid.points[np.uintp(index), axis] = point[axis]
    grid.earlier[np.uintp(index)] = grid.latest[np.uintp(home)]
    grid.latest[np.uintp(home)] = index
    _fill_slot(grid, cell, words)


@inline
def _search_cell(grid: Grid, cell: int, point: Point, excluded: int, reach: float, count: int) -> int:
    index = grid.latest[np.uintp(cell)]
    while index >= 0:
        grid.found[np.uintp(count)] = index
        count += (squared_distance(grid, point, index) <= reach * reach) & (index != excluded)
        index = grid.earlier[np.uintp(index)]
    return count


@helper
def neighbours(grid: Grid, point: Point, excluded: int, reach: float) -> int:
    """Put the points within `reach`, but for `excluded`, in `grid.found`. Returns how many there are."""
    count = 0
    if wraps(grid):
        slabs, rows, columns = _ring(grid, point, 0), _ring(grid, point, 1), _ring(grid, point, 2)
        # A ring of fewer than three cells must not be searched twice.
        for slab in range(min(slabs[1], 3)):
            for row in range(min(rows[1], 3)):
                for column in range(min(columns[1], 3)):
                    cell = _beside(slabs, slab) + _beside(rows, row) + _beside(columns, column)
                    count = _search_cell(grid, cell, point, excluded, reach, count)
        return count
    cell, _ = _locate(grid, point)
    for row in grid.rows:
        for nearby in range(cell + row, cell + row + 3):
            count = _search_cell(grid, nearby, point, excluded, reach, count)
    return count


@inline
def neighbours_of(grid: Grid, index: int, reach: float) -> int:
    """`neighbours` for a point of the grid."""
    return neighbours(grid, point_at(grid, index), index, reach)


@inline
def list_edges(grid: Grid, index: int, degree: int) -> int:
    """Put a point's neighbours in `grid.found`, sparing the search where it has none."""
    return neighbours_of(grid, index, 1.0) if degree else 0


@inline
def degree_at(grid: Grid, point: Point) -> int:
    """The exact number of the grid's points within distance 1."""
    cell, words = _locate(grid, point)
    start = cell * grid.depth * SLOTS * len(words)
    count, unsure = scan(grid.slots, start, grid.slot_rows, grid.depth, words, grid.inner, grid.band)
    if unsure or grid.filled[np.uintp(cell)] >= _CROWDED:
        return neighbours(grid, point, -1, 1.0)
    return int(count)
