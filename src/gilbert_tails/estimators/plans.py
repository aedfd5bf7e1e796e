"""What `planted` decides before it places a group: its size, its first point and its extent.

The chances here only steer the samples. Each is divided out again, so no estimate's mean depends on them.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaln, xlogy

from gilbert_tails.estimators.occurrences import Occurrence
from gilbert_tails.estimators.sampler import Rng
from gilbert_tails.kernels.planting.pieces import Classes
from gilbert_tails.model import poisson
from gilbert_tails.model.model import Model
from gilbert_tails.model.spaces import ball_volume

Floats = NDArray[np.float64]
Counts = NDArray[np.int64]
NOTHING, STRETCH = 0, -1  # These stand among the sizes for the plans that plant no local group.
_PIECE_SIZES = 16
CUBE_WIDTHS = np.append(np.exp2(np.arange(-6, 7) / 3), np.inf)  # The last cube holds any component.
_CUBE_WEIGHTS = np.exp(-1.3 * np.log(CUBE_WIDTHS) ** 2) + 0.03
CUBE_CHANCES = _CUBE_WEIGHTS / _CUBE_WEIGHTS.sum()
_PRIOR_SHARE = 0.3  # of the samples, that follow the first guess whatever the pilot runs say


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


def piece_classes(model: Model, occurrence: Occurrence) -> Classes:
    cut_share = _cut_share(model) if occurrence.sparse else 0.0
    if cut_share and math.hypot(*sorted(model.sides)[:-1]) <= math.sqrt(3) / 2:
        return Classes(0, 0, 1, 1, True)  # In a window this narrow, every component fills a stretch of its own.
    small = min(occurrence.fewest + _PIECE_SIZES - 1, model.count.most)
    tiny = min(3, small) if cut_share == 1 else small
    return Classes(occurrence.cycles, occurrence.barred_clique, tiny, small, cut_share > 0)


def _piece_sizes(model: Model, occurrence: Occurrence) -> tuple[Counts, Floats]:
    classes = piece_classes(model, occurrence)
    sizes = np.arange(occurrence.fewest, classes.small + 1)
    weights = (1.0 + np.arange(len(sizes))) ** -1.3
    options = {NOTHING: 0.25} | ({STRETCH: _cut_share(model)} if classes.cuts else {})
    return np.append(sizes, list(options)), np.append(weights / weights.sum(), list(options.values()))


def group_sizes(model: Model, occurrence: Occurrence) -> tuple[Counts, Choice]:
    sizes, weights = (_piece_sizes if occurrence.shape == "piece" else _crowd_sizes)(model, occurrence)
    return sizes, Choice.of(weights)


def _steepness(model: Model) -> float:
    """How fast the mean number of points in a ball grows as its centre leaves a face."""
    across = math.prod(min(side, 2) for side in sorted(model.sides)[:-1])
    return model.mean_points / model.volume * min(ball_volume(model.dimension - 1), across)


def clearances(model: Model, occurrence: Occurrence, side: float) -> tuple[Floats, Choice]:
    """The ends of bins for the first point's distance to the nearer face of an axis, and their law."""
    # The finest bin is the distance over which a ball gains one point.
    halvings = min(max(math.ceil(math.log2(_steepness(model))), 2), 14) if occurrence.sparse else 1
    lengths = np.exp2(np.arange(-halvings, 1.0))
    inner = lengths[lengths < (0 if model.space.periodic else side / 2)]
    ends = np.concatenate([[0], inner, [side / 2]])
    return ends, Choice.of(np.diff(ends) / ends[-1] + occurrence.sparse / (len(ends) - 1))


def cube_scales(model: Model, occurrence: Occurrence, sizes: Counts) -> Floats:
    """The typical half-width of a component. Among many points it must be tight, so that its zone stays small."""
    points = np.maximum(sizes, 1.0)
    loose = (0.4 if occurrence.sparse else 0.85) * (points / occurrence.fewest) ** 0.75
    tight = (1 if model.space.periodic else 1.5) * model.dimension * points**0.55 / _steepness(model)
    return np.asarray(np.minimum(loose, tight) if occurrence.sparse else loose)


def stretches(model: Model, rng: Rng, count: int) -> tuple[Floats, Counts, Floats]:
    """Lengths of stretches, the points in each, and the logarithm of the uniform density over that of both."""
    side, ends = max(model.sides), 2 if model.space.periodic else 1
    # Only a stretch with at most half of the points counts, and short ones need extra care.
    tops, chances = np.minimum([side, 0.55 * side, 2.0], side), np.array([0.1, 0.75, 0.15])
    lengths = rng.choice(tops, count, p=chances) * (1 - rng.random(count))
    log_ratios = -np.log((lengths[:, None] <= tops) @ (chances * side / tops))
    if model.count.varies:
        means = model.mean_points * lengths / side
        inner = rng.poisson(means)
        log_chances = inner * np.log(means) - means - gammaln(inner + 1)
    else:
        # A fixed number of points is squeezed into what the cuts leave of the window.
        rest = model.count.most - ends
        shares = np.minimum(lengths / max(side - ends, side / 100), 1 - 1 / (rest + 1))
        inner = rng.binomial(rest, shares)
        log_ways = gammaln(rest + 1) - gammaln(inner + 1) - gammaln(rest - inner + 1)
        log_chances = log_ways + xlogy(inner, shares) + (rest - inner) * np.log1p(-shares)
    return lengths, inner + ends, log_ratios - log_chances
