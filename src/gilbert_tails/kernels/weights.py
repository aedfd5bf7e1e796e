"""The weight grid: a 15-bit weight for each fine cell, which only ever falls, and their exact sum."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.tuple import tuple_setitem
from numpy.typing import NDArray

from gilbert_tails.kernels.grid import Grid, image_across, offset, point_at, seams_near, uniform_point, wraps
from gilbert_tails.kernels.jit import Index, Members, Point, Rng, State, helper, inline, state
from gilbert_tails.kernels.lattice import AXES, Cell, Lattice, cell_of, lift, nearby, point_in, unravel
from gilbert_tails.kernels.vectors import LANES, WEIGHT_BITS, erase_weights, reduce_weights

FULL = 1 << WEIGHT_BITS
_PLACES = 4  # A footprint is tabulated for so many places along each axis of a cell.
_SURELY_INSIDE = 1 - 1e-6  # a squared distance
_MOST_BALLS = 16  # The common part of more balls than this is erased cell by cell.
Shorts = NDArray[np.uint16]


class Footprints(NamedTuple):
    steps: Cell  # how many cells a ball reaches along each axis
    row_length: int  # a whole number of vectors
    losses: Shorts  # in units of 2**-16, by place in the cell, slab, row and column


class Weights(NamedTuple):
    lattice: Lattice
    footprints: Footprints
    row_length: int  # with zeros on both sides, so that no footprint needs clipping
    margin: int  # the zeros before a row: enough for the ball of a point's image beyond a seam
    cells: Shorts
    squares: NDArray[np.float32]  # room for the table that `erase_weights` reads
    state: State


def make_footprints(lattice: Lattice, theta: float) -> Footprints:
    """Tables that multiply each cell by exp(theta * the share of it within a ball), for theta <= 0."""
    steps = tuple(min(math.ceil(d), n - 1) for d, n in zip(lattice.densities, lattice.shape, strict=True))
    row_length = -(-(2 * steps[2] + 1) // LANES) * LANES
    extents = (2 * steps[0] + 1, 2 * steps[1] + 1, row_length)
    offsets = np.stack(np.meshgrid(*(np.arange(n) - s for n, s in zip(extents, steps, strict=True)), indexing="ij"), -1)
    places = np.array(list(itertools.product((np.arange(_PLACES) + 0.5) / _PLACES - 0.5, repeat=AXES)))
    distance = np.linalg.norm((offsets - places[:, None, None, None]) * lattice.widths, axis=-1)
    share = np.clip(0.5 + (1 - distance) / max(lattice.widths), 0, 1)
    losses = np.minimum(-np.expm1(theta * share) * FULL, FULL - 1)  # A near miss never blocks.
    return Footprints(steps, row_length, 2 * losses.astype(np.uint16).ravel())


def make_weights(lattice: Lattice, footprints: Footprints) -> Weights:
    margin = 2 * footprints.steps[2] + 1
    row_length = margin + lattice.shape[2] + max(footprints.row_length, LANES)
    cells = np.zeros(lattice.shape[0] * lattice.shape[1] * row_length, np.uint16)
    squares = np.zeros((_MOST_BALLS, 2, LANES), np.float32)
    return Weights(lattice, footprints, row_length, margin, cells, squares, state(total=int))


@inline
def _index(weights: Weights, slab: int, row: int, column: int) -> int:
    return (slab * weights.lattice.shape[1] + row) * weights.row_length + weights.margin + column


@inline
def fill(weights: Weights) -> None:
    slabs, rows, columns = weights.lattice.shape
    for row in range(slabs * rows):
        start = _index(weights, 0, row, 0)
        weights.cells[start : start + columns] = FULL
    weights.state[0].total = FULL * slabs * rows * columns


@inline
def weighted_point(weights: Weights, rng: Rng, grid: Grid) -> tuple[Point, float]:
    """A point, and the uniform density over its own. With no weight left: any point, and 0."""
    lattice, total = weights.lattice, weights.state[0].total
    count = lattice.shape[0] * lattice.shape[1] * lattice.shape[2]
    if total == 0:
        return uniform_point(rng, grid), 0.0
    while total > 16 * FULL:  # Rejection, unless it would take longer than a walk through all cells.
        point = uniform_point(rng, grid)
        slab, row, column = cell_of(lattice, point)
        weight = weights.cells[np.uintp(_index(weights, slab, row, column))]
        if rng.random() * FULL < weight:
            return point, total / (count * float(weight))
    rest, index = int(rng.random() * total), -1
    while rest >= 0:
        index += 1
        rest -= weights.cells[index]
    row, column = divmod(index - weights.margin, weights.row_length)
    cell = unravel(lattice, row * lattice.shape[2] + column)
    return point_in(rng, grid, lattice, cell), total / (count * float(weights.cells[index]))


@inline
def _stamp(weights: Weights, cell: Cell, place: int) -> None:
    lattice, (steps, row_length, losses) = weights.lattice, weights.footprints
    taken, rows = 0, nearby(lattice, cell, 1, steps[1])
    for slab in nearby(lattice, cell, 0, steps[0]):
        layer = place * (2 * steps[0] + 1) + slab - cell[0] + steps[0]
        start = _index(weights, slab, rows.start, cell[2] - steps[2])
        source = (layer * (2 * steps[1] + 1) + rows.start - cell[1] + steps[1]) * row_length
        for lane in range(0, row_length, LANES):
            layout = start + lane, weights.row_length
            taken += reduce_weights(weights.cells, layout, losses, (source + lane, row_length), rows.stop - rows.start)
    weights.state[0].total -= taken


@inline
def discourage(weights: Weights, grid: Grid, point: Point) -> None:
    """Apply the footprint of a ball around the point, and on a torus around its images."""
    lattice = weights.lattice
    cell, lifted = cell_of(lattice, point), lift(point)
    place = 0
    for axis in range(AXES):
        within = lifted[axis] * lattice.densities[axis] - cell[axis]
        place = place * _PLACES + min(int(within * _PLACES), _PLACES - 1)
    _stamp(weights, cell, place)
    seams = chosen = seams_near(grid, point) if wraps(grid) else 0
    while chosen:
        image, moved = lift(image_across(grid, point, chosen)), cell
        for axis in range(AXES):
            turns = (image[axis] > lifted[axis]) - (image[axis] < lifted[axis])
            moved = tuple_setitem(moved, axis, cell[axis] + turns * lattice.shape[axis])
        _stamp(weights, moved, place)
        chosen = (chosen - 1) & seams


@inline
def _cells_between(lattice: Lattice, axis: int, low: float, high: float) -> tuple[int, int]:
    """The range of cells that lie wholly between two coordinates."""
    if lattice.densities[axis] == 0:
        return 0, 1
    first = int(max(low * lattice.densities[axis] + 1, 0.0))
    return first, min(int(high * lattice.densities[axis]), lattice.shape[axis])


@inline
def _farthest(lattice: Lattice, axis: int, cell: int, coordinate: float) -> float:
    return abs((cell + 0.5) * lattice.widths[axis] - coordinate) + lattice.widths[axis] / 2


@inline
def _beside(grid: Grid, member: Index, anchor: Point) -> Point:
    """A point on the lattice's axes; on a torus, its image nearest to the anchor."""
    point = point_at(grid, member)
    if wraps(grid):
        for axis in range(len(point)):
            point = tuple_setitem(point, axis, anchor[axis] + offset(grid, axis, anchor[axis], point[axis]))
    return lift(point)


@inline
def _common_range(lattice: Lattice, grid: Grid, members: Members, anchor: Point, axis: int) -> range:
    low, high = -math.inf, math.inf
    for member in members:
        coordinate = _beside(grid, member, anchor)[axis]
        low, high = max(low, coordinate - 1), min(high, coordinate + 1)
    first, last = _cells_between(lattice, axis, low, high)
    return range(first, last)


@helper
def _erase_exactly(weights: Weights, grid: Grid, members: Members, anchor: Point, slab: int, rows: range) -> None:
    """In double precision, so that no result depends on how the vector loop rounds."""
    lattice = weights.lattice
    for row in rows:
        low, high = -math.inf, math.inf
        for member in members:
            x, y, z = _beside(grid, member, anchor)
            room = _SURELY_INSIDE - _farthest(lattice, 0, slab, x) ** 2 - _farthest(lattice, 1, row, y) ** 2
            half = math.sqrt(max(room, 0.0))
            low, high = max(low, z - half), min(high, z + half)
        first, last = _cells_between(lattice, 2, low, high)
        for index in range(_index(weights, slab, row, first), _index(weights, slab, row, last)):
            weights.state[0].total -= weights.cells[index]
            weights.cells[index] = 0


@inline
def _tabulate(weights: Weights, ball: int, axis: int, first: int, coordinate: float, room: float) -> None:
    """For 16 cells along an axis, the squared distance of the far side from a coordinate, less `room`."""
    width = np.float32(weights.lattice.widths[axis])
    start = np.float32((first + 0.5) * weights.lattice.widths[axis] - coordinate)
    for lane in range(LANES):
        distance = abs(start + np.float32(lane) * width) + width * np.float32(0.5)
        weights.squares[np.uintp(ball), 2 - axis, lane] = distance * distance - np.float32(room)


@inline
def _erase_near(weights: Weights, grid: Grid, members: Members, anchor: Point) -> None:
    """Cells are at least 1/7 wide, so one vector spans a ball along each axis."""
    lattice = weights.lattice
    rows, columns = _common_range(lattice, grid, members, anchor, 1), _common_range(lattice, grid, members, anchor, 2)
    if rows.start >= rows.stop or columns.start >= columns.stop:
        return
    for slab in _common_range(lattice, grid, members, anchor, 0):
        unsure = len(members) > _MOST_BALLS
        if not unsure:
            for ball in range(len(members)):
                x, y, z = _beside(grid, members[ball], anchor)
                _tabulate(weights, ball, 2, columns.start, z, 0.0)
                _tabulate(weights, ball, 1, rows.start, y, _SURELY_INSIDE - _farthest(lattice, 0, slab, x) ** 2)
            layout = _index(weights, slab, rows.start, columns.start), weights.row_length
            height = rows.stop - rows.start
            taken, unsure = erase_weights(weights.cells, layout, height, weights.squares, len(members))
            weights.state[0].total -= taken
        if unsure:
            _erase_exactly(weights, grid, members, anchor, slab, rows)


@helper
def erase(weights: Weights, grid: Grid, members: Members) -> None:
    """Zero the cells that lie wholly within distance 1 of every member."""
    first = point_at(grid, members[0])
    if not wraps(grid):
        _erase_near(weights, grid, members, first)
        return
    seams = seams_near(grid, first)
    for chosen in range(seams + 1):
        if chosen & seams == chosen:
            _erase_near(weights, grid, members, image_across(grid, first, chosen))
