"""Equal cells that tile the window, for proposals whose density is constant on each.

A lattice always has three axes. The window's first axes, up to three, are its last ones, so that
a row of cells is contiguous in memory in every dimension.
"""

from typing import NamedTuple

from numba.cpython.unsafe.tuple import tuple_setitem

from gilbert_tails.kernels.grid import Grid, uniform_point, wraps
from gilbert_tails.kernels.jit import Point, Rng, inline

AXES = 3
Cell = tuple[int, ...]


class Lattice(NamedTuple):
    shape: Cell
    widths: Point  # 0 on an axis that the window lacks
    densities: Point  # cells in a unit of length; 0 likewise


def make_lattice(sides: Point, width: float) -> Lattice:
    """The finest tiling with cells at least `width` wide, as far as the window is."""
    tiled = sides[:AXES]
    counts = [max(1, int(side / width + 1e-9)) for side in tiled]
    absent = AXES - len(tiled)
    return Lattice(
        shape=(1,) * absent + tuple(counts),
        widths=(0.0,) * absent + tuple(side / count for side, count in zip(tiled, counts, strict=True)),
        densities=(0.0,) * absent + tuple(count / side for side, count in zip(tiled, counts, strict=True)),
    )


@inline
def lift(point: Point) -> Point:
    """A point's coordinates on the lattice's three axes."""
    lifted: Point = (0.0, 0.0, 0.0)
    tiled = min(len(point), AXES)
    for axis in range(tiled):
        lifted = tuple_setitem(lifted, AXES - tiled + axis, point[axis])
    return lifted


@inline
def cell_of(lattice: Lattice, point: Point) -> Cell:
    lifted = lift(point)
    cell: Cell = (0, 0, 0)
    for axis in range(AXES):
        cell = tuple_setitem(cell, axis, min(int(lifted[axis] * lattice.densities[axis]), lattice.shape[axis] - 1))
    return cell


@inline
def nearby(lattice: Lattice, cell: Cell, axis: int, steps: int) -> range:
    return range(max(cell[axis] - steps, 0), min(cell[axis] + steps + 1, lattice.shape[axis]))


@inline
def around(lattice: Lattice, grid: Grid, cell: Cell, axis: int, steps: int) -> range:
    """Like `nearby`, but on a torus it runs on past the seams; `folded` gives the true cells, each once."""
    if wraps(grid):
        return range(cell[axis] - steps, cell[axis] - steps + min(2 * steps + 1, lattice.shape[axis]))
    return nearby(lattice, cell, axis, steps)


@inline
def folded(lattice: Lattice, grid: Grid, axis: int, index: int) -> int:
    return index % lattice.shape[axis] if wraps(grid) else index


@inline
def unravel(lattice: Lattice, index: int) -> Cell:
    row = index // lattice.shape[2]
    return row // lattice.shape[1], row % lattice.shape[1], index % lattice.shape[2]


@inline
def point_in(rng: Rng, grid: Grid, lattice: Lattice, cell: Cell) -> Point:
    point = uniform_point(rng, grid)
    tiled = min(len(point), AXES)
    for axis in range(tiled):
        lifted = AXES - tiled + axis
        position = (cell[lifted] * grid.sides[axis] + point[axis]) / lattice.shape[lifted]
        point = tuple_setitem(point, axis, min(position, grid.sides[axis]))
    return point
