"""Drive a sampler's state through given additions and removals."""

import numpy as np

from gilbert_tails.jit.structs import kernel, replaced
from gilbert_tails.kernels.grid import Grid
from gilbert_tails.kernels.state import State


@kernel
def _replay(state, indices, places, present, values):
    state.clear()
    for step in range(len(indices)):
        index, point = indices[step], state.grid.point(0)
        for axis in range(len(point)):
            point = replaced(point, axis, places[step, axis])
        if present[index]:
            state.remove(index, False)
        else:
            state.add(index, point)
        present[index], values[step] = not present[index], state.value


def values_after(statistic, limit, space, indices, places, usual_points):
    """Each step removes the point with its index or, if there is none, adds one at its place."""
    indices, values = np.array(indices, np.int64), np.empty(len(indices), np.int64)
    capacity = int(indices.max()) + 1
    state = State(Grid(space, usual_points, capacity), statistic(capacity, limit))
    _replay(state, indices, np.ascontiguousarray(places, float), np.zeros(capacity, bool), values)
    return values
