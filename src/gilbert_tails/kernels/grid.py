"""The neighbour grid: the points of a space, and who lies within distance 1 of whom.

Cells are at least 1 wide. Each keeps its points in blocks of slots, as 16-bit coordinates that vector instructions
compare at once. A distance within rounding error of 1 is decided in double precision, so every answer is exact.
A point near a seam also has a slot for each of its images beyond it, so a search never has to cross one.
"""

import itertools
import math

import numpy as np

from gilbert_tails.jit.structs import Floats, Indices, Point, Variable, inline, replaced
from gilbert_tails.kernels.vectors import SLOTS, count_within, list_within
from gilbert_tails.spaces.box import GRID_AXES, Box
from gilbert_tails.statistics.graph import Graph

_CELL_BITS = 13  # 16-bit coordinates wrap around every 8 cells, so their precision is the same in any window.
_FAR = 0x8000  # An empty slot lies four cells away along the first axis, which is as far as 16 bits allow.
_NONE = -1
_CACHED_SLOTS = 1 << 16  # With their entries, so many slots fill half a megabyte, which a core's own cache holds.
_NEARBY = 1.5  # The balls of two points that lie farther apart share less than 15% of their area.
Packed = tuple[int, ...]  # two 16-bit coordinates in each word


def _aligned(size: int, kind: type) -> Indices:
    """Vectors that straddle two cache lines load at half the speed."""
    array: Indices = np.empty(size + 16, kind)
    return array[-array.ctypes.data % 64 // 4 :][:size]


class Grid(Graph):
    """Every cell has `depth` blocks in a fixed place. One that needs more stacks them up from a common pool."""

    fresh_block = Variable(0)  # The pool's blocks from here on were never used,
    spare_block = Variable(_NONE)  # and this is the top of a stack of those that were given back.
    pending_count = Variable(0)
    checks = Variable(0)  # rises with each exact check, so that `checked` needs no clearing

    def __init__(self, space: Box, usual_points: float, capacity: int) -> None:
        gridded, width = space.sides[:GRID_AXES], 1 + 1e-6
        most_entries = capacity << space.seam_bits  # An entry is a point's index, and then the seams of an image.
        super().__init__(most_entries + SLOTS)
        while math.prod(int(side / width) + 1 for side in gridded) > 2 * usual_points + 16:
            width *= 1.25  # Clearing the cells must not cost more than the points do.
        self.space, self.scale = space, (1 << _CELL_BITS) / width
        shape = [(int(side * self.scale) >> _CELL_BITS) + 3 for side in gridded]  # with a border of one cell
        occupancy, cells = usual_points * math.prod(min(width / side, 1) for side in gridded), math.prod(shape)
        self.depth = max(1, math.ceil((occupancy + 4 * math.sqrt(occupancy)) / SLOTS))  # four standard deviations
        self.room = self.depth * SLOTS

        self.strides = tuple(math.prod(shape[axis + 1 :]) for axis in range(len(shape)))
        # From a cell to the first of each row of three cells around it, in cells and in blocks.
        steps = itertools.product(*[(-1, 0, 1)] * (len(shape) - 1), [-1])
        self.rows = tuple(int(np.dot(step, self.strides)) for step in steps)
        self.block_rows = tuple(row * self.depth for row in self.rows)
        self.blank: Packed = (0,) * ((len(shape) + 1) // 2)
        # The work to count a place's neighbours, and to list them. A row of three vectors is about a third of a step.
        self.count_work = 2 + len(self.rows) * self.depth * len(self.blank) // 3 + space.periodic
        self.count_work *= 1 + (cells * self.room > 4 * _CACHED_SLOTS)  # Searches then wait for memory.
        self.scan_work = 2 + 2 * self.count_work

        # Rounding moves a step by less than 1 along each axis. With further axes, no distance is sure.
        rounding = math.sqrt(len(shape)) + 0.01
        inner = int(max(self.scale - rounding, 0) ** 2) if len(space.sides) <= GRID_AXES else 0
        self.limits = inner, math.ceil((self.scale + rounding) ** 2) - inner

        blocks = cells * self.depth + most_entries // SLOTS + 1
        self.slots = _aligned(blocks * SLOTS * len(self.blank), np.uint32)
        self.entries = _aligned(blocks * SLOTS, np.int32)  # each slot's entry
        self.places, self.pending = np.empty((2, most_entries), np.int32)  # each entry's slot; see `_catch_up`
        self.filled, self.top_blocks = np.empty((2, cells), np.int32)
        self.crowded = np.empty(cells, np.int8)  # how many of the cells around have blocks from the pool
        self.below = np.empty(blocks, np.int32)  # the next block down a stack
        self.coordinates = np.empty(capacity * len(space.sides))
        self.checked = np.zeros(capacity, np.int64)

    @property
    def points(self) -> Floats:
        """For Python: those that are present, if their indices start at 0 and have no gap."""
        return self.coordinates.reshape(-1, len(self.space.sides))[: self.count]

    def clear(self) -> None:
        slab = self.strides[0] * self.room * len(self.blank)
        for index in range(len(self.filled) // self.strides[0]):
            self.slots[index * slab : (index + 1) * slab] = ((index << _CELL_BITS) + _FAR) & 0xFFFF
        self.filled[:], self.crowded[:], self.pending_count = 0, 0, 0
        self.work += len(self.filled) * self.depth * len(self.blank) // 4 + len(self.filled) // self.strides[0]
        self.count, self.fresh_block, self.spare_block = 0, len(self.filled) * self.depth, _NONE

    @inline
    def point(self, index: int) -> Point:
        point = self.space.sides
        for axis in range(len(point)):
            point = replaced(point, axis, self.coordinates[index * len(point) + axis])
        return point

    @inline
    def store(self, index: int, point: Point) -> None:
        """Keep a place for `point` and `adjacent`. Searches find it only after `insert`."""
        for axis in range(len(point)):
            self.coordinates[index * len(point) + axis] = point[axis]

    @inline
    def adjacent(self, first: int, second: int) -> bool:
        return self.space.joined(self.point(first), self.point(second))

    @inline
    def insert(self, index: int, point: Point) -> None:
        self.store(index, point)
        self.count += 1
        seams = chosen = self.space.seams(point)
        while True:
            self._fill_slot(index << self.space.seam_bits | chosen, self.space.image(point, chosen))
            if not chosen:
                return
            chosen = (chosen - 1) & seams  # the next subset of the seams

    @inline
    def remove(self, index: int) -> None:
        point = self.point(index)
        self.count -= 1
        self._catch_up()
        seams = chosen = self.space.seams(point)
        while True:
            self._free_slot(index << self.space.seam_bits | chosen, self.space.image(point, chosen))
            if not chosen:
                return
            chosen = (chosen - 1) & seams

    @inline
    def degree_at(self, point: Point) -> int:
        """How many points lie within distance 1 of a place."""
        cell, packed = self._locate(point)
        degree, unsure = count_within(self.slots, cell * self.depth, self.block_rows, (0, 1, 2), packed, self.limits)
        incomplete = unsure | self.crowded[cell] | self.depth - 1  # One branch is quicker than three.
        return self._count_further(point, degree, unsure) if incomplete else int(degree)

    def _count_further(self, point: Point, degree: int, unsure: int) -> int:
        """The rare cases of `degree_at`, and the further blocks of a deep grid."""
        (cell, packed), first = self._locate(point), 3
        while first < 3 * self.depth:
            more, close = count_within(
                self.slots, cell * self.depth + first, self.block_rows, (0, 1, 2), packed, self.limits
            )
            degree, unsure, first = degree + more, unsure | close, first + 3
        return self.search(point, _NONE, self.scratch) if unsure or self.crowded[cell] else degree

    @inline
    def search(self, point: Point, excluded: int, into: Indices) -> int:
        """List the points within distance 1 of a place, but for `excluded`. Returns how many there are."""
        return self._search(point, excluded, into, self.limits)

    @inline
    def neighbours(self, index: int, into: Indices) -> int:
        return self.search(self.point(index), index, into)

    def nearby(self, index: int) -> int:
        """List in `scratch` the points whose balls overlap this one's by much, as far as the cells around hold them."""
        return self._search(self.point(index), index, self.scratch, (int((_NEARBY * self.scale) ** 2), 0))

    @inline
    def _locate(self, point: Point) -> tuple[int, Packed]:
        cell, packed = 0, self.blank
        for axis in range(len(self.strides)):
            position = int(point[axis] * self.scale + (1 << _CELL_BITS))
            cell += (position >> _CELL_BITS) * (self.strides[axis] if axis + 1 < len(self.strides) else 1)
            packed = replaced(packed, axis // 2, packed[axis // 2] | position << 16 if axis % 2 else position & 0xFFFF)
        return cell, packed

    @inline
    def _word(self, slot: int, plane: int) -> int:
        """Where `slots` has one word of a slot. Each block has all its first words before all its second ones."""
        return slot + (slot & -SLOTS) * (len(self.blank) - 1) + plane * SLOTS

    @inline
    def _fill_slot(self, entry: int, point: Point) -> None:
        cell, packed = self._locate(point)
        rank = self.filled[cell]
        self.filled[cell] = rank + 1
        slot = cell * self.room + rank if rank < self.room else self._take_pool_slot(cell, rank, packed[0] ^ _FAR)
        self.places[entry] = slot
        if len(self.filled) * self.room < _CACHED_SLOTS:
            self.entries[slot] = entry
        else:
            self.pending[self.pending_count] = entry
            self.pending_count += 1
        for plane in range(len(packed)):
            self.slots[self._word(slot, plane)] = packed[plane]

    @inline
    def _catch_up(self) -> None:
        """Counting seldom needs `entries`, so a large grid writes them late. Their cache misses then overlap."""
        for entry in self.pending[: self.pending_count]:
            self.entries[self.places[entry]] = entry
        self.pending_count = 0

    @inline
    def _free_slot(self, entry: int, point: Point) -> None:
        """The cell's last entry moves into the gap."""
        cell, packed = self._locate(point)
        rank = self.filled[cell] = self.filled[cell] - 1
        gap, last = (
            self.places[entry],
            cell * self.room + rank if rank < self.room else self._give_pool_slot(cell, rank),
        )
        self.entries[gap], self.places[self.entries[last]] = self.entries[last], gap
        for plane in range(len(packed)):
            self.slots[self._word(gap, plane)] = self.slots[self._word(last, plane)]
        self.slots[self._word(last, 0)] = packed[0] ^ _FAR

    def _take_pool_slot(self, cell: int, rank: int, far: int) -> int:
        """The slot for a cell's new entry that has `rank` before it."""
        if rank % SLOTS == 0:
            block = self.spare_block
            if block == _NONE:
                block, self.fresh_block = self.fresh_block, self.fresh_block + 1
            else:
                self.spare_block = self.below[block]
            for slot in range(block * SLOTS, (block + 1) * SLOTS):
                self.slots[self._word(slot, 0)] = far
            self.below[block], self.top_blocks[cell] = self.top_blocks[cell], block
        if rank == self.room:
            self._mark_crowded(cell, 1)
        return int(self.top_blocks[cell] * SLOTS + rank % SLOTS)

    def _give_pool_slot(self, cell: int, rank: int) -> int:
        """The reverse, for the cell's last entry."""
        block = self.top_blocks[cell]
        if rank % SLOTS == 0:
            self.top_blocks[cell], self.below[block], self.spare_block = self.below[block], self.spare_block, block
        if rank == self.room:
            self._mark_crowded(cell, -1)
        return int(block * SLOTS + rank % SLOTS)

    def _mark_crowded(self, cell: int, step: int) -> None:
        for row in self.rows:  # An image may lie in the border, which has no cells beyond it.
            for other in range(max(cell + row, 0), min(cell + row + 3, len(self.crowded))):
                self.crowded[other] += step

    def _search(self, point: Point, excluded: int, into: Indices, limits: tuple[int, int]) -> int:
        self._catch_up()
        (cell, packed), entries, slots = self._locate(point), self.entries, self.slots
        end, unsure, owners, first = 0, 0, (self.space.seam_bits, excluded), cell * self.depth
        while first != (cell + 3) * self.depth:
            end, close = list_within(
                into, end, entries, owners, slots, first, self.block_rows, (0, 1, 2), packed, limits
            )
            unsure, first = unsure | close, first + 3
        for around in range(3 * len(self.rows) if self.crowded[cell] else 0):
            other = cell + self.rows[around // 3] + around % 3
            block = self.top_blocks[other]
            for _ in range(self.room, self.filled[other], SLOTS):
                end, close = list_within(into, end, entries, owners, slots, block, (0,), (0,), packed, limits)
                unsure, block = unsure | close, self.below[block]
        self.work += self.scan_work + end
        return self._confirmed(point, into, end) if unsure else end

    def _confirmed(self, point: Point, candidates: Indices, end: int) -> int:
        """Keep those that are joined in double precision, each once: on a short torus, an image may be listed too."""
        self.checks, self.work = self.checks + 1, self.work + end // 2
        count = 0
        for index in candidates[:end]:
            candidates[count] = index
            is_new = True
            if self.space.periodic:
                is_new, self.checked[index] = self.checked[index] != self.checks, self.checks
            count += is_new & self.space.joined(point, self.point(index))
        return count
