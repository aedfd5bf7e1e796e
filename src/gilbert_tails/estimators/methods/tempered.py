"""Annealed importance sampling (Neal, 2001), for both tails of every statistic. docs/methods.md has the formulas."""

import math
from collections.abc import Iterator

import numpy as np

from gilbert_tails.estimators.method import Method, Sampler, per_thread, times_plain_work
from gilbert_tails.estimators.schedule import MAX_POINTS, Chains, tuning_rounds
from gilbert_tails.jit.structs import Counts, Floats, Rng
from gilbert_tails.kernels.grid import Grid
from gilbert_tails.kernels.state import State
from gilbert_tails.kernels.tempering import CUBE_REACH, Moves, Tail, Tempering
from gilbert_tails.model.question import Question

_MISS, _GATHERED, _HIT = range(3)  # the columns of a trace
_WALL = 1e3  # a penalty that no move overcomes
_STAGES_A_SWEEP = 8  # A sweep moves each point once, and a graph changes little in an eighth of that.
_SCOUTED = 32  # stages at each knot of a route
_MOST_KNOTS = 400
_LOG_NEGLIGIBLE = -7.0  # A route with under a thousandth of the answer is left out.
# Of the shares that we tried on a dozen hard questions, these gave the shortest runs. Aiming serves only to gain edges.
_SPREADING, _GATHERING, _CLUMPING = Moves(0.1, 0.0), Moves(0.1, 0.25), Moves(0.3, 0.7)
Range = tuple[float, float]
_ANY_DEGREE: Range = 0.0, math.inf
_NO_DEGREE: Range = 1.0, 0.0


class _Walker:
    """Runs the chains of one question. Threads may share it."""

    def __init__(self, question: Question) -> None:
        self.question, self.model = question, question.model
        self.room = min(question.capacity + question.fewest_points * (not question.lower), self.model.count.most)
        self.moves = int(self.model.mean_points / _STAGES_A_SWEEP) + 4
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
        return Tempering(state, tail, moves, model.mean_points * model.count.varies, room)

    def lift(self, pull: float) -> float:
        """What the cube adds to the space's mass of 1."""
        return math.expm1(pull) * self.model.space.cube_of(CUBE_REACH) / self.model.space.volume

    def walk(self, rng: Rng, path: Floats, fresh: bool = True) -> tuple[float, Floats]:
        """The logarithm of the starting law's mass, and the trace."""
        lift, mean, varies = self.lift(path[0, 1]), self.model.mean_points, self.model.count.varies
        points = int(rng.poisson(mean * (1 + lift)) if varies else mean) if fresh else -1
        chain, trace = self.chain(), np.zeros((len(path), 3))
        with chain.state.grid.metered():
            chain.run(rng, (min(points, self.room), lift / (1 + lift)), self.moves, path, trace)
        return -math.inf if points > self.room else mean * (lift if varies else math.log1p(lift)), trace

    def stay(self, rng: Rng, penalty: float, pull: float, stages: int, fresh: bool = False) -> Floats:
        return self.walk(rng, np.tile([penalty, pull, *_ANY_DEGREE], (stages, 1)), fresh)[1]

    def largest_degree(self) -> int:
        pairs = self.model.space.pairs(self.chain().state.grid.points)
        return int(np.bincount(pairs.ravel(), minlength=1).max())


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


def _from_clump(walker: _Walker, pilot: Rng) -> Floats:
    """Knots from a clump that causes the event by itself: the pull on its points falls to 0, within the event."""
    model, wanted = walker.model, 2.0
    while True:  # The cube gets ever more points, until the event is all but certain.
        lift = wanted / (model.mean_points if model.count.varies else max(model.mean_points - wanted, 0.1))
        pulls = [math.log1p(lift / walker.lift(math.log(2)))]
        hits = all(walker.stay(pilot, _WALL, pulls[0], 1, True)[0, _MISS] == 0 for _ in range(8))
        if hits or wanted > walker.room:
            break
        wanted *= 1.15
    while pulls[-1] > 0 and len(pulls) < _MOST_KNOTS:
        gathered = walker.stay(pilot, _WALL, pulls[-1], _SCOUTED)[:, _GATHERED]
        pulls.append(max(pulls[-1] - 0.5 / max(gathered.std(), 1), 0.0))
    return np.column_stack([np.full(len(pulls), _WALL), [*pulls[:-1], 0.0]])


class _Route:
    """Chains along one list of knots, each a penalty and a pull."""

    def __init__(self, walker: _Walker, knots: Floats, pilot: Rng) -> None:
        self.walker, self.knots = walker, knots
        self.ends = list[int]()  # the largest degree at the end of each pilot chain that came to the event
        knots_and_end = np.arange(len(knots) + 1)
        self._rounds = tuning_rounds(self._pilot_chains, knots_and_end, knots_and_end >= 0, pilot)
        self.step()

    def step(self) -> None:
        self.stages, self.work, self.pilot = next(self._rounds)

    def _pilot_chains(self, stages: Counts, rng: Rng, count: int) -> Chains:
        self.ends = []
        return self.run(stages, rng, count, _ANY_DEGREE, self.ends if self.walker.question.may_clump else None)

    def run(self, stages: Counts, rng: Rng, count: int, degrees: Range, ends: list[int] | None = None) -> Chains:
        """So many stages lead from each knot to the next. Those at the last knot count the hits."""
        firsts, grid = np.cumsum(stages[:-1]) - stages[:-1], self.walker.chain().state.grid
        path = np.tile([0.0, 0.0, *_NO_DEGREE], (stages[:-1].sum(), 1))
        for column in range(2):
            path[:, column] = np.interp(np.arange(len(path)), firsts, self.knots[:, column])
        path[firsts[-1] :, 2:] = degrees
        # Each row of a trace is weighed by the step to that row of the path. The starting law has no penalty.
        steps = np.diff(path[:, :2], axis=0, prepend=[[0.0, path[0, 1]]]) * [-1, 1]
        logs, before = np.empty((count, len(stages))), grid.work
        for row in logs:
            log_mass, trace = self.walker.walk(rng, path)
            row[:-1] = log_mass + np.cumsum((steps * trace[:, :_HIT]).sum(axis=1))[firsts]
            row[:-1] -= math.inf if path[0, 0] and trace[0, _MISS] else 0.0
            share = trace[firsts[-1] :, _HIT].mean()
            row[-1] = row[-2] + math.log(share) if share else -math.inf
            if ends is not None and row[-1] > -math.inf:
                ends.append(self.walker.largest_degree())
        return Chains(logs, np.append(np.full(len(firsts), -np.inf), 0.0), (grid.work - before) / max(count, 1))

    def is_negligible_beside(self, other: "_Route") -> bool:
        """Even if its pilot chains, which may be far too short, have missed their large weights."""
        highest = self.pilot.log_mean + self.pilot.log_variance + 2 * math.sqrt(self.pilot.log_variance)
        return bool(self.ends) and highest < other.pilot.log_mean + _LOG_NEGLIGIBLE


def _border(bulk: _Route, clump: _Route) -> int | None:
    """A largest degree that tells the graphs of the two routes apart, if there is one."""
    if not (bulk.ends and clump.ends) or max(bulk.ends) >= min(clump.ends):
        return None
    return (max(bulk.ends) + min(clump.ends)) // 2


def _sampler(parts: dict[_Route, Range]) -> Sampler:
    """The sum of one chain from each route, which counts only graphs with their largest degree in its range."""
    runs, pilots = [(route, route.stages, degrees) for route, degrees in parts.items()], [each.pilot for each in parts]

    def draw(rng: Rng, count: int) -> Floats:
        logs = [route.run(stages, rng, count, degrees).log_samples for route, stages, degrees in runs]
        return np.asarray(np.logaddexp.reduce(logs))

    settings = {"moves": float(sum(route.stages.sum() * route.walker.moves for route in parts))}
    settings["from_clump"] = sum(bool(route.knots[0, 1]) for route in parts) / len(parts)
    pilot = max(pilots)._replace(next_chains=max(each.next_chains for each in pilots))
    return Sampler(draw, settings, work=sum(route.work for route in parts), pilot=pilot, resumes=len(parts) == 1)


def prepare(question: Question, pilot: Rng, gamma: float | None) -> Iterator[Sampler]:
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
        yield _sampler(parts)
        min((route for route in parts if route.pilot.next_chains), key=lambda route: route.work).step()


METHOD = Method(
    needs=f"at most {MAX_POINTS:,} points on average",
    supports=lambda question: question.model.mean_points <= MAX_POINTS,
    work=times_plain_work(2000),
    prepare=prepare,
    tuning=times_plain_work(2000),
    has_chains=True,
)
