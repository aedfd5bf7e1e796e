"""Tallies of connected components, kept up to date by searches that stay near the point that changed."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.kernels.annealing.cloud import Cloud, search
from gilbert_tails.kernels.annealing.tallies import gain, link, remembers, reset, unlink
from gilbert_tails.kernels.jit import Index, Integers, helper, implements, inline

Table = NDArray[np.int64]
# The rows of `Pieces.table`.
_LABEL = 0  # of each point's component
_SIZE = 1  # of the component with each label
_FREE = 2  # a stack of the unused labels, with its height in the last column
_MET = 3  # for each label: whether `gain` has counted it
_FRONT = 4  # for each point that a search has reached: a point nearer the root of its front; otherwise -1
_WAITING = 5  # for each front's root: how many of its points are still in the queue
_QUEUE = 6


class Pieces(NamedTuple):
    """The components of more than `size` points or, with `cycles`, the independent cycles."""

    size: int
    cycles: bool
    table: Table
    nearby: Integers


def make_pieces(capacity: int, size: int, cycles: bool = False) -> Pieces:
    return Pieces(size, cycles, np.empty((7, capacity + 2), np.int64), np.empty(capacity + 1, np.int32))


@implements(remembers, Pieces)
def _remembers(tally: Pieces) -> bool:
    return True


@implements(reset, Pieces)
def _reset(tally: Pieces) -> None:
    for column in range(tally.table.shape[1]):
        tally.table[_FREE, column] = column
        tally.table[_MET, column] = 0
        tally.table[_FRONT, column] = -1


@inline
def _new_label(table: Table) -> int:
    table[_FREE, -1] -= 1
    label = table[_FREE, table[_FREE, -1]]
    table[_SIZE, label] = 0
    return int(label)


@inline
def _drop(table: Table, index: Index) -> None:
    """Take a point out of its component."""
    label = table[_LABEL, index]
    table[_SIZE, label] -= 1
    if table[_SIZE, label] == 0:
        table[_FREE, table[_FREE, -1]] = label
        table[_FREE, -1] += 1


@inline
def _assign(table: Table, index: Index, label: int) -> None:
    table[_LABEL, index] = label
    table[_SIZE, label] += 1


@implements(gain, Pieces)
def _gain(tally: Pieces, cloud: Cloud, degree: int) -> int:
    table = tally.table
    touched, large, total = 0, 0, 1
    for other in range(degree):
        label = table[_LABEL, cloud.found[other]]
        first = 1 - table[_MET, label]
        table[_MET, label] = 1
        touched += first
        total += first * table[_SIZE, label]
        large += first * (table[_SIZE, label] > tally.size)
    for other in range(degree):
        table[_MET, table[_LABEL, cloud.found[other]]] = 0
    return degree - touched if tally.cycles else (total > tally.size) - large


@helper
def _absorb(table: Table, nearby: Integers, cloud: Cloud, start: Index, label: int) -> None:
    """Give the whole component of `start` this label."""
    remaining = table[_SIZE, table[_LABEL, start]]
    _drop(table, start)
    _assign(table, start, label)
    table[_QUEUE, 0] = start
    done, end = 0, 1
    while end < remaining:
        for other in range(search(cloud, table[_QUEUE, done], nearby)):
            index = np.int64(nearby[other])
            if table[_LABEL, index] != label:
                _drop(table, index)
                _assign(table, index, label)
                table[_QUEUE, end] = index
                end += 1
        done += 1


@implements(link, Pieces)
def _link(tally: Pieces, cloud: Cloud, index: int, degree: int) -> None:
    """The largest component that the point touches absorbs the others."""
    table = tally.table
    label = table[_LABEL, cloud.found[0]] if degree else _new_label(table)
    for other in range(1, degree):
        if table[_SIZE, table[_LABEL, cloud.found[other]]] > table[_SIZE, label]:
            label = table[_LABEL, cloud.found[other]]
    for other in range(degree):
        if table[_LABEL, cloud.found[other]] != label:
            _absorb(table, tally.nearby, cloud, np.int64(cloud.found[other]), label)
    _assign(table, index, label)


@inline
def _root(table: Table, index: Index) -> Index:
    while table[_FRONT, index] != index:
        index = table[_FRONT, index]
    return index


@helper
def _split(table: Table, nearby: Integers, cloud: Cloud, degree: int) -> None:
    """Search outwards from all former neighbours at once, until only one front is left.

    Fronts that meet become one. A front that runs out of points is a component that has broken off.
    """
    for other in range(degree):
        index = np.int64(cloud.found[other])
        table[_QUEUE, other] = table[_FRONT, index] = index
        table[_WAITING, index] = 1
    done, end, fronts = 0, degree, degree
    while fronts > 1:
        root = _root(table, table[_QUEUE, done])
        for other in range(search(cloud, table[_QUEUE, done], nearby)):
            index = np.int64(nearby[other])
            if table[_FRONT, index] < 0:
                table[_FRONT, index] = root
                table[_WAITING, root] += 1
                table[_QUEUE, end] = index
                end += 1
                continue
            met = _root(table, index)
            if met != root:
                table[_FRONT, met] = root
                table[_WAITING, root] += table[_WAITING, met]
                fronts -= 1
        done += 1
        table[_WAITING, root] -= 1
        if table[_WAITING, root] == 0:
            fronts -= 1
            label = _new_label(table)
            for place in range(done):
                if _root(table, table[_QUEUE, place]) == root:
                    _drop(table, table[_QUEUE, place])
                    _assign(table, table[_QUEUE, place], label)
    for place in range(end):
        table[_FRONT, table[_QUEUE, place]] = -1


@implements(unlink, Pieces)
def _unlink(tally: Pieces, cloud: Cloud, index: int, degree: int) -> None:
    _drop(tally.table, index)
    if degree > 1:
        _split(tally.table, tally.nearby, cloud, degree)
