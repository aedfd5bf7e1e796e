"""Equal cells that tile the window, for proposals whose density is constant on each.

A lattice always has three axes. The window's first axes, up to three, are its last ones, so that a row of cells is
contiguous in memory in every dimension. An axis that the window lacks has one cell, of width 0.
"""

import math

from gilbert_tails.jit.structs import Point, Rng, Struct, inline, replaced
from gilbert_tails.spaces.box import GRID_AXES as AXES
from gilbert_tails.spaces.box import Box

Cell = tuple[int, ...]


class Lattice(Struct):
    def __init__(self, space: Box, width: float) -> None:
        """The finest tiling with cells at least `width` wide, as far as the window is."""
        tiled = space.sides[:AXES]
        counts, absent = [max(1, int(side / width + 1e-9)) for side in tiled], AXES - len(tiled)
        self.space, self.size = space, float(math.prod(counts))  # In a huge window, no 64-bit integer holds it.
        self.shape = (1,) * absent + tuple(counts)
        self.widths = (0.0,) * absent + tuple(side / count for side, count in zip(tiled, counts, strict=True))
        self.densities = tuple(1 / each if each else 0.0 for each in self.widths)  # cells in a unit of length

    @inline
    def lift(self, point: Point) -> Point:
        """A point's coordinates on the lattice's axes."""
        lifted: Point = (0.0, 0.0, 0.0)
        for axis in range(self.first_axis(), AXES):
            lifted = replaced(lifted, axis, point[axis - self.first_axis()])
        return lifted

    @inline
    def first_axis(self) -> int:
        """The first that the window has. The compiler knows it, and drops all work on those before."""
        return max(AXES - len(self.space.sides), 0)

    @inline
    def cell_of(self, point: Point) -> Cell:
        lifted = self.lift(point)
        cell: Cell = (0, 0, 0)
        for axis in range(self.first_axis(), AXES):
            cell = replaced(cell, axis, min(int(lifted[axis] * self.densities[axis]), self.shape[axis] - 1))
        return cell

    @inline
    def unravel(self, index: int) -> Cell:
        row = index // self.shape[2]
        return row // self.shape[1], row % self.shape[1], index % self.shape[2]

    @inline
    def ravel(self, slab: int, row: int, column: int) -> int:
        """The index of a cell that `around` has named."""
        slabs, rows, columns = self.shape
        if self.space.periodic:
            slab, row, column = slab % slabs, row % rows, column % columns
        return (slab * rows + row) * columns + column

    @inline
    def inside(self, cell: Cell, axis: int, steps: int) -> range:
        """The cells of the window that lie at most so many steps from a cell, along one axis."""
        if axis < self.first_axis():
            return range(1)
        return range(max(cell[axis] - steps, 0), min(cell[axis] + steps + 1, self.shape[axis]))

    @inline
    def around(self, cell: Cell, axis: int, steps: int) -> range:
        """Like `inside`, but it goes on across seams. Modulo the shape, it names each cell once."""
        if self.space.periodic:
            return range(cell[axis] - steps, cell[axis] - steps + min(2 * steps + 1, self.shape[axis]))
        return self.inside(cell, axis, steps)

    def point_in(self, rng: Rng, cell: Cell) -> Point:
        """A uniform point of a cell."""
        point, sides = self.space.uniform_point(rng), self.space.sides
        for lifted in range(self.first_axis(), AXES):
            axis = lifted - self.first_axis()
            position = (cell[lifted] * sides[axis] + point[axis]) / self.shape[lifted]
            point = replaced(point, axis, min(position, sides[axis]))
        return point
