"""Connected components by union-find, each with a ring through its members."""

from typing import NamedTuple

import numpy as np

from gilbert_tails.kernels.grid import Grid, list_edges
from gilbert_tails.kernels.jit import Integers, inline


class Components(NamedTuple):
    parents: Integers
    sizes: Integers  # valid at roots
    ring: Integers  # the next member of the same component


def make_components(capacity: int) -> Components:
    return Components(*np.empty((3, capacity), np.int32))


@inline
def root(components: Components, index: int) -> int:
    parents = components.parents
    while parents[index] != index:
        parents[index] = parents[parents[index]]
        index = parents[index]
    return index


@inline
def size(components: Components, index: int) -> int:
    return int(components.sizes[root(components, index)])


@inline
def join(components: Components, grid: Grid, new: int, degree: int) -> int:
    """Add a point and its edges. Returns how many of them close a cycle."""
    parents, sizes, ring = components
    parents[new] = ring[new] = new
    sizes[new] = 1
    cycles = 0
    for other in grid.found[: list_edges(grid, new, degree)]:
        large, small = root(components, other), root(components, new)
        if large == small:
            cycles += 1
            continue
        if sizes[large] < sizes[small]:
            large, small = small, large
        parents[small] = large
        sizes[large] += sizes[small]
        ring[large], ring[small] = ring[small], ring[large]
    return cycles
