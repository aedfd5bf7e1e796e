"""What annealing asks of a statistic: a count, its tally, that follows points as they come and go.

Every event is "the tally is above a bar" or its opposite. A tally is a named tuple of arrays that
overrides the generic functions below. Each is called while the point in question is absent from the
cloud, with its neighbours in `cloud.found[:degree]`.
"""

from typing import Any, NamedTuple

import numpy as np

from gilbert_tails.kernels.annealing.cloud import Cloud, joined
from gilbert_tails.kernels.cliques import Search, count_cliques, has_clique
from gilbert_tails.kernels.jit import Integers, generic, implements


@generic
def gain(tally: Any, cloud: Cloud, degree: int) -> int:
    """How much the tally would rise if the point joined the cloud."""
    raise NotImplementedError


@generic
def remembers(tally: Any) -> bool:
    """Whether the tally keeps something about each point, and so overrides the next three functions."""
    return False


@generic
def reset(tally: Any) -> None:
    """Forget all points."""


@generic
def link(tally: Any, cloud: Cloud, index: int, degree: int) -> None:
    """Take note of a point that is about to enter."""


@generic
def unlink(tally: Any, cloud: Cloud, index: int, degree: int) -> None:
    """Take note of a point that has just left."""


# What a `Local` tally counts.
EDGES, MISSING_EDGES, TRIANGLES, HIGH_DEGREES, LOW_DEGREES = range(5)


class Local(NamedTuple):
    """Counts that a point's neighbours alone can change. They share one type, and so one compilation."""

    kind: int
    level: int  # A degree of at least this is high.
    degrees: Integers


@implements(remembers, Local)
def _remembers(tally: Local) -> bool:
    return tally.kind >= HIGH_DEGREES


@implements(gain, Local)
def _gain(tally: Local, cloud: Cloud, degree: int) -> int:
    if tally.kind <= MISSING_EDGES:
        return degree if tally.kind == EDGES else cloud.state[0].count - degree
    total = 0
    if tally.kind == TRIANGLES:
        for first in range(degree):
            for second in range(first):
                total += joined(cloud, np.int64(cloud.found[first]), np.int64(cloud.found[second]))
        cloud.state[0].work += degree * degree // 2
        return total
    for other in range(degree):
        total += tally.degrees[np.uintp(cloud.found[other])] == tally.level - 1
    total += degree >= tally.level
    return total if tally.kind == HIGH_DEGREES else 1 - total


@implements(link, Local)
def _link(tally: Local, cloud: Cloud, index: int, degree: int) -> None:
    tally.degrees[index] = degree
    for other in range(degree):
        tally.degrees[np.uintp(cloud.found[other])] += 1


@implements(unlink, Local)
def _unlink(tally: Local, cloud: Cloud, index: int, degree: int) -> None:
    for other in range(degree):
        tally.degrees[np.uintp(cloud.found[other])] -= 1


class Cliques(NamedTuple):
    """The cliques of one size. Where the event allows none, counting can stop at the first."""

    size: int
    none_allowed: bool
    search: Search


@implements(gain, Cliques)
def _gain_cliques(tally: Cliques, cloud: Cloud, degree: int) -> int:
    grid: Any = cloud  # The search asks only for `found` and `adjacent`, which a cloud has too.
    if tally.size == 1 or tally.none_allowed:
        return int(has_clique(tally.search, grid, -1, degree, tally.size))
    return count_cliques(tally.search, grid, -1, degree, tally.size)
