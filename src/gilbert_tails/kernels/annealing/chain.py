"""The annealing loop: a Markov chain that stays in the event while its number of points changes.

At each number of points the chain moves points about, and between moves it tries to add one (or,
going down, to remove one). The share of tries that keep the event estimates the ratio of the
event's probabilities at the two numbers. docs/methods.md says why their product is unbiased.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.kernels.annealing.cloud import Cloud, copy_point, enter, leave, place_anywhere, place_near, search
from gilbert_tails.kernels.annealing.reference import by_reference
from gilbert_tails.kernels.annealing.tallies import gain, link, remembers, reset, unlink
from gilbert_tails.kernels.jit import Floats, Rng, helper, inline, is_set, kernel

# The rows of `Route.table`. The first two have a column for each number of points, n.
_BAR = 0  # The event is `tally > bar` if `Route.above`, and otherwise its opposite.
_TRIES = 1  # the length of the stage; at 0 the chain ends
_ORDER = 2  # the points in the cloud, followed by the unused rows
_MOVED = 3  # the points that have moved since the chosen try
_IS_MOVED = 4
_KEPT = 5  # the neighbours that a moving point had


class Route(NamedTuple):
    table: NDArray[np.int64]
    above: bool
    grows: bool  # No new point lowers the tally.
    start: int  # the number of points at which the chain begins; from 0 it goes up, and otherwise down
    shifts: float


def make_route(
    bars: NDArray[np.int64], above: bool, grows: bool, start: int, tries: NDArray[np.int64], shifts: float
) -> Route:
    table = np.zeros((6, len(bars)), np.int64)
    table[_BAR], table[_TRIES, : len(tries)] = bars, tries
    return Route(table, above, grows, start, shifts)


def rows_needed(capacity: int) -> int:
    """In the cloud, each point has a second row for the place to go back to. Two more hold tried places."""
    return 2 * capacity + 2


@inline
def _holds(route: Route, count: int, value: int) -> bool:
    return bool((value > route.table[_BAR, np.uintp(count)]) == route.above)


@helper
def _switch(cloud: Cloud, tally: Any, index: int, present: bool) -> None:
    """Put a point into the cloud, or take it out."""
    if not present:
        leave(cloud, index)
    if remembers(tally):
        degree = search(cloud, index, cloud.found)
        if present:
            link(tally, cloud, index, degree)
        else:
            unlink(tally, cloud, index, degree)
    if present:
        enter(cloud, index)
    cloud.state[0].count += 1 if present else -1


@helper
def _peek(cloud: Cloud, tally: Any, index: int) -> int:
    """What a point at this row would add to the tally."""
    return gain(tally, cloud, search(cloud, index, cloud.found))


@helper
def _stage(rng: Rng, cloud: Cloud, tally: Any, route: Route, value: int) -> tuple[int, int, int]:
    """Run the chain at one number of points, and step on from one successful try, chosen uniformly.

    Returns the numbers of tries and of successes, and the new tally.
    """
    table, points, counters = route.table, cloud.points, cloud.state[0]
    capacity, count = table.shape[1], counters.count
    tried, chosen = 2 * capacity, 2 * capacity + 1
    rising = route.start == 0
    always_undone = route.grows or count == route.start
    length = undone = successes = moved = chosen_place = chosen_value = 0
    while undone < table[_TRIES, count]:
        if is_set(cloud.stop):
            return length, 0, value
        length += 1
        place = int(rng.random() * count)
        index, shift = table[_ORDER, np.uintp(place)], rng.random() < route.shifts
        if rising or not shift:
            place_anywhere(cloud, rng, tried)
        following = value + _peek(cloud, tally, tried) if rising else value
        success = rising and _holds(route, count + 1, following)

        # Lift a point. Going down, that is the try. Going up, it jumps only to a place with room for one more.
        moving = count > 0 and (success or shift or not rising)
        without, degree = value, 0
        if moving:
            counters.absent, counters.count = index, count - 1
            if value or remembers(tally):
                degree = search(cloud, index, cloud.found)
                unlink(tally, cloud, index, degree)
                without -= gain(tally, cloud, degree)
        if not rising:
            following, success = without, _holds(route, count - 1, without)

        successes += success
        if success and rng.random() * successes < 1:
            chosen_place, chosen_value = place, following
            copy_point(points, tried, chosen)
            while moved:
                moved -= 1
                table[_IS_MOVED, table[_MOVED, moved]] = 0

        if moving:
            for other in range(degree if remembers(tally) else 0):
                table[_KEPT, other] = cloud.found[other]
            if shift:
                place_near(cloud, rng, index, tried)
            new_degree = search(cloud, tried, cloud.found)
            proposed = without + gain(tally, cloud, new_degree)
            if _holds(route, count, proposed):
                if not table[_IS_MOVED, index]:
                    table[_IS_MOVED, index], table[_MOVED, moved] = 1, index
                    moved += 1
                    copy_point(points, index, capacity + index)
                leave(cloud, index)
                copy_point(points, tried, index)
                enter(cloud, index)
                value, degree = proposed, new_degree
                if counters.overflowed:
                    return length, 0, value
            elif remembers(tally):
                for other in range(degree):
                    cloud.found[other] = table[_KEPT, other]
            if remembers(tally):
                link(tally, cloud, index, degree)
            counters.absent, counters.count = -1, count

        # Where a new point can lower the tally, a stage is timed by random steps back that keep the event.
        if always_undone:
            undone += 1
        elif rising:
            index = table[_ORDER, int(rng.random() * count)]
            _switch(cloud, tally, index, False)
            undone += _holds(route, count - 1, value - _peek(cloud, tally, index))
            _switch(cloud, tally, index, True)
        else:
            place_anywhere(cloud, rng, tried)
            undone += _holds(route, count + 1, value + _peek(cloud, tally, tried))
    counters.work += 15 * length

    # Go back to the moment of the chosen try.
    while moved and not counters.overflowed:
        moved -= 1
        index = table[_MOVED, moved]
        table[_IS_MOVED, index] = 0
        _switch(cloud, tally, index, False)
        copy_point(points, capacity + index, index)
        _switch(cloud, tally, index, True)
    if successes and not counters.overflowed:
        index = table[_ORDER, count if rising else chosen_place]
        if rising:
            copy_point(points, chosen, index)
        else:
            table[_ORDER, chosen_place], table[_ORDER, count - 1] = table[_ORDER, count - 1], index
        _switch(cloud, tally, index, rising)
    return length, successes, chosen_value


@kernel
def anneal(rng: Rng, whole_cloud: Cloud, whole_tally: Any, whole_route: Route, grow_to: int, logs: Floats) -> bool:
    """Fill `logs[n]` with the logarithm of an unbiased estimate of the event's probability among n points.

    Up to `grow_to` points are first added freely, which serves the numbers that the chain does not visit.
    Returns False if the cloud overflowed.
    """
    cloud, tally, route = by_reference(whole_cloud), by_reference(whole_tally), by_reference(whole_route)
    table, counters = route.table, cloud.state[0]
    counters.count = counters.work = value = start_value = 0
    counters.absent = -1
    for cell in range(len(cloud.cells)):
        cloud.cells[cell, 0] = 0
    for index in range(table.shape[1]):
        table[_ORDER, index], table[_IS_MOVED, index] = index, 0
    reset(tally)
    for count in range(len(logs)):
        holds = _holds(route, count, value)
        # The chain replaces the entries below its start, but for that of the graph with no point.
        logs[count] = 0.0 if holds and count <= grow_to and not 0 < count < route.start else -math.inf
        if count == route.start:
            start_value = value
        if count < grow_to and not (route.grows and holds and count >= route.start):
            place_anywhere(cloud, rng, count)
            value += _peek(cloud, tally, count)
            _switch(cloud, tally, count, True)
            if counters.overflowed or is_set(cloud.stop):
                return False

    count, value, weight = route.start, start_value, logs[route.start]
    while counters.count > count and table[_TRIES, count]:
        _switch(cloud, tally, counters.count - 1, False)
    while weight > -math.inf and table[_TRIES, count] and not counters.overflowed:
        length, successes, value = _stage(rng, cloud, tally, route, value)
        logs[count] = weight + math.log(length / table[_TRIES, count])
        weight += math.log(successes / table[_TRIES, count])
        count += -1 if route.start else 1
    return not counters.overflowed
