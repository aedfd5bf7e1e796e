"""A mean-field picture of the upper tail: how to split the edges between the bulk and one Gaussian clump.

It only guides the proposals and the choice of method; no estimate's mean depends on it.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from gilbert_tails.jit.structs import Floats
from gilbert_tails.model.question import Question
from gilbert_tails.spaces.balls import ball_volume

_SPREADS = np.geomspace(0.15, 0.6, 13)  # In the plane, from nearly all pairs of the clump joined to half of them.
_SPLITS = 200  # The first quarter has over half of the excess edges in the clump, and the first half over a quarter.
MARGIN = 2.0  # in the logarithm of a probability: how far this picture is trusted
_BARRIER = 3.0  # A chain is taken to cross graphs that are up to e**3 = 20 times rarer than those on either side.


class Droplets(NamedTuple):
    """One entry for each split, from all excess edges in the clump to none."""

    size: Floats  # points in the clump
    spread: Floats
    bulk_points: Floats
    bulk_excess: Floats  # bulk pairs are joined 1 + this times as often as uniform ones
    cost: Floats  # minus the log probability, roughly


def _bulk(question: Question, points: Floats) -> tuple[Floats, Floats, Floats]:
    """The best tilt that goes with so many points: its excess, edges and relative entropy."""
    mean, chance = question.model.mean_points, question.model.space.pair_chance
    excess = np.log(points / mean) / (chance * points)
    pairs = chance * points**2 / 2
    cost = points * np.log(points / mean) - points + mean + pairs * ((1 + excess) * np.log1p(excess) - excess)
    return excess, pairs * (1 + excess), cost


def has_droplets(question: Question) -> bool:
    triangles = question.statistic == "triangles" and question.model.count.varies
    upper_tail = (question.definition.counts_edges or triangles) and not question.lower
    return upper_tail and question.model.space.has_ball_volumes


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
    edges = np.maximum.accumulate(_bulk(question, candidates)[1])
    clump_edges = max(threshold - edges[0], 0.0) * np.linspace(1, 0, _SPLITS) ** 2
    points = np.interp(threshold - clump_edges, edges, candidates)
    excess, _, bulk_cost = _bulk(question, points)

    density, joined = (points / volume)[:, None], _joined(dimension)
    linear = density * ball_volume(dimension) - joined / 2
    size = (np.sqrt(linear**2 + 2 * joined * clump_edges[:, None]) - linear) / joined
    return _cheapest(question, size, points, excess, bulk_cost)


def _for_triangles(question: Question) -> Droplets:
    """As for edges with a free count, but the splits are of the excess triangles."""
    model, (dimension, volume), threshold = question.model, _shape(question), question.limit + 0.5
    closing = 0.78**dimension  # within 4% of the chance that two neighbours of a point are joined

    most = max((6 * threshold / closing / model.space.pair_chance**2) ** (1 / 3), model.mean_points)
    candidates = np.geomspace(model.mean_points, most, 4000)
    degrees = 2 * np.maximum.accumulate(_bulk(question, candidates)[1]) / candidates
    triangles = np.maximum.accumulate(closing * candidates * degrees**2 / 6)
    wanted = max(threshold - triangles[0], 0.0) * np.linspace(1, 0, _SPLITS) ** 3
    points = np.interp(threshold - wanted, triangles, candidates)
    excess, _, bulk_cost = _bulk(question, points)

    density, joined = (points / volume)[:, None], _joined(dimension)
    degree, size = density * ball_volume(dimension), np.cbrt(6 * wanted[:, None]) / joined + 2
    # Newton's method, on the triangles with three, two and one corner in the clump. The sides of the first kind are
    # positively correlated, so its power of `joined` lies between 2 and 3.
    for _ in range(20):
        terms = joined**2.6 * size**3 / 6, joined * degree * closing * size**2 / 2, closing * degree**2 * size / 2
        size = np.maximum(size * (1 - (sum(terms) - wanted[:, None]) / (3 * terms[0] + 2 * terms[1] + terms[2])), 1e-9)
    return _cheapest(question, size, points, excess, bulk_cost)


def _with_fixed_count(question: Question) -> Droplets:
    """The clump takes its points from the bulk, whose tilt makes up the edges that are still missing."""
    model, (dimension, volume) = question.model, _shape(question)
    points, chance = model.mean_points, model.space.pair_chance
    wanted = max(question.limit + 0.5 - model.mean_edges, 0.0)

    gain = np.maximum(_joined(dimension) - chance, 1e-9)  # in edges, for each pair that moves into the clump
    clump_pairs = (wanted * np.linspace(1, 0, _SPLITS) ** 2)[:, None] / gain
    size = np.minimum(np.sqrt(2 * clump_pairs), points - 0.5)
    # The variance of the bulk's edges. In a box, points also gain edges by keeping away from the faces.
    pairs = chance * (points**2 - size**2) / 2 + (points - size) ** 3 * model.space.ball_variance
    excess = np.maximum(wanted - gain * size**2 / 2, 0.0) / pairs
    cost = _clump_entropy(dimension, (points - size) / volume, size)
    cost += size + points * np.log1p(-size / points) + pairs * ((1 + excess) * np.log1p(excess) - excess)
    best = np.arange(_SPLITS), cost.argmin(axis=1)
    return Droplets(size[best], _SPREADS[best[1]], points - size[best], excess[best], cost[best])


@functools.lru_cache(maxsize=64)
def droplets(question: Question) -> Droplets:
    if question.statistic == "triangles":
        return _for_triangles(question)
    return (_with_free_count if question.model.count.varies else _with_fixed_count)(question)


def edge_threshold(question: Question) -> float:
    """The number of edges at which the bulk alone reaches the event."""
    if question.definition.counts_edges:
        return question.limit + 0.5
    return float(_bulk(question, droplets(question).bulk_points[-1:])[1][0])


def clump_is_hidden(question: Question) -> bool:
    """Whether a clump matters, and the way to it from the bulk leads through graphs so rare that chains miss it."""
    costs = droplets(question).cost
    best = int(costs[: _SPLITS // 2].argmin())
    return bool(
        costs[best] < costs[-1] + MARGIN
        and (costs[best:] - np.minimum.accumulate(costs[::-1])[::-1][best:]).max() > _BARRIER
    )


def clump_disadvantage(question: Question) -> tuple[float, float]:
    """What it costs extra to put most of the excess edges in a clump, and what the bulk alone costs."""
    costs = droplets(question).cost
    return float(costs[: _SPLITS // 4].min() - costs[-1]), float(costs[-1])
