"""A mean-field picture of the upper tail: how to split the edges between the bulk and one Gaussian clump.

It guides proposals, and tells which methods would miss a clump; no estimate's mean depends on it.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from gilbert_tails.jit.structs import Floats
from gilbert_tails.model.question import Question
from gilbert_tails.spaces.balls import ball_volume, closing_chance

_SPREADS = np.geomspace(0.15, 0.6, 13)  # In the plane, from nearly all pairs of the clump joined to half of them.
_SPLITS = 200  # The first quarter has over half of the excess edges in the clump, and the first half over a quarter.
MARGIN = 2.0  # in the logarithm of a probability: how far this picture is trusted
_BARRIER = 3.0  # A chain is taken to cross graphs that are up to e**3 = 20 times rarer than those on either side.
_LARGEST_FOUND = 50  # points. On 78 random questions, chains that met no barrier found every clump up to this size.
_LEAST_DEGREE = 0.01  # Among sparser points a jump hardly ever lands on a clump, and chains have missed small ones.


class Droplets(NamedTuple):
    """One entry for each split, from all excess edges in the clump to none."""

    size: Floats  # points in the clump
    spread: Floats
    bulk_points: Floats
    bulk_excess: Floats  # bulk pairs are joined 1 + this times as often as uniform ones
    cost: Floats  # minus the log probability, roughly


def even_rise(question: Question, points: Floats) -> tuple[Floats, Floats, Floats]:
    """The best tilt of the bulk that goes with so many points: its excess, edges and relative entropy."""
    mean, chance = question.model.mean_points, question.model.space.pair_chance
    excess = np.log(points / mean) / (chance * points)
    pairs = chance * points**2 / 2
    cost = points * np.log(points / mean) - points + mean + pairs * ((1 + excess) * np.log1p(excess) - excess)
    return excess, pairs * (1 + excess), cost


def has_droplets(question: Question) -> bool:
    """Whether the event counts something that either the bulk or one clump can supply."""
    return (question.definition.counts_edges or question.statistic == "triangles") and not question.lower


def _shape(question: Question) -> tuple[int, float]:
    """The dimension and the volume that a clump feels. A side shorter than the clump confines it anyway."""
    return question.model.space.seen_at(1.0)


def _joined(dimension: int) -> Floats:
    """For each spread, the chance that two points of the clump are joined."""
    from scipy.special import gammainc  # Most jobs of a workflow load this module and never get here.

    return np.asarray(gammainc(dimension / 2, 1 / (4 * _SPREADS**2)))


def _clump_entropy(dimension: int, density: Floats, size: Floats) -> Floats:
    """The relative entropy of a Gaussian clump on top of a Poisson bulk. Axes: split, spread."""
    distance = (np.arange(50) + 0.5) / 10  # from the centre, in spreads
    shells = ball_volume(dimension) * dimension * distance ** (dimension - 1) / 10
    peak = size / (density * (2 * math.pi * _SPREADS**2) ** (dimension / 2))
    lift = peak[..., None] * np.exp(-(distance**2) / 2)
    return np.asarray(density * _SPREADS**dimension * (((1 + lift) * np.log1p(lift) - lift) @ shells))


def _cheapest(question: Question, size: Floats, points: Floats, excess: Floats, bulk_cost: Floats) -> Droplets:
    """For each split, the best spread of a clump that comes on top of the bulk."""
    dimension, volume = _shape(question)
    cost = _clump_entropy(dimension, (points / volume)[:, None], size)
    cost += size * np.log(points / question.model.mean_points)[:, None]
    best = np.arange(_SPLITS), cost.argmin(axis=1)
    return Droplets(size[best], _SPREADS[best[1]], points, excess, bulk_cost + cost[best])


def _with_free_count(question: Question) -> Droplets:
    """The clump's points come on top of the bulk's, and the bulk may grow too."""
    model, threshold = question.model, question.limit + 0.5
    dimension, volume = _shape(question)

    most = max(math.sqrt(2 * threshold / model.space.pair_chance), model.mean_points)
    candidates = np.geomspace(model.mean_points, most, 4000)
    edges = np.maximum.accumulate(even_rise(question, candidates)[1])
    clump_edges = max(threshold - edges[0], 0.0) * np.linspace(1, 0, _SPLITS) ** 2
    points = np.interp(threshold - clump_edges, edges, candidates)
    excess, _, bulk_cost = even_rise(question, points)

    density, joined = (points / volume)[:, None], _joined(dimension)
    linear = density * ball_volume(dimension) - joined / 2
    size = (np.sqrt(linear**2 + 2 * joined * clump_edges[:, None]) - linear) / joined
    return _cheapest(question, size, points, excess, bulk_cost)


def _size_for_triangles(dimension: int, density: Floats, wanted: Floats) -> Floats:
    """Of a clump that adds so many triangles to a bulk. Axes: split, spread."""
    joined, closing, degree = _joined(dimension), closing_chance(dimension), density[:, None] * ball_volume(dimension)
    size = np.cbrt(6 * wanted[:, None]) / joined + 2
    # Newton's method, on the triangles with three, two and one corner in the clump. The sides of the first kind are
    # positively correlated, so its power of `joined` lies between 2 and 3.
    for _ in range(20):
        terms = joined**2.6 * size**3 / 6, joined * degree * closing * size**2 / 2, closing * degree**2 * size / 2
        size = np.maximum(size * (1 - (sum(terms) - wanted[:, None]) / (3 * terms[0] + 2 * terms[1] + terms[2])), 1e-9)
    return np.asarray(size)


def _for_triangles(question: Question) -> Droplets:
    """As for edges with a free count, but the splits are of the excess triangles."""
    model, (dimension, volume), threshold = question.model, _shape(question), question.limit + 0.5
    most = max((6 * threshold / closing_chance(dimension) / model.space.pair_chance**2) ** (1 / 3), model.mean_points)
    candidates = np.geomspace(model.mean_points, most, 4000)
    degrees = 2 * np.maximum.accumulate(even_rise(question, candidates)[1]) / candidates
    triangles = np.maximum.accumulate(closing_chance(dimension) * candidates * degrees**2 / 6)
    wanted = max(threshold - triangles[0], 0.0) * np.linspace(1, 0, _SPLITS) ** 3
    points = np.interp(threshold - wanted, triangles, candidates)
    excess, _, bulk_cost = even_rise(question, points)
    return _cheapest(question, _size_for_triangles(dimension, points / volume, wanted), points, excess, bulk_cost)


def _typical(question: Question, points: float) -> float:
    """The edges or triangles among so many points."""
    degree = question.model.space.pair_chance * (points - 1)
    return (
        points
        * degree
        * (1 / 2 if question.definition.counts_edges else closing_chance(_shape(question)[0]) * degree / 6)
    )


def _with_fixed_count(question: Question, points: float) -> Droplets:
    """The clump takes its points from the bulk, whose tilt makes up what is still missing."""
    space, (dimension, volume), typical = question.model.space, _shape(question), _typical(question, points)
    chance, wanted, shares = space.pair_chance, max(question.limit + 0.5 - typical, 0.0), np.linspace(1, 0, _SPLITS)
    if question.definition.counts_edges:
        gain = np.maximum(_joined(dimension) - chance, 1e-9)  # in edges, for each pair that moves into the clump
        size = np.minimum(np.sqrt(2 * wanted * shares[:, None] ** 2 / gain), points - 0.5)
        lacking = np.maximum(wanted - gain * size**2 / 2, 0.0)
    else:  # The bulk's triangles grow with the cube of its edges, and with the square once all paths are closed.
        needed = _size_for_triangles(dimension, np.array([points / volume]), wanted * shares**3)
        size = np.minimum(needed, points - 0.5)
        factor = 1 + wanted * (1 - (shares[:, None] * size / needed) ** 3) / typical
        lacking = (
            chance * points**2 / 2 * (np.maximum(np.cbrt(factor), np.sqrt(closing_chance(dimension) * factor)) - 1)
        )
    # The variance of the bulk's edges. In a box, points also gain edges by keeping away from the faces.
    pairs = chance * (points**2 - size**2) / 2 + (points - size) ** 3 * space.ball_variance
    excess = lacking / pairs
    cost = _clump_entropy(dimension, (points - size) / volume, size)
    cost += size + points * np.log1p(-size / points) + pairs * ((1 + excess) * np.log1p(excess) - excess)
    best = np.arange(_SPLITS), cost.argmin(axis=1)
    return Droplets(size[best], _SPREADS[best[1]], points - size[best], excess[best], cost[best])


@functools.lru_cache(maxsize=64)
def droplets(question: Question) -> Droplets:
    if not question.model.count.varies:
        return _with_fixed_count(question, question.model.mean_points)
    return (_with_free_count if question.definition.counts_edges else _for_triangles)(question)


def edge_threshold(question: Question) -> float:
    """The number of edges at which the bulk alone reaches the event."""
    if question.definition.counts_edges:
        return question.limit + 0.5
    return float(even_rise(question, droplets(question).bulk_points[-1:])[1][0])


def _barrier(splits: Droplets) -> float:
    """How much rarer the graphs between a clump that matters and the bulk are. Without a bulk there are none."""
    costs, best = splits.cost, int(splits.cost[: _SPLITS // 2].argmin())
    rises = costs[best:] - np.minimum.accumulate(costs[::-1])[::-1][best:]
    return float(rises.max()) if costs[best] < costs[-1] + MARGIN and splits.size[0] < splits.bulk_points[0] else 0.0


@functools.lru_cache(maxsize=64)
def clump_is_hidden(question: Question) -> bool:
    """Whether a clump matters, and a chain that starts among more points meets a barrier on its way to one."""
    splits, points = droplets(question), max(question.model.mean_points, question.fewest_points)
    best, barrier = splits.cost[: _SPLITS // 2].argmin(), _barrier(splits)
    if splits.cost[best] > splits.cost[-1] + MARGIN:
        return False
    while barrier <= _BARRIER and _typical(question, points) < question.limit:
        barrier, points = _barrier(_with_fixed_count(question, points)), 1.1 * points
    is_sparse = 2 * question.model.mean_edges < _LEAST_DEGREE * question.model.mean_points
    return bool(barrier > _BARRIER or splits.size[best] > _LARGEST_FOUND or is_sparse)


def clump_disadvantage(question: Question) -> tuple[float, float]:
    """What it costs extra to put most of the excess edges in a clump, and what the bulk alone costs."""
    costs = droplets(question).cost
    return float(costs[: _SPLITS // 4].min() - costs[-1]), float(costs[-1])
