"""Annealed importance sampling (Neal, 2001), for both tails of every statistic. docs/methods.md has the formulas."""

import math
from collections.abc import Callable, Iterator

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
# With branching, chains may be several times shorter. At this factor, hard questions took about 40% less work.
_MOST_SHORTENING = 6.0
_LEG_WORK = 1e5  # at least, between two branchings. Python's own work is then a small part of it.
_LEGS = 5  # for each factor of shortening. A leg then adds about 0.16 to the variance of a weight's logarithm.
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
        """The logarithm of the starting law's mass for a fresh chain, and the trace. A wall admits no miss."""
        lift, mean, varies = self.lift(path[0, 1]), self.model.mean_points, self.model.count.varies
        points = int(rng.poisson(mean * (1 + lift)) if varies else mean) if fresh else -1
        chain, trace = self.chain(), np.zeros((len(path), 3))
        with chain.state.grid.metered():
            chain.run(rng, (min(points, self.room), lift / (1 + lift)), self.moves, path, trace)
        if fresh and (points > self.room or (path[0, 0] and trace[0, _MISS])):
            return -math.inf, trace
        return fresh * mean * (lift if varies else math.log1p(lift)), trace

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

    def _path(self, stages: Counts, degrees: Range) -> tuple[Floats, Floats, Counts]:
        """So many rows lead from each knot to the next, and those at the last knot count the hits.

        This also returns the factors that turn each row of a trace into a log weight, and the row of each knot.
        """
        firsts, path = np.cumsum(stages[:-1]) - stages[:-1], np.tile([0.0, 0.0, *_NO_DEGREE], (stages[:-1].sum(), 1))
        for column in range(2):
            path[:, column] = np.interp(np.arange(len(path)), firsts, self.knots[:, column])
        path[firsts[-1] :, 2:] = degrees
        # The starting law has no penalty.
        return path, np.diff(path[:, :2], axis=0, prepend=[[0.0, path[0, 1]]]) * [-1, 1], firsts

    def _pilot_chains(self, stages: Counts, rng: Rng, count: int) -> Chains:
        (path, factors, firsts), grid = self._path(stages, _ANY_DEGREE), self.walker.chain().state.grid
        logs, before, self.ends = np.empty((count, len(stages))), grid.work, []
        for row in logs:
            log_mass, trace = self.walker.walk(rng, path)
            row[:-1] = log_mass + np.cumsum((factors * trace[:, :_HIT]).sum(axis=1))[firsts]
            share = trace[firsts[-1] :, _HIT].mean()
            row[-1] = row[-2] + math.log(share) if share else -math.inf
            if self.walker.question.may_clump and row[-1] > -math.inf:
                self.ends.append(self.walker.largest_degree())
        self.log_means = np.logaddexp.reduce(logs) - math.log(count)
        return Chains(logs, np.append(np.full(len(firsts), -np.inf), 0.0), (grid.work - before) / count)

    @property
    def shortening(self) -> float:
        return (
            1.0 if self.pilot.next_chains else float(np.clip(self.work / (2 * _LEGS * _LEG_WORK), 1, _MOST_SHORTENING))
        )

    def families(self, degrees: Range) -> Callable[[Rng], float]:
        """A sample is the sum over one chain and its branches (Grassberger, 1997).

        After each leg, a weight far from the pilot's mean is brought back to it: the chain goes on in so many copies,
        on average. That keeps the mean, and families stay independent of each other.
        """
        walker, log_means = self.walker, self.log_means
        path, factors, firsts = self._path(np.ceil(self.stages / self.shortening).astype(np.int64), degrees)
        legs = int(min(_LEGS * self.shortening, self.work / self.shortening / _LEG_WORK)) + 1
        knots = np.unique(np.searchsorted(firsts, np.linspace(0, firsts[-1], legs + 1)[1:-1]))
        knots = knots[(knots < len(firsts) - 1) & np.isfinite(log_means[knots])]
        starts = [0, *(firsts[knots] + 1), len(path)]

        def family(rng: Rng) -> float:
            log_total, waiting = -math.inf, list[tuple[int, float, Floats | None]]([(0, 0.0, None)])
            while waiting:
                leg, log_weight, saved = waiting.pop()
                if saved is not None:
                    walker.chain().restore(saved)
                rows = slice(starts[leg], starts[leg + 1])
                log_mass, trace = walker.walk(rng, path[rows], not leg)
                log_weight += log_mass + float((factors[rows] * trace[:, :_HIT]).sum())
                if leg == len(knots):
                    share = trace[firsts[-1] - rows.start :, _HIT].mean()
                    log_total = np.logaddexp(log_total, log_weight + math.log(share) if share else -math.inf)
                    continue
                excess = log_weight - log_means[knots[leg]]
                log_copies = min(excess, 2.0) * (abs(excess) > 0.6)  # from a factor of 1.8 on, and to at most 7
                copies = int(math.exp(log_copies) + rng.random())
                saved = walker.chain().saved() if copies > 1 else None
                waiting += [(leg + 1, log_weight - log_copies, saved if more else None) for more in range(copies)][::-1]
            return log_total

        return family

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
    """The sum of one family from each route, which counts only graphs with their largest degree in its range."""
    families, pilots = [route.families(degrees) for route, degrees in parts.items()], [each.pilot for each in parts]

    def draw(rng: Rng, count: int) -> Floats:
        return np.array([np.logaddexp.reduce([family(rng) for family in families]) for _ in range(count)])

    settings = {"moves": float(sum(route.stages.sum() // route.shortening * route.walker.moves for route in parts))}
    settings["from_clump"] = sum(bool(route.knots[0, 1]) for route in parts) / len(parts)
    pilot = max(pilots)._replace(next_chains=max(each.next_chains for each in pilots))
    work, variance = sum(route.work / route.shortening for route in parts), max(route.shortening for route in parts)
    return Sampler(draw, settings, work=work, variance=variance, pilot=pilot)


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
