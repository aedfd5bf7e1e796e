"""What annealing asks of a statistic: a count, its tally, that follows points as they come and go.

Every event is "the tally is above a bar" or its opposite. A tally is a named tuple of arrays that
overrides the generic functions below. Each is called while the point in question is absent from the
cloud, with its neighbours in `cloud.found[:degree]`.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.kernels.annealing.cloud import Cloud, joined, search
from gilbert_tails.kernels.cliques import Search, has_clique, make_search
from gilbert_tails.kernels.jit import Integers, State, generic, helper, implements, state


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
    """1 if there is a clique of `size` points, and otherwise 0.

    One such clique is kept as a witness. While it stands, points that arrive are not searched, but only listed as
    suspects: every clique holds a suspect. When the witness loses a member, they are searched until one gives another.
    """

    size: int
    none_allowed: bool  # The cloud never has one, so there is nothing to remember.
    search: Search
    in_witness: NDArray[np.bool_]
    witness: Integers
    suspects: Integers  # a stack
    status: Integers  # for each point: one of the three below
    state: State


_CLEARED, _SUSPECT, _SUSPECT_THAT_LEFT = range(3)


def make_cliques(capacity: int, size: int, none_allowed: bool) -> Cliques:
    in_witness, (witness, suspects, status) = np.empty(capacity, np.bool_), np.empty((3, capacity), np.int32)
    counters = state(has_witness=bool, suspects=int)
    return Cliques(size, none_allowed, make_search(capacity), in_witness, witness, suspects, status, counters)


@implements(remembers, Cliques)
def _remembers_cliques(tally: Cliques) -> bool:
    return not tally.none_allowed


@implements(reset, Cliques)
def _reset_cliques(tally: Cliques) -> None:
    tally.in_witness[:], tally.status[:] = False, _CLEARED
    tally.state[0].has_witness, tally.state[0].suspects = False, 0


@helper
def _lies_in_a_clique(tally: Cliques, cloud: Any, index: Any, degree: int) -> bool:
    """The search asks only for `found`, `stop` and `adjacent`, which a cloud has as a grid does."""
    return has_clique(tally.search, cloud, index, degree, tally.size)


@helper
def _set_witness(tally: Cliques, found: bool) -> None:
    """Take the clique that the last search found, or give up the present one."""
    tally.state[0].has_witness = found
    for place in range(tally.size):
        if found:
            tally.witness[place] = tally.search.members[place]
        tally.in_witness[tally.witness[place]] = found


@implements(gain, Cliques)
def _gain_cliques(tally: Cliques, cloud: Cloud, degree: int) -> int:
    return 0 if tally.state[0].has_witness else int(_lies_in_a_clique(tally, cloud, np.int64(-1), degree))


@implements(link, Cliques)
def _link_cliques(tally: Cliques, cloud: Cloud, index: int, degree: int) -> None:
    now = tally.state[0]
    if not now.has_witness:
        if not _lies_in_a_clique(tally, cloud, index, degree):
            return
        _set_witness(tally, True)
    if tally.status[index] == _CLEARED:
        tally.suspects[now.suspects] = index
        now.suspects += 1
    tally.status[index] = _SUSPECT


@implements(unlink, Cliques)
def _unlink_cliques(tally: Cliques, cloud: Cloud, index: int, degree: int) -> None:
    now = tally.state[0]
    if tally.status[index] == _SUSPECT:
        tally.status[index] = _SUSPECT_THAT_LEFT
    if not tally.in_witness[index]:
        return
    _set_witness(tally, False)
    while now.suspects and not now.has_witness:
        suspect = np.int64(tally.suspects[now.suspects - 1])
        present = tally.status[suspect] == _SUSPECT
        if present and _lies_in_a_clique(tally, cloud, suspect, search(cloud, suspect, cloud.found)):
            _set_witness(tally, True)
        else:
            tally.status[suspect] = _CLEARED
            now.suspects -= 1
    search(cloud, index, cloud.found)  # The caller still needs this point's neighbours there.
