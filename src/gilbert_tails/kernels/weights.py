"""The weight grid of `blocked`: a 15-bit weight for each fine cell, which only ever falls, and their exact sum."""

import itertools
import math

import numpy as np

from gilbert_tails.jit.structs import Indices, Point, Rng, Struct, Variable, inline, replaced
from gilbert_tails.kernels.grid import Grid
from gilbert_tails.kernels.vectors import LANES, erase_weights, reduce_weights
from gilbert_tails.spaces.box import GRID_AXES as AXES
from gilbert_tails.spaces.lattice import Cell, Lattice

FULL = 1 << 15
_PLACES = 4  # A footprint is tabulated for so many places along each axis of a cell.
_SURELY_INSIDE = 1 - 1e-5  # a squared distance. Single precision loses a hundredth of this margin.
_MOST_BALLS = 256  # The common part of more balls is not erased, which only costs variance.
Members = Indices | tuple[int, ...]


class Footprints(Struct):
    """Tables that multiply each cell's weight by exp(theta * the share of it within a ball), for theta <= 0."""

    def __init__(self, lattice: Lattice, theta: float) -> None:
        self.lattice, self.theta = lattice, theta
        # how many cells a ball reaches along each axis
        self.steps = tuple(min(math.ceil(d), n - 1) for d, n in zip(lattice.densities, lattice.shape, strict=True))
        self.row_length = -(-(2 * self.steps[2] + 1) // LANES) * LANES  # a whole number of vectors
        extents = (2 * self.steps[0] + 1, 2 * self.steps[1] + 1, self.row_length)
        offsets = np.moveaxis(np.indices(extents), 0, -1) - self.steps
        places = np.array(list(itertools.product((np.arange(_PLACES) + 0.5) / _PLACES - 0.5, repeat=AXES)))
        distance = np.linalg.norm((offsets - places[:, None, None, None]) * lattice.widths, axis=-1)
        share = np.clip(0.5 + (1 - distance) / max(lattice.widths), 0, 1)
        # A tilt never takes a whole weight, since a cell of weight 0 where the event can still hold would add bias.
        losses = np.minimum(-np.expm1(theta * share) * FULL, FULL - 1)
        self.losses = 2 * losses.astype(np.uint16).ravel()  # in units of 2**-16, by place, slab, row and column


class Weights(Struct):
    total = Variable(0)

    def __init__(self, footprints: Footprints) -> None:
        self.footprints, self.lattice = footprints, footprints.lattice
        # Rows have zeros on both sides, so that no footprint needs clipping, not even that of an image.
        self.margin, (slabs, rows, columns) = 2 * footprints.steps[2] + 1, self.lattice.shape
        self.row_length = self.margin + columns + footprints.row_length
        self.cells = np.zeros(slabs * rows * self.row_length, np.uint16)
        self.squares = np.empty(_MOST_BALLS * 2 * LANES, np.float32)  # the table that `erase_weights` reads

    @inline
    def _index(self, slab: int, row: int, column: int) -> int:
        return (slab * self.lattice.shape[1] + row) * self.row_length + self.margin + column

    def fill(self) -> None:
        slabs, rows, columns = self.lattice.shape
        for row in range(slabs * rows):
            self.cells[self._index(0, row, 0) : self._index(0, row, columns)] = FULL
        self.total = FULL * slabs * rows * columns

    @inline
    def draw(self, rng: Rng) -> tuple[Point, float]:
        """A point, and the uniform density over its own. With no weight left: any point, and 0."""
        lattice, total = self.lattice, self.total
        if total == 0:
            return lattice.space.uniform_point(rng), 0.0
        while total > 16 * FULL:  # By rejection. A try costs about as much as walking past 16 cells.
            point = lattice.space.uniform_point(rng)
            slab, row, column = lattice.cell_of(point)
            weight = self.cells[self._index(slab, row, column)]
            if rng.random() * FULL < weight:
                return point, total / (lattice.size * float(weight))
        rest, index = int(rng.random() * total), -1
        while rest >= 0:
            index += 1
            rest -= self.cells[index]
        row, column = divmod(index - self.margin, self.row_length)
        cell = lattice.unravel(row * lattice.shape[2] + column)
        return lattice.point_in(rng, cell), total / (lattice.size * float(self.cells[index]))

    @inline
    def discourage(self, point: Point) -> None:
        """Apply the footprint of the ball around a point, and around each of its images."""
        lattice, place = self.lattice, 0
        cell, lifted = lattice.cell_of(point), lattice.lift(point)
        for axis in range(lattice.first_axis(), AXES):
            within = lifted[axis] * lattice.densities[axis] - cell[axis]
            place = place * _PLACES + min(int(within * _PLACES), _PLACES - 1)
        seams = lattice.space.seams(point)
        for chosen in range(seams + 1):
            if chosen & seams == chosen:
                image, moved = lattice.lift(lattice.space.image(point, chosen)), cell
                for axis in range(AXES):
                    turns = (image[axis] > lifted[axis]) - (image[axis] < lifted[axis])
                    moved = replaced(moved, axis, cell[axis] + turns * lattice.shape[axis])
                self._stamp(moved, place)

    @inline
    def _stamp(self, cell: Cell, place: int) -> None:
        steps, length, losses = self.footprints.steps, self.footprints.row_length, self.footprints.losses
        rows = self.lattice.inside(cell, 1, steps[1])
        for slab in self.lattice.inside(cell, 0, steps[0]):
            layer = place * (2 * steps[0] + 1) + slab - cell[0] + steps[0]
            start = self._index(slab, rows.start, cell[2] - steps[2])
            source = (layer * (2 * steps[1] + 1) + rows.start - cell[1] + steps[1]) * length
            for lane in range(0, length, LANES):
                layout, height = (start + lane, self.row_length), rows.stop - rows.start
                self.total -= reduce_weights(self.cells, layout, height, losses, (source + lane, length))[0]

    def erase(self, grid: Grid, members: Members) -> None:
        """Zero the cells that lie wholly within distance 1 of every member."""
        first = grid.point(members[0])
        seams, grid.work = grid.space.seams(first), grid.work + 2 * len(first) ** 2
        for chosen in range(seams + 1 if len(members) <= _MOST_BALLS else 0):
            if chosen & seams == chosen:
                self._erase_near(grid, members, grid.space.image(first, chosen))

    @inline
    def _beside(self, grid: Grid, member: int, anchor: Point) -> Point:
        """The image of a member that lies nearest to the anchor, on the lattice's axes."""
        point = grid.point(member)
        for axis in range(len(point)):
            point = replaced(point, axis, anchor[axis] + grid.space.offset(axis, anchor[axis], point[axis]))
        return self.lattice.lift(point)

    @inline
    def _common_cells(self, grid: Grid, members: Members, anchor: Point, axis: int) -> range:
        """Those that lie wholly within 1 of every member along one axis."""
        if axis < self.lattice.first_axis():
            return range(1)
        low, high, density = -math.inf, math.inf, self.lattice.densities[axis]
        for member in members:
            coordinate = self._beside(grid, member, anchor)[axis]
            low, high = max(low, coordinate - 1), min(high, coordinate + 1)
        return range(int(max(low * density + 1, 0.0)), min(int(high * density), self.lattice.shape[axis]))

    @inline
    def _tabulate(self, ball: int, axis: int, first: int, coordinate: float, room: float) -> None:
        """For 16 cells along an axis, the squared distance of the far side from a coordinate, less `room`."""
        width = np.float32(self.lattice.widths[axis])
        start = np.float32((first + 0.5) * self.lattice.widths[axis] - coordinate)
        for lane in range(LANES):
            distance = abs(start + np.float32(lane) * width) + width * np.float32(0.5)
            self.squares[(2 * ball + 2 - axis) * LANES + lane] = distance * distance - np.float32(room)

    @inline
    def _erase_near(self, grid: Grid, members: Members, anchor: Point) -> None:
        """Cells are at least 1/7 wide, so one vector spans a ball along each axis."""
        rows, columns = self._common_cells(grid, members, anchor, 1), self._common_cells(grid, members, anchor, 2)
        if rows.start >= rows.stop or columns.start >= columns.stop:
            return
        width = self.lattice.widths[0]
        for slab in self._common_cells(grid, members, anchor, 0):
            for ball in range(len(members)):
                x, y, z = self._beside(grid, members[ball], anchor)
                self._tabulate(ball, 2, columns.start, z, 0.0)
                self._tabulate(
                    ball, 1, rows.start, y, _SURELY_INSIDE - (abs((slab + 0.5) * width - x) + width / 2) ** 2
                )
            layout = self._index(slab, rows.start, columns.start), self.row_length
            self.total -= erase_weights(self.cells, layout, rows.stop - rows.start, self.squares, len(members))[0]
