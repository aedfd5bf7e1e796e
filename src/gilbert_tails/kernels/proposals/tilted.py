"""Draw each point from a density that is linear in the degree that it can expect to end up with.

That score is the point's exact degree now, plus the share of the points to come that will fall in
its ball. Its mean over the window is a sum of ball volumes, so the density is normalised exactly
and needs no grid. The slope is steered as the sample grows. See docs/methods.md.
"""

import math
from typing import NamedTuple

from numba.cpython.unsafe.tuple import tuple_setitem

from gilbert_tails.kernels.balls import ball_in_window, whole_ball
from gilbert_tails.kernels.grid import Grid, degree_at, squared_distance, uniform_point, wrapped, wraps
from gilbert_tails.kernels.interfaces import begin, draw, weigh
from gilbert_tails.kernels.jit import Floats, Point, Rng, State, helper, implements, inline, state

_STEER_EVERY = 8
_KNEE = 0.5  # Below this the density bends from a line into an exponential, to stay positive.
_MOST_ATTRACTION = 0.9  # The rest of the density stays uniform, which bounds each point's weight.
_MOST_REPULSION = 2.0  # With a fixed count, a stronger one only makes the weights heavier.
_TRIANGLE_CHANCE = (3 / 4, 1 - 3 * math.sqrt(3) / (4 * math.pi), 15 / 32)  # of two neighbours of a point


class Setting(NamedTuple):
    volume: float
    pair_chance: float  # that two uniform points are joined
    threshold: float
    log_tail: Floats
    points: int  # their fixed number, or 0 if it varies
    lower: bool
    ball_variance: float  # of the share of the window that a uniform point's ball covers
    gain: float = 1.0  # on the variance of the edges to come, which the tilt itself changes


class Tilt(NamedTuple):
    """The density, relative to uniform, is 1 + slope * (degree + look_ahead * ball - mean_score)."""

    slope: float
    look_ahead: float
    mean_score: float


class Tilted(NamedTuple):
    setting: Setting
    first_excess: float
    state: State


@helper
def steer(setting: Setting, excess: float, count: int, edges: int, mean_degree: float) -> tuple[float, float]:
    """One Newton step to the saddle point: pairs joined 1 + `excess` times as often, and the final count.

    There, one more point changes the Poisson tail by as much as its edges change the tilt.
    """
    chance, log_tail = setting.pair_chance, setting.log_tail
    wanted = (setting.threshold - edges) / (1 + excess)
    first_degree = mean_degree - chance / 2
    last_degree = math.sqrt(first_degree * first_degree + 2 * chance * wanted)
    final = min(count + (last_degree - first_degree) / chance, len(log_tail) - 3.0)
    index = max(int(final), 1)
    balance = (log_tail[index] - log_tail[index + 1]) / last_degree
    damping = 1 + wanted / ((1 + excess) * last_degree * last_degree * index)
    return max(excess + (balance - excess) / damping, (excess - 1) / 2, -0.999), final


@inline
def aim(setting: Setting, count: int, edges: int, mean_degree: float) -> float:
    """The excess for a fixed number of points, where the edges to come must make up the whole difference.

    Those edges are taken as normal. The excess is then the rate at which the event's chance changes with
    one more edge: the normal law's hazard, here in a form that is exact at its centre and far out.
    """
    to_come, chance = setting.points - count, setting.pair_chance
    expected = to_come * (mean_degree + (to_come - 1) * chance / 2)
    variance = expected * (1 - chance) + to_come * (setting.points - 1.0) ** 2 * setting.ball_variance
    variance = setting.gain * variance + 1e-300
    sign = -1.0 if setting.lower else 1.0
    gap = sign * (setting.threshold - edges - expected)
    hazard = (gap + math.sqrt(gap * gap + 8 / math.pi * variance)) / (2 * variance)
    return min(max(sign * hazard, -_MOST_REPULSION), 1e30)


def make_tilted(setting: Setting) -> Tilted:
    excess = aim(setting, 0, 0, 0.0) if setting.points else 0.0
    for _ in range(0 if setting.points else 100):
        excess, _ = steer(setting, excess, 0, 0, 0.0)
    variables = state(excess=float, final=float, mean_degree=float, ratio=float, log_ratio=float)
    return Tilted(setting, float(excess), variables)


@inline
def tilt_for(setting: Setting, dimension: int, excess: float, to_come: float, mean_degree: float) -> Tilt:
    later_degree = max(to_come, 0.0) * setting.pair_chance
    mean_score = mean_degree + later_degree
    # An edge also counts through the triangles that later points will close over it.
    slope = excess * max(1 + excess * _TRIANGLE_CHANCE[dimension - 1] * later_degree, 0.5)
    if slope * mean_score > _MOST_ATTRACTION:
        slope = _MOST_ATTRACTION / mean_score
    return Tilt(slope, max(to_come, 0.0) / setting.volume, mean_score)


@inline
def linear_density(tilt: Tilt, degree: float, ball: float) -> float:
    return 1 + tilt.slope * (degree + tilt.look_ahead * ball - tilt.mean_score)


@inline
def steered_tilt(proposal: Tilted, dimension: int, new: int, edges: int) -> Tilt:
    now = proposal.state[0]
    if proposal.setting.points:
        now.excess, now.final = aim(proposal.setting, new, edges, now.mean_degree), proposal.setting.points - 0.5
    if new % _STEER_EVERY == 0:
        if not proposal.setting.points:
            now.excess, now.final = steer(proposal.setting, now.excess, new, edges, now.mean_degree)
        if not 1e-100 < now.ratio < 1e100:
            now.log_ratio += math.log(now.ratio)
            now.ratio = 1.0
    return tilt_for(proposal.setting, dimension, now.excess, now.final - new - 0.5, now.mean_degree)


@inline
def attracted_point(rng: Rng, grid: Grid, setting: Setting, tilt: Tilt, count: int) -> tuple[Point, float]:
    """A point and its ball's volume, for a slope >= 0: a mixture of the window and the earlier points' balls."""
    box = 1.0
    for side in grid.sides:
        box *= min(side, 2.0)
    window_mass = linear_density(tilt, 0, min(whole_ball(len(grid.sides)), box))
    box_mass = tilt.slope * box / setting.volume
    while True:
        mass = rng.random() * (window_mass + count * box_mass)
        point = uniform_point(rng, grid)
        if mass >= window_mass:
            parent = min(int((mass - window_mass) / box_mass), count - 1)
            for axis in range(len(point)):
                side = grid.sides[axis]
                width = min(side, 2.0)
                corner, step = grid.points[parent, axis] - 1, point[axis] * (width / side)
                position = corner + step if wraps(grid) else min(min(max(corner, 0.0), side - width) + step, side)
                point = tuple_setitem(point, axis, position)
            point = wrapped(grid, point)
            if squared_distance(grid, point, parent) > 1:
                continue
        ball = ball_in_window(grid, point)
        if mass >= window_mass or mass < linear_density(tilt, 0, ball):
            return point, ball


@inline
def _repelled_point(rng: Rng, grid: Grid, tilt: Tilt) -> tuple[Point, int, float, float]:
    """A point, its degree, its ball's volume and its weight, for a slope < 0: by rejection.

    The bend adds an unknown amount to the density's integral. A rejected first trial estimates that
    amount without bias, and is independent of the point that is finally accepted.
    """
    ceiling = linear_density(tilt, 0, whole_ball(len(grid.sides)) if wraps(grid) else 0.0)
    integral, first = 1.0, True
    while True:
        point = uniform_point(rng, grid)
        degree, ball = degree_at(grid, point), ball_in_window(grid, point)
        line = linear_density(tilt, degree, ball)
        density = line if line >= _KNEE else _KNEE * math.exp(max(line / _KNEE - 1, -20.0))
        if rng.random() * ceiling < density:
            return point, degree, ball, integral / density
        if first and line < _KNEE:
            integral += (density - line) / (1 - density / ceiling)
        first = False


@inline
def restart(proposal: Tilted) -> None:
    now = proposal.state[0]
    now.excess = proposal.first_excess
    now.mean_degree = now.log_ratio = 0.0
    now.ratio = 1.0


@inline
def account(proposal: Tilted, ball: float, weight: float) -> None:
    now = proposal.state[0]
    now.mean_degree += ball / proposal.setting.volume
    now.ratio *= weight


@inline
def log_ratio(proposal: Tilted) -> float:
    return float(proposal.state[0].log_ratio) + math.log(proposal.state[0].ratio)


@implements(begin, Tilted)
def _begin(proposal: Tilted, rng: Rng, grid: Grid) -> None:
    restart(proposal)


@implements(draw, Tilted)
def _draw(proposal: Tilted, rng: Rng, grid: Grid, new: int, value: int) -> tuple[Point, int]:
    tilt = steered_tilt(proposal, len(grid.sides), new, value)
    if tilt.slope < 0:
        point, degree, ball, weight = _repelled_point(rng, grid, tilt)
    else:
        point, ball = attracted_point(rng, grid, proposal.setting, tilt, new)
        degree = degree_at(grid, point)
        weight = 1 / linear_density(tilt, degree, ball)
    account(proposal, ball, weight)
    return point, degree


@implements(weigh, Tilted)
def _weigh(proposal: Tilted, grid: Grid, count: int, log_tail: float) -> float:
    return log_tail + log_ratio(proposal)
