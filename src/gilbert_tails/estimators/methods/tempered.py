"""Annealed importance sampling (Neal, 2001), for both tails of every statistic. docs/methods.md has the formulas."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from gilbert_tails.estimators.method import Method, Sampler, Sharing, per_thread, times_plain_work
from gilbert_tails.estimators.schedule import MAX_POINTS, Chains, Schedule, tuning_rounds
from gilbert_tails.jit.structs import Counts, Floats, Rng
from gilbert_tails.kernels.grid import Grid
from gilbert_tails.kernels.state import State
from gilbert_tails.kernels.tempering import CUBE_REACH, Moves, Route, Tail, Tempering
from gilbert_tails.model.question import Question

_MISS, _GATHERED = range(2)  # the columns of a trace
_WALL = 1e3  # a penalty that no move overcomes
_NO_PULL = 1e-300  # It weighs nothing, but unlike 0 it has the cube's points counted.
_SCOUTED = 32  # stages at each knot of a route
_MOST_KNOTS = 400
_LOG_NEGLIGIBLE = -7.0  # A route with under a thousandth of the answer is left out.
# Of the shares that we tried on a dozen hard questions, these gave the shortest runs. Aiming serves only to gain edges.
_SPREADING, _GATHERING, _CLUMPING = Moves(0.1, 0.0), Moves(0.05, 0.5), Moves(0.3, 0.7)
Range = tuple[float, float]
_ANY_DEGREE: Range = 0.0, math.inf


class _Walker:
    """Runs the chains of one question. Threads may share it."""

    def __init__(self, question: Question) -> None:
        self.question, self.model = question, question.model
        self.room = min(question.capacity + question.fewest_points * (not question.lower), self.model.count.most)
        self.chain = per_thread(self._make_chain)

    def _make_chain(self) -> Tempering:
        question, model, room = self.question, self.model, self.room
        excess = question.definition.excess(question.lower)
        state = State(
            Grid(model.space, model.mean_points, room + 1), (excess or question.definition)(room + 1, question.limit)
        )
        lower, limit = (True, 0) if excess else (question.lower, question.limit)
        tail = Tail(lower, limit, 0 if question.lower else question.limit + 1)
        gathers = question.lower != question.definition.rises_with_edges
        moves = _CLUMPING if question.may_clump else _GATHERING if gathers else _SPREADING
        return Tempering(state, tail, moves, float(model.mean_points), model.count.varies, room)

    def lift(self, pull: float) -> float:
        """What the cube adds to the space's mass of 1."""
        return math.expm1(pull) * self.model.space.cube_of(CUBE_REACH) / self.model.space.volume

    def route(self, knots: Floats, degrees: Range = _ANY_DEGREE) -> Route:
        (least, most), no_levels = map(float, degrees), (np.empty(0), np.empty((len(knots), 0)), np.empty(0))
        return Route(knots, np.zeros_like(knots), self.lift(knots[0, 1]), least, most, *no_levels)

    def walk(self, rng: Rng, route: Route, lengths: Counts, log_aims: Floats, fresh: bool = True) -> Floats:
        """One family's estimate at each stage."""
        chain, logs, mean = self.chain(), np.empty((1, len(lengths))), self.model.mean_points
        if fresh:
            route = route._replace(points=int(rng.poisson(mean * (1 + route.lift)) if chain.varies else mean))
        with chain.state.grid.metered():
            chain.run(rng, route, np.append(lengths, 0), log_aims, logs)
        return np.asarray(logs[0])

    def stay(self, rng: Rng, penalty: float, pull: float, stages: int, fresh: bool = False) -> Floats:
        """The trace of a chain at one knot. It is infinite if a fresh chain starts with a miss and a penalty."""
        route = self.route(np.tile([penalty, pull], (stages + 1, 1)))
        logs = self.walk(rng, route, np.ones(stages, np.int64), np.full(stages, np.nan), fresh)
        return route.trace[:-1] if logs[0] > -math.inf else np.full((stages, 2), math.inf)

    def largest_degree(self) -> int:
        return self.model.space.largest_degree(self.chain().state.grid.points)


def _from_bulk(walker: _Walker, pilot: Rng) -> Floats:
    """Knots from a typical graph: the penalty rises by steps inverse to the spread of the miss, until most hit."""
    penalties = [0.0]
    while penalties[-1] < 30 and len(penalties) < _MOST_KNOTS:
        misses = walker.stay(pilot, penalties[-1], 0.0, _SCOUTED, len(penalties) == 1)[:, _MISS]
        if np.mean(misses == 0) > 0.7:
            break
        step = 0.5 / max(misses.std(), math.sqrt(misses.mean()))
        penalties.append(penalties[-1] + min(step, penalties[-1] or step))
    return np.column_stack([penalties, np.zeros(len(penalties))])


def _to_clump(walker: _Walker, pilot: Rng) -> list[float]:
    """Pulls up to one that makes the event all but certain. Only in a box can a chain be drawn under a given pull."""
    model, wanted, pulls = walker.model, 2.0, [_NO_PULL]
    while model.space.is_box:
        lift = wanted / (model.mean_points if model.count.varies else max(model.mean_points - wanted, 0.1))
        pull = math.log1p(lift / walker.lift(math.log(2)))
        if all(walker.stay(pilot, _WALL, pull, 1, True)[0, _MISS] == 0 for _ in range(8)) or wanted > walker.room:
            return [pull]
        wanted *= 1.15
    while (trace := walker.stay(pilot, 0.0, pulls[-1], _SCOUTED, len(pulls) == 1))[:, _MISS].any():
        if len(pulls) == _MOST_KNOTS:
            break
        pulls.append(pulls[-1] + 0.5 / max(trace[:, _GATHERED].std(), 1))
    return pulls


def _from_clump(walker: _Walker, pilot: Rng) -> Floats:
    """Knots from a clump that causes the event by itself: the pull on its points falls to 0, within the event."""
    rising = _to_clump(walker, pilot)
    pulls = rising[-1:]
    while pulls[-1] > 0 and len(pulls) < _MOST_KNOTS:
        gathered = walker.stay(pilot, _WALL, pulls[-1], _SCOUTED)[:, _GATHERED]
        pulls.append(max(pulls[-1] - 0.5 / max(gathered.std(), 1), 0.0))
    before = [] if walker.model.space.is_box else [(0.0, pull) for pull in rising]
    return np.array([*before, *((_WALL, pull) for pull in [*pulls[:-1], 0.0])])


class _Route:
    """Chains along one list of knots, each a penalty and a pull."""

    def __init__(self, walker: _Walker, knots: Floats, pilot: Rng) -> None:
        self.walker, self.knots = walker, knots
        self.ends = list[int]()  # the largest degree at the end of each pilot chain that came to the event
        knots_and_end = np.arange(len(knots) + 1)
        self._rounds = tuning_rounds(self._pilot_chains, knots_and_end, knots_and_end >= 0, pilot)
        self.step()

    def step(self) -> None:
        """A clump sheds points slowly. Short chains then lack their rare large weights, and look steady but low."""
        whole, branching = next(self._rounds)
        _, branching = self.schedules = whole, whole if self.knots[0, 1] else branching
        self.work, self.pilot = branching.work * branching.variance, branching.pilot

    def _pilot_chains(self, lengths: Counts, log_aims: Floats, rng: Rng, count: int) -> Chains:
        walker, grid = self.walker, self.walker.chain().state.grid
        logs, before, self.ends = np.empty((count, len(lengths))), grid.work, []
        for row in logs:
            row[:] = walker.walk(rng, walker.route(self.knots), lengths, log_aims)
            if walker.question.may_clump and row[-1] > -math.inf:
                self.ends.append(walker.largest_degree())
        self.log_masses = np.logaddexp.reduce(logs[:, :-1])  # of the law at each knot, but for a common factor
        return Chains(logs, np.append(np.full(len(self.knots), -np.inf), 0.0), (grid.work - before) / count)

    def is_negligible_beside(self, other: "_Route") -> bool:
        """Even if its pilot chains, which may be far too short, have missed their large weights."""
        highest = self.pilot.log_mean + self.pilot.log_variance + 2 * math.sqrt(self.pilot.log_variance)
        return bool(self.ends) and highest < other.pilot.log_mean + _LOG_NEGLIGIBLE


def _border(bulk: _Route, clump: _Route) -> int | None:
    """A largest degree that tells the graphs of the two routes apart, if there is one."""
    if not (bulk.ends and clump.ends) or max(bulk.ends) >= min(clump.ends):
        return None
    return (max(bulk.ends) + min(clump.ends)) // 2


def _draw_for(part: _Route, schedule: Schedule, questions: Sequence[Question]) -> Callable[[Rng, int], Floats]:
    """A chain from the bulk passes every milder level. A stage has a share in one by how often it should be there."""
    misses = np.array([float(each.limit - questions[0].limit) ** 2 for each in questions[1:]])
    logs = (np.log(schedule.lengths[:-1]) - part.log_masses)[:, None] - part.knots[:, :1] * misses
    shares = np.exp(logs - logs.max(axis=0))
    shares[shares < 0.05] = 0  # They would add more work than precision.
    route = part.walker.route(part.knots)._replace(misses=misses, shares=shares / shares.sum(axis=0))

    def draw(rng: Rng, count: int) -> Floats:
        columns = np.full((count, len(questions)), -np.inf)
        for row in columns:
            row[0] = part.walker.walk(rng, route._replace(tallies=row[1:]), *schedule[:2])[-1]
        return columns

    return draw


def _sampler(walker: _Walker, parts: dict[_Route, Range], branches: bool) -> Sampler:
    """The sum of one family from each route, which counts only graphs with their largest degree in its range."""
    routes = [walker.route(each.knots, degrees) for each, degrees in parts.items()]
    schedules = [each.schedules[branches] for each in parts]

    def sample(rng: Rng) -> list[float]:
        return [walker.walk(rng, route, *each[:2])[-1] for route, each in zip(routes, schedules, strict=True)]

    def draw(rng: Rng, count: int) -> Floats:
        return np.array([np.logaddexp.reduce(sample(rng)) for _ in range(count)])

    settings = {"moves": float(sum(each.lengths[:-1].sum() for each in schedules) * walker.chain().moves)}
    settings["from_clump"] = sum(bool(route.knots[0, 1]) for route in parts) / len(parts)
    main = max(schedules, key=lambda each: each.pilot)
    pilot = main.pilot._replace(next_chains=max(each.pilot.next_chains for each in schedules))
    question, part = walker.question, next(iter(parts))

    def serves(other: Question) -> bool:
        """The miss must be that of the statistic itself, and the chains must come from the bulk."""
        is_milder = other.model == question.model and (other.limit > question.limit) == question.lower
        is_plain = other.definition.serves_any_limit and not other.definition.excess(other.lower)
        return is_milder and is_plain and not settings["from_clump"] and bool(np.isfinite(part.log_masses).all())

    sharing = Sharing(serves, partial(_draw_for, part, main))
    return Sampler(draw, settings, None, sum(each.work for each in schedules), main.variance, pilot, sharing=sharing)


def prepare(question: Question, pilot: Rng, gamma: float | None) -> Iterator[list[Sampler]]:
    """If the routes end in like graphs, the cheaper one serves. If not, the event has two phases, and each has one."""
    walker = _Walker(question)
    routes = [_Route(walker, _from_bulk(walker, pilot), pilot)]
    if question.may_clump:
        routes.append(_Route(walker, _from_clump(walker, pilot), pilot))
    while True:
        routes = [route for route in routes if not any(map(route.is_negligible_beside, routes))]
        border = _border(*routes) if len(routes) == 2 else None
        if border is None:
            parts = {min(routes, key=lambda route: route.work): _ANY_DEGREE}
        else:
            parts = {routes[0]: (0, border), routes[1]: (border + 1, math.inf)}
        yield [_sampler(walker, parts, branches) for branches in (False, True)]
        min((route for route in parts if route.pilot.next_chains), key=lambda route: route.work).step()


METHOD = Method(
    needs=f"at most {MAX_POINTS:,} points on average",
    supports=lambda question: question.model.mean_points <= MAX_POINTS,
    work=times_plain_work(2000),
    prepare=prepare,
    tuning=times_plain_work(2000),
    has_chains=True,
    anywhere=True,
)
