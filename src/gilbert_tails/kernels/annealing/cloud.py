"""A set of points that may change, and who lies within distance 1 of whom.

Unlike the neighbour grid it supports removal, and one compiled version serves every dimension
and both kinds of boundary. A point is a row of `points`, and it keeps that row while it moves.
Each cell lists its own points and those of all cells around it, so a search reads just one list.
"""

import itertools
import math
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

from gilbert_tails.interrupts import flag_address
from gilbert_tails.kernels.grid import adjacent
from gilbert_tails.kernels.jit import Floats, Index, Integers, Point, Rng, State, helper, implements, inline, state

_AXES = 3  # Cells divide the three longest axes. A window with fewer is padded with sides of length 0.
_SIDE, _PERIOD, _SCALE, _STRIDE = range(4)
_LANES = 8  # points compared at once
_COLUMN_BITS = 5  # A point has an entry in up to 27 lists. An entry is its row, followed by these bits.


class Cloud(NamedTuple):
    axes: Floats  # for each axis: its side, its period, its cells in a unit of length, and their stride
    cells: Integers  # for each cell: the length of its list, and then the cells around it, itself included
    entries: Integers  # each cell's list
    places: Floats  # the same points' first three coordinates, as [cell, axis, slot]
    slots: Integers  # where each entry is in its list
    points: Floats
    found: Integers  # the neighbours of the point that is arriving or leaving
    state: State
    stop: int  # for `is_set`


def make_cloud(sides: Point, periodic: bool, usual: int, capacity: int, room: int = 1) -> Cloud:
    """For `capacity` rows, in cells that suit `usual` points. Lists hold `room` times what such cells need.

    If a list overflows, `state.overflowed` is set and all that follows is meaningless.
    """
    lengths = sorted(sides, reverse=True) + [0.0] * (_AXES - len(sides))
    width = 1 + 1e-9
    while math.prod(shape := [max(int(side / width), 1) for side in lengths[:_AXES]]) > 3 * usual + 16:
        width *= 1.1
    # With three cells or fewer along an axis, all are around each other.
    shape = [cells if cells > 3 else 1 for cells in shape]
    axes = np.zeros((len(lengths), 4))
    axes[:, _SIDE] = lengths
    axes[:, _PERIOD] = lengths if periodic else math.inf
    for axis, cells in enumerate(shape):
        # The scale is slightly low, so that a point on the far face still falls in the last cell.
        axes[axis, _SCALE] = cells / lengths[axis] * (1 - 1e-15) if cells > 1 else 0
        axes[axis, _STRIDE] = math.prod(shape[axis + 1 :])
    # Cells wrap around in a box too. That only adds candidates that turn out to be too far away.
    numbers = np.arange(math.prod(shape), dtype=np.int32).reshape(shape)
    steps = itertools.product(*((0, 1, -1)[:cells] for cells in shape))
    around = [np.roll(numbers, step, (0, 1, 2)).ravel() for step in steps]
    slots = _LANES * math.ceil(room * (2 * usual * len(around) / numbers.size + 24) / _LANES)
    counters = state(count=np.int64, absent=np.int64, work=np.int64, dimension=np.int64, overflowed=bool)
    counters["dimension"] = len(sides)
    return Cloud(
        axes=axes,
        cells=np.stack([np.zeros_like(around[0]), *around], axis=1),
        entries=np.zeros((numbers.size, slots), np.int32),
        places=np.zeros((numbers.size, _AXES, slots)),
        slots=np.zeros(capacity << _COLUMN_BITS, np.int32),
        points=np.zeros((capacity, len(lengths))),
        found=np.empty(capacity + 1, np.int32),
        state=counters,
        stop=flag_address(),
    )


@intrinsic  # type: ignore[untyped-decorator]
def _within(typing: Any, places: Any, cell: Any, slot: Any, centre: Any, periods: Any) -> Any:
    """A bit for each of eight slots from `slot` on: whether its point is within distance 1 of `centre`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector, whole = ir.VectorType(ir.DoubleType(), _LANES), ir.IntType(64)
        array = context.make_array(places)(context, builder, arguments[0])
        length = builder.extract_value(array.shape, 2)
        absolute = cgutils.get_or_insert_function(builder.module, ir.FunctionType(vector, [vector]), "llvm.fabs.v8f64")

        def spread(values: Any, axis: int) -> Any:
            first = builder.insert_element(vector(None), builder.extract_value(values, axis), whole(0))
            return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), _LANES)(None))

        squares = []
        for axis in range(_AXES):
            plane = builder.add(builder.mul(arguments[1], whole(_AXES)), whole(axis))
            pointer = builder.gep(array.data, [builder.add(builder.mul(plane, length), arguments[2])])
            others = builder.load(builder.bitcast(pointer, vector.as_pointer()), align=8)
            gap = builder.call(absolute, [builder.fsub(others, spread(arguments[3], axis))])
            wrapped = builder.fsub(spread(arguments[4], axis), gap)
            gap = builder.select(builder.fcmp_ordered("<", wrapped, gap), wrapped, gap)
            squares.append(builder.fmul(gap, gap))
        total = builder.fadd(builder.fadd(squares[0], squares[1]), squares[2])
        inside = builder.fcmp_ordered("<=", total, vector([1.0] * _LANES))
        return builder.zext(builder.bitcast(inside, ir.IntType(_LANES)), whole)

    return types.int64(places, types.int64, types.int64, centre, periods), generate


@inline
def joined(cloud: Cloud, first: Index, second: Index) -> bool:
    total, axis = 0.0, np.uintp(0)
    while True:
        gap = abs(cloud.points[np.uintp(first), axis] - cloud.points[np.uintp(second), axis])
        gap = min(gap, cloud.axes[axis, _PERIOD] - gap)
        total += gap * gap
        axis += np.uintp(1)
        if axis == np.uintp(cloud.state[0].dimension):
            return bool(total <= 1.0)


@implements(adjacent, Cloud)
def _adjacent(grid: Cloud, first: int, second: int) -> bool:
    grid.state[0].work += 1
    return joined(grid, first, second)


@inline
def _cell(axes: Floats, points: Floats, index: Index) -> int:
    cell = 0
    for axis in range(_AXES):
        cell += int(points[np.uintp(index), axis] * axes[axis, _SCALE]) * int(axes[axis, _STRIDE])
    return cell


@inline
def search(cloud: Cloud, index: Index, found: Integers) -> int:
    """Put in `found` the points within distance 1 of the row `index`, and return how many there are.

    The point itself and the one in `state.absent` are left out.
    """
    axes, point, counters = cloud.axes, cloud.points[np.uintp(index)], cloud.state[0]
    centre, periods = (point[0], point[1], point[2]), (axes[0, _PERIOD], axes[1, _PERIOD], axes[2, _PERIOD])
    cell, absent, beyond = _cell(axes, cloud.points, index), counters.absent, counters.dimension > _AXES
    length = cloud.cells[np.uintp(cell), 0]
    count = first = 0
    while first < length:
        bits, slot, end = 0, first, min(first + 56, length)
        while slot < end:
            bits |= _within(cloud.places, cell, slot, centre, periods) << (slot - first)
            slot += _LANES
        bits &= (1 << (end - first)) - 1
        while bits:
            other = cloud.entries[np.uintp(cell), np.uintp(first + trailing_zeros(bits))] >> _COLUMN_BITS
            bits &= bits - 1
            found[np.uintp(count)] = other
            if not beyond or joined(cloud, index, other):
                count += (other != index) & (other != absent)
        first = end
    counters.work += 12 + length // 4 + count
    return count


@helper
def enter(cloud: Cloud, index: int) -> None:
    home, point = np.uintp(_cell(cloud.axes, cloud.points, index)), cloud.points[np.uintp(index)]
    x, y, z = point[0], point[1], point[2]
    for column in range(1, cloud.cells.shape[1]):
        cell, entry = np.uintp(cloud.cells[home, column]), index << _COLUMN_BITS | column
        slot = np.uintp(cloud.cells[cell, 0])
        if slot + np.uintp(1) == np.uintp(cloud.entries.shape[1]):
            cloud.state[0].overflowed = True
        else:
            cloud.cells[cell, 0] += 1
        cloud.entries[cell, slot] = entry
        cloud.slots[np.uintp(entry)] = slot
        cloud.places[cell, 0, slot], cloud.places[cell, 1, slot], cloud.places[cell, 2, slot] = x, y, z
    cloud.state[0].work += 2 * cloud.cells.shape[1]


@helper
def leave(cloud: Cloud, index: int) -> None:
    home = np.uintp(_cell(cloud.axes, cloud.points, index))
    for column in range(1, cloud.cells.shape[1]):
        cell = np.uintp(cloud.cells[home, column])
        cloud.cells[cell, 0] -= 1
        slot, last = np.uintp(cloud.slots[np.uintp(index << _COLUMN_BITS | column)]), np.uintp(cloud.cells[cell, 0])
        entry = cloud.entries[cell, slot] = cloud.entries[cell, last]
        cloud.slots[np.uintp(entry)] = slot
        for axis in range(_AXES):
            cloud.places[cell, axis, slot] = cloud.places[cell, axis, last]


@inline
def copy_point(points: Floats, source: int, target: int) -> None:
    axis = 0
    while axis < points.shape[1]:
        points[np.uintp(target), np.uintp(axis)] = points[np.uintp(source), np.uintp(axis)]
        axis += 1


@inline
def place_anywhere(cloud: Cloud, rng: Rng, index: int) -> None:
    for axis in range(cloud.state[0].dimension):
        cloud.points[np.uintp(index), axis] = rng.random() * cloud.axes[axis, _SIDE]


@inline
def place_near(cloud: Cloud, rng: Rng, origin: int, index: int) -> None:
    """A step of random size that is as likely as its reverse. Walls reflect it, and seams wrap it."""
    size = 0.1 + 0.9 * rng.random()
    for axis in range(cloud.state[0].dimension):
        side = cloud.axes[axis, _SIDE]
        place = cloud.points[np.uintp(origin), axis] + (2 * rng.random() - 1) * min(size * size, side)
        if not 0 <= place <= side:
            wall = side * (place > 0)
            place = 2 * wall - place if cloud.axes[axis, _PERIOD] > side else place + side - 2 * wall
        cloud.points[np.uintp(index), axis] = place
