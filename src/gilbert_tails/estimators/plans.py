"""What `planted` decides before it places a group: its size and its first point.

The chances here only steer the samples. Each is divided out again, so no estimate's mean depends on them.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.estimators.occurrences import Occurrence
from gilbert_tails.estimators.sampler import Rng
from gilbert_tails.model import poisson
from gilbert_tails.model.model import Model
from gilbert_tails.model.spaces import ball_volume

Floats = NDArray[np.float64]
Counts = NDArray[np.int64]
NOTHING, STRETCH = 0, -1  # These stand among the sizes for the plans that plant no local group.
_PIECE_SIZES = 12
_PRIOR_SHARE = 0.2  # of the samples, that follow the first guess whatever the pilot runs say


@dataclass(frozen=True)
class Choice:
    """A law on a few options, which pilot runs improve."""

    prior: Floats
    chances: Floats

    @classmethod
    def of(cls, weights: Floats) -> "Choice":
        return cls(weights / weights.sum(), weights / weights.sum())

    def draw(self, rng: Rng, count: int) -> Counts:
        return np.searchsorted(np.cumsum(self.chances)[:-1], rng.random(count), side="right")

    def improved(self, drawn: Counts, log_weights: Floats) -> "Choice":
        """The law under which these samples would have varied least, mixed with the prior for safety."""
        squares = np.bincount(drawn, np.exp(2 * (log_weights - log_weights.max())), len(self.prior))
        best = np.sqrt(squares * self.chances)
        return replace(self, chances=_PRIOR_SHARE * self.prior + (1 - _PRIOR_SHARE) * best / best.sum())


def _ball_points(model: Model, radius: float) -> float:
    """A ball holds at most so many points on average."""
    cube = math.prod(min(side, 2 * radius) for side in model.sides)
    return model.mean_points / model.volume * min(ball_volume(model.dimension) * radius**model.dimension, cube)


def hit_rate(model: Model) -> float:
    """Roughly the share of a ball's box that the ball fills. A thin axis cuts both alike."""
    wide = sum(side > 0.5 for side in model.sides)
    return float(ball_volume(wide) / 2**wide)


def _crowd_sizes(model: Model, occurrence: Occurrence) -> tuple[Counts, Floats]:
    """Poisson laws for the zone's count, far from faces and at each kind of corner, with flattened tails."""
    whole = _ball_points(model, 1.0)
    negligible = int(max(occurrence.fewest, whole)) + poisson.margin(whole)
    sizes = np.arange(occurrence.fewest, int(min(occurrence.most, model.count.most, negligible)) + 1)
    typical = whole if occurrence.shape == "star" else _ball_points(model, 0.55)
    faces = model.dimension if occurrence.sparse and not model.space.periodic else 0
    logs = 0.8 * np.array([poisson.log_pmf(sizes - 1, typical / 2**met) for met in range(faces + 1)])
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    return sizes, (weights / weights.sum(axis=1, keepdims=True)).sum(axis=0)


def _cut_share(model: Model) -> float:
    """The share of samples for cuts across the window, from how they compete with an isolated point."""
    intensity, length = model.mean_points / model.volume, max(model.sides)
    cuts, corner = (2, 1) if model.space.periodic else (1, 2**model.dimension)
    # A cut must clear a slab, but it can lie anywhere and be ragged.
    cut_cost = cuts * (model.mean_points / length - math.log(50 * model.mean_points + 1))
    handicap = cut_cost - intensity * ball_volume(model.dimension) / corner
    return 0.0 if handicap > 10 or model.count.most < 2 * cuts else 0.1 if handicap > 3 else 1.0


def _piece_sizes(model: Model, occurrence: Occurrence) -> tuple[Counts, Floats]:
    cut_share = _cut_share(model) if occurrence.sparse else 0.0
    # In a window this narrow, every component fills a stretch of its own.
    narrow = cut_share > 0 and math.hypot(*sorted(model.sides)[:-1]) <= math.sqrt(3) / 2
    sizes = np.arange(occurrence.fewest, min(occurrence.fewest + (1 if narrow else _PIECE_SIZES), model.count.most + 1))
    weights = 0.7 ** np.arange(len(sizes))
    weights *= (0.2 if narrow else 1.0) / weights.sum()
    options = [(NOTHING, 0.02 if narrow else 0.2)] + [(STRETCH, cut_share)] * (cut_share > 0)
    return np.append(sizes, [size for size, _ in options]), np.append(weights, [weight for _, weight in options])


def group_sizes(model: Model, occurrence: Occurrence) -> tuple[Counts, Choice]:
    sizes, weights = (_piece_sizes if occurrence.shape == "piece" else _crowd_sizes)(model, occurrence)
    return sizes, Choice.of(weights)


def _steepness(model: Model) -> float:
    """How fast the mean number of points in a ball grows as its centre leaves a face."""
    across = math.prod(min(side, 2) for side in sorted(model.sides)[:-1])
    return model.mean_points / model.volume * min(ball_volume(model.dimension - 1), across)


def _halvings(model: Model) -> Floats:
    """Lengths from 1 down to that over which a ball gains one point."""
    return np.exp2(-np.arange(min(max(math.ceil(math.log2(_steepness(model))), 2), 14) + 1, dtype=np.float64))


def clearances(model: Model, occurrence: Occurrence, side: float) -> tuple[Floats, Choice]:
    """The ends of bins for the first point's distance to the nearer face of an axis, and their law."""
    lengths = _halvings(model)[::-1] if occurrence.sparse else np.array([0.5, 1.0])
    inner = lengths[lengths < (0 if model.space.periodic else side / 2)]
    ends = np.concatenate([[0], inner, [side / 2]])
    return ends, Choice.of(np.diff(ends) / ends[-1] + occurrence.sparse / (len(ends) - 1))


def step_law(model: Model) -> tuple[Floats, Floats]:
    """Half-widths of cubes and their chances, for a step within a piece.

    A longer step widens the zone that must stay empty, so lengths are roughly exponential. The rate halves
    with each face that the piece lies against.
    """
    reaches = np.sort(np.append(_halvings(model), _halvings(model) * math.sqrt(0.5)))[::-1]
    volumes = np.prod(np.minimum(reaches[:, None], model.sides), axis=1)
    faces = 0 if model.space.periodic else model.dimension
    chances = np.zeros(len(reaches))
    for met in range(faces + 1):
        rate = 1.5 + min(_steepness(model) / 2 ** (met + 1), 1 / reaches[-1])
        layers = volumes * np.diff(np.exp(-rate * reaches), prepend=0)
        chances += layers / layers.sum() / (faces + 1)
    return reaches, 0.98 * chances + 0.02 / len(reaches)
