"""Annealing in the number of points, for both tails of every statistic. docs/methods.md has the formulas."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from gilbert_tails.estimators.crossing import empty_state
from gilbert_tails.estimators.method import Method, Sampler, Sharing, times_plain_work
from gilbert_tails.estimators.schedule import MAX_POINTS, Chains, Schedule, tuning_rounds
from gilbert_tails.jit.structs import Counts, Floats, Rng
from gilbert_tails.kernels.chain import Chain
from gilbert_tails.model.question import Question

_START_PILOTS = 20  # A start at which so many free samples all succeed loses about one chain in twenty.
_MOST_START = 10 * MAX_POINTS
_MOST_START_WORK = 1e8  # about half a second


def _limits(question: Question, start: int, most: int) -> Counts:
    """For each number of points, the limit that the chain keeps to.

    On its way up, a chain may pass numbers of points among which the event is impossible. There the limit gives way
    to the statistic's own bound: a single point may be isolated, and a few points may be only as many components.
    """
    statistic, space, limits = question.definition, question.model.space, np.full(most + 2, question.limit)
    for count in range(0 if start or statistic.grows else most + 2):
        if question.lower:
            limits[count] = max(question.limit, statistic.least(count, space))
        else:
            limits[count] = min(question.limit, statistic.most(count, space) - 1)
    return limits


def run_chains(question: Question, start: int, tries: Counts, log_aims: Floats, rng: Rng, count: int) -> Chains:
    """`count` families from `start` points, for the numbers of points that `tries` has entries for."""
    most = len(tries) - 1
    grow_to, limits = most if start or not tries.any() else 0, _limits(question, start, most)
    state = empty_state(question, start or grow_to or question.model.mean_points, most + 2)
    chain, logs = Chain(state, limits, question.lower, start), np.empty((count, most + 1))
    with state.grid.metered():
        chain.run(rng, grow_to, np.append(tries, 0), log_aims, logs)
    return Chains(logs, _log_chances(question, limits), state.grid.work / max(count, 1))


def _log_chances(question: Question, limits: Counts) -> Floats:
    return np.where(limits[:-1] == question.limit, question.model.count.log_pmf(np.arange(len(limits) - 1)), -np.inf)


def _last_failure(question: Question, most: int, pilot: Rng, count: int) -> tuple[int, float]:
    """Add points freely, `count` times: the most points at which the event failed, and the work of one run."""
    chains = run_chains(question, 0, np.zeros(most + 1, np.int64), np.empty(0), pilot, count)
    return int(np.flatnonzero(np.isinf(chains.logs).any(axis=0)).max(initial=0)), chains.work


def _start(question: Question, pilot: Rng) -> int:
    """0 to go up. To go down, a number of points among which the event is nearly certain."""
    points, rises = question.model.mean_points, question.definition.grows or question.definition.rises_with_edges
    if question.lower == rises:
        return 0
    # Few components can also be reached from below, and in a sparse graph that is the shorter way.
    highest, most = _MOST_START if rises else 4 * points + 20, math.ceil(points) + 10
    while True:
        failure, work = _last_failure(question, most, pilot, 1)
        holds_for_good = failure < 0.7 * most  # It held over the last 30% of the way, so that was no fluke.
        if holds_for_good or most > highest or work > _MOST_START_WORK:
            break
        most *= 2
    if not (holds_for_good or rises):
        return 0
    failure, _ = _last_failure(question, 2 * most, pilot, _START_PILOTS if failure < most else 0)
    return max(failure + 1, math.ceil(points), question.fewest_points * (not question.lower))


def prepare(question: Question, pilot: Rng, gamma: float | None) -> Iterator[list[Sampler]]:
    start, count = _start(question, pilot), question.model.count
    if start:
        stages = np.arange(start, max(count.fewest, question.fewest_points * (not question.lower), 1) - 1, -1)
    else:
        stages = np.arange(question.capacity + 1)

    def serves(other: Question) -> bool:
        """A chain passes all counts on its way. Above its start, points are added freely, for little work."""
        on_the_way = other.model.count.fewest >= count.fewest if start else other.capacity <= question.capacity
        return other.limit == question.limit and on_the_way

    def run(stage_tries: Counts, stage_aims: Floats, rng: Rng, chains: int, most: int = question.capacity) -> Chains:
        tries = np.zeros(max(start, most) + 1, np.int64)
        log_aims = np.empty(len(tries))
        tries[stages], log_aims[stages] = stage_tries, stage_aims
        return run_chains(question, start, tries, log_aims, rng, chains)

    def sampler(schedule: Schedule) -> Sampler:
        def draw(rng: Rng, chains: int) -> Floats:
            return run(schedule.lengths, schedule.log_aims, rng, chains).log_samples

        def draw_for(questions: Sequence[Question]) -> Callable[[Rng, int], Floats]:
            most = max(start, *(each.capacity for each in questions))
            limits = _limits(question, start, most)
            laws = [_log_chances(each, limits) for each in questions]

            def columns(rng: Rng, chains: int) -> Floats:
                found = run(schedule.lengths, schedule.log_aims, rng, chains, most)
                return np.column_stack([found._replace(log_chances=law).log_samples for law in laws])

            return columns

        settings = {"start_points": float(start), "tries": float(schedule.lengths.sum())}
        sharing = Sharing(serves, draw_for)
        return Sampler(draw, settings, None, schedule.work, schedule.variance, schedule.pilot, sharing=sharing)

    # P(connected) is not monotone in the number of points. So where a statistic can fall, no stage below the mean
    # is given up for having a small term.
    vital = stages <= count.mean * (not (start or question.definition.grows))
    for schedules in tuning_rounds(run, stages, vital, pilot):
        yield [*map(sampler, schedules)]


METHOD = Method(
    needs=f"at most {MAX_POINTS:,} points on average",
    supports=lambda question: question.model.mean_points <= MAX_POINTS,
    work=times_plain_work(1000),
    prepare=prepare,
    tuning=times_plain_work(300),
    detour=lambda question: question.limit,  # Few missing edges are far nearer than very many edges.
    has_chains=True,
    anywhere=True,
)
