"""Draw no point from a cell where it would surely break the event, and fewer where it would add an edge.

This proposal never visits the blocked crossings, so it cannot be weighed at its own crossing. The
sample is instead the sum, over every count n that keeps the event, of P(N = n) times the
likelihood ratio of the first n points. With a fixed count only the last of these terms is left.
"""

import math
from typing import Any, NamedTuple

from gilbert_tails.kernels.grid import Grid, degree_at, point_at
from gilbert_tails.kernels.interfaces import begin, block, draw, forbid, observe, weigh
from gilbert_tails.kernels.jit import Members, Point, Rng, State, implements, state
from gilbert_tails.kernels.weights import Weights, discourage, erase, fill, weighted_point


class Blocked(NamedTuple):
    mean_points: float
    varies: bool  # whether the count is Poisson
    tilts: bool
    weights: Weights
    state: State  # the latest term and the sum of all, both in units of exp(log_unit)


def make_blocked(mean_points: float, varies: bool, tilts: bool, weights: Weights) -> Blocked:
    return Blocked(mean_points, varies, tilts, weights, state(term=float, total=float, log_unit=float))


@implements(begin, Blocked)
def _begin(proposal: Blocked, rng: Rng, grid: Grid) -> None:
    fill(proposal.weights)
    now = proposal.state[0]
    now.term = now.total = 1.0
    now.log_unit = -proposal.mean_points if proposal.varies else 0.0


@implements(draw, Blocked)
def _draw(proposal: Blocked, rng: Rng, grid: Grid, new: int, value: int) -> tuple[Point, int]:
    point, ratio = weighted_point(proposal.weights, rng, grid)
    proposal.state[0].term *= ratio * proposal.mean_points / (new + 1) if proposal.varies else ratio
    return point, degree_at(grid, point)


@implements(observe, Blocked)
def _observe(proposal: Blocked, grid: Grid, statistic: Any, new: int, degree: int, value: int, limit: int) -> None:
    now = proposal.state[0]
    now.total = now.total + now.term if proposal.varies else now.term
    if now.total > 1e200 or 0 < now.total < 1e-200:
        now.log_unit += math.log(now.total)
        now.term /= now.total
        now.total = 1.0
    if proposal.tilts:
        discourage(proposal.weights, grid, point_at(grid, new))
    forbid(statistic, grid, new, degree, value, limit, proposal)


@implements(block, Blocked)
def _block(proposal: Blocked, grid: Grid, members: Members) -> None:
    erase(proposal.weights, grid, members)


@implements(weigh, Blocked)
def _weigh(proposal: Blocked, grid: Grid, count: int, log_tail: float) -> float:
    log_sum = float(proposal.state[0].log_unit) + math.log(proposal.state[0].total)
    return log_sum if proposal.varies else log_sum + log_tail
