"""Annealing in the number of points, for both tails of every statistic. docs/methods.md has the formulas."""

import math
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.estimators.sampler import Rng, Sampler
from gilbert_tails.estimators.schedule import Chains, tune_tries
from gilbert_tails.kernels.annealing.chain import anneal, make_route, rows_needed
from gilbert_tails.kernels.annealing.cloud import make_cloud
from gilbert_tails.kernels.annealing.pieces import make_pieces
from gilbert_tails.kernels.annealing.planarity import make_tangles
from gilbert_tails.kernels.annealing.tallies import (
    EDGES,
    HIGH_DEGREES,
    LOW_DEGREES,
    MISSING_EDGES,
    TRIANGLES,
    Local,
    make_cliques,
)
from gilbert_tails.model.question import Question

SHIFTS = 0.3
_START_PILOTS = 20
_MOST_START = 200_000  # points
_MOST_START_WORK = 1e8  # distances


class Goal(NamedTuple):
    """The event as `tally > bar` if `above`, and otherwise as `tally <= bar`."""

    tally: Any
    bar: int
    above: bool


def goal_of(question: Question, capacity: int) -> Goal:
    limit, upper = question.limit, not question.lower
    degrees = np.empty(capacity, np.int32)
    goals = {
        "edges": lambda: Goal(Local(EDGES, 0, degrees), limit, upper),
        "missing_edges": lambda: Goal(Local(MISSING_EDGES, 0, degrees), limit, upper),
        "triangles": lambda: Goal(Local(TRIANGLES, 0, degrees), limit, upper),
        "max_degree": lambda: Goal(Local(HIGH_DEGREES, limit + 1, degrees), 0, upper),
        "min_degree": lambda: Goal(Local(LOW_DEGREES, limit + 1, degrees), 0, not upper),
        "isolated": lambda: Goal(Local(LOW_DEGREES, 1, degrees), limit, upper),
        "largest_clique": lambda: Goal(make_cliques(capacity, limit + 1, none_allowed=not upper), 0, upper),
        "largest_component": lambda: Goal(make_pieces(capacity, limit), 0, upper),
        "components": lambda: Goal(make_pieces(capacity, 0), limit, upper),
        "forest": lambda: Goal(make_pieces(capacity, 0, cycles=True), 0, upper),
        "planar": lambda: Goal(make_tangles(capacity, none_allowed=not upper), 0, upper),
    }
    return goals[question.statistic]()


def run_chains(question: Question, start: int, tries: NDArray[np.int64], rng: Rng, count: int) -> Chains:
    """`count` chains from `start` points, for the numbers of points that `tries` has entries for."""
    model, most = question.model, len(tries) - 1
    capacity = most + 2
    goal = goal_of(question, capacity)
    bars = np.full(capacity, goal.bar)
    if question.statistic == "min_degree":
        bars[0] = -1  # The graph with no point counts as having a minimum degree of 0.
    own_bars = bars.copy()
    # On its way up, a chain passes numbers of points that are too small for the event. It then keeps all
    # points apart if the event wants many pieces, and it tolerates a single point that is isolated.
    if not (start or question.record.grows):
        if goal.above:
            bars = np.minimum(bars, np.arange(capacity) - 1)
        else:
            bars[1] = max(bars[1], 1)
    route = make_route(bars, goal.above, question.record.grows, start, tries, SHIFTS)
    usual = max(start, math.ceil(model.mean_points))
    cloud_with = partial(make_cloud, model.sides, model.space.periodic, usual, rows_needed(capacity))
    room, work, logs = 1, 0, np.empty((count, most + 1))
    cloud = cloud_with(room)
    for row in logs:
        before = rng.bit_generator.state
        # A chain that crowds a cell beyond its room is run again, from the same random numbers.
        while not anneal(rng, cloud, goal.tally, route, most if start or not tries.any() else 0, row):
            room, rng.bit_generator.state = 2 * room, before
            cloud = cloud_with(room)
        work += int(cloud.state["work"][0])
    log_chances = model.count.log_pmf(np.arange(most + 1))
    log_chances[(bars != own_bars)[: most + 1]] = -np.inf
    return Chains(logs, log_chances, work / max(count, 1))


def _last_failures(question: Question, most: int, pilot: Rng, count: int) -> tuple[int, float]:
    """Add points freely, `count` times: the most points at which the event failed, and the work of one run."""
    chains = run_chains(question, 0, np.zeros(most + 1, np.int64), pilot, count)
    return int(np.flatnonzero(np.isinf(chains.logs).any(axis=0)).max(initial=0)), chains.work


def _start(question: Question, pilot: Rng) -> int:
    """0 to go up. To go down, a number of points among which the event is nearly certain."""
    record, points = question.record, question.model.mean_points
    if question.lower == (record.grows or record.rises_with_edges):
        return 0
    # Few pieces can also be reached from below, and in a sparse graph that is the shorter way.
    highest = _MOST_START if record.grows or record.rises_with_edges else 4 * points + 20
    most = math.ceil(points) + 10
    while True:
        failure, work = _last_failures(question, most, pilot, 1)
        if failure < 0.7 * most or most > highest or work > _MOST_START_WORK:
            break
        most *= 2
    if failure >= 0.7 * most and highest < _MOST_START:
        return 0
    failure, _ = _last_failures(question, 2 * most, pilot, _START_PILOTS if failure < most else 0)
    return max(failure + 1, math.ceil(points))


def prepare(question: Question, pilot: Rng, gamma: float | None) -> Sampler:
    start, count = _start(question, pilot), question.model.count
    if start:
        stages = np.arange(start, max(count.fewest, question.fewest_points * (not question.lower), 1) - 1, -1)
    else:
        stages = np.arange(question.capacity + 1)

    def run(stage_tries: NDArray[np.int64], rng: Rng, chains: int) -> Chains:
        tries = np.zeros(max(start, question.capacity) + 1, np.int64)
        tries[stages] = stage_tries
        return run_chains(question, start, tries, rng, chains)

    # The terms of a connected graph may fall at first and rise again, so none is neglected below the mean.
    vital = stages <= count.mean * (not (start or question.record.grows))
    tries, work = tune_tries(lambda tries, chains: run(tries, pilot, chains), stages, vital)
    settings = {"start_points": float(start), "tries": float(tries.sum())}
    return Sampler(lambda rng, chains: run(tries, rng, chains).log_samples, settings, work)
