"""What `planted` decides before it places a group: its size, its first point and its extent.

Every chance here is divided out again, and none is 0 for a group that can matter. So no mean depends on them.
The numbers that come with no derivation are rules of thumb, and only move the variance.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaln, xlogy

from gilbert_tails.jit.structs import Counts, Floats, Rng
from gilbert_tails.kernels.planting.components import Classes
from gilbert_tails.model import poisson
from gilbert_tails.model.model import Model
from gilbert_tails.spaces.balls import ball_volume
from gilbert_tails.statistics.statistic import Cause

NOTHING, SLAB = 0, -1  # These stand among the sizes, for the plans that plant no local group.
_COMPONENT_SIZES = 16  # Uniform points in a cube are hardly ever connected in larger numbers.
_HOPELESS = 10  # A cut that is e**10 times rarer than an isolated point is left to plain sampling.
_PRIOR_SHARE = 0.3  # of the samples follow the first guess, so a misled pilot run costs at most a factor of 3.3.
# The cubes that a component is drawn from: a quarter to four times its typical half-width, and one that holds any
# component. Their chances are a bell over the logarithm, with a floor that bounds the weights.
_WIDTHS = np.append(np.exp2(np.arange(-6, 7) / 3), np.inf)
_WEIGHTS = np.exp(-1.3 * np.log(_WIDTHS) ** 2) + 0.03
CUBES = np.array([_WIDTHS, _WEIGHTS / _WEIGHTS.sum()])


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
        if not len(drawn):
            return self
        squares = np.bincount(drawn, np.exp(2 * (log_weights - log_weights.max())), len(self.prior))
        best = np.sqrt(squares * self.chances)
        return replace(self, chances=_PRIOR_SHARE * self.prior + (1 - _PRIOR_SHARE) * best / best.sum())


def tries_a_point(model: Model, cause: Cause) -> float:
    """The tries at each step of a star or a clique, for each of its points.

    With m misses for each hit, t tries add m / t to the relative variance of a step. So all steps together add 1/8
    for a star, and 1/4 for a clique, whose tries cost more. An axis much thinner than a ball causes no misses.
    """
    dimension, _ = model.space.seen_at(0.5)
    misses = 2.0**dimension / ball_volume(dimension) - 1
    return 1 + (8 if cause.shape == "star" else 4) * misses


def _star_or_clique_sizes(model: Model, cause: Cause) -> tuple[Counts, Floats]:
    """Poisson laws for the zone's count, far from faces and at each kind of corner."""
    whole = model.density * model.space.largest_ball(1.0)
    negligible = int(max(cause.fewest, whole)) + poisson.margin(whole)
    sizes = np.arange(cause.fewest, int(min(cause.most, model.count.most, negligible)) + 1)
    # A clique fits in a ball of radius 1/2, and its freedom of shape counts for a little more.
    typical = whole if cause.shape == "star" else model.density * model.space.largest_ball(0.55)
    means = typical / 2 ** np.arange(model.space.corner_faces * cause.sparse + 1)
    logs = 0.8 * np.array([poisson.log_pmf(sizes - 1, mean) for mean in means])  # flattened, in case the guess is off
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    return sizes, (weights / weights.sum(axis=1, keepdims=True)).sum(axis=0)


def _log_ways_to_cut(model: Model) -> float:
    """Each cut must clear a length of 1. It can lie at any point, and be ragged in some dozens of ways."""
    return math.log(50 * model.mean_points + 1)


def _slab_share(model: Model) -> float:
    """The weight of slabs beside that of all components, from how their chance compares with an isolated point's."""
    space = model.space
    slab_cost = space.cuts * (model.mean_points / space.length - _log_ways_to_cut(model))
    handicap = slab_cost - model.density * space.whole_ball / 2**space.corner_faces  # in the log of the chance
    is_out = handicap > _HOPELESS or model.count.most < 2 * space.cuts or not space.is_box
    return 0.0 if is_out else 0.1 if handicap > 3 else 1.0


def misses_a_cut(model: Model) -> bool:
    """Whether a neck of a region may be cut about as easily as a point on its boundary is cut off."""
    return model.space.has_neck(model.space.whole_ball / 2 + (_HOPELESS + _log_ways_to_cut(model)) / model.density)


def classes(model: Model, cause: Cause) -> Classes:
    slab_share = _slab_share(model) if cause.sparse else 0.0
    if slab_share and model.space.width <= math.sqrt(3) / 2:
        return Classes(1, 1, True)  # In a window this narrow, every component fills a slab of its own.
    small = min(cause.fewest + _COMPONENT_SIZES - 1, model.count.most)
    return Classes(min(3, small) if slab_share == 1 else small, small, slab_share > 0)


def _component_sizes(model: Model, cause: Cause) -> tuple[Counts, Floats]:
    """The smallest is the likeliest. A power law leaves the others enough samples for a pilot run to judge them."""
    _, small, has_slabs = classes(model, cause)
    sizes = np.arange(cause.fewest, small + 1)
    weights = (1.0 + np.arange(len(sizes))) ** -1.3
    options = {NOTHING: 0.25} | ({SLAB: _slab_share(model)} if has_slabs else {})
    return np.append(sizes, list(options)), np.append(weights / weights.sum(), list(options.values()))


def group_sizes(model: Model, cause: Cause) -> tuple[Counts, Choice]:
    sizes, weights = (_component_sizes if cause.shape == "component" else _star_or_clique_sizes)(model, cause)
    return sizes, Choice.of(weights)


def layer_ends(model: Model, cause: Cause) -> list[Floats]:
    """Layers halve in depth towards each face. For a sparse group, a ball gains one point over the thinnest."""
    halvings = min(max(math.ceil(math.log2(model.density * model.space.ball_slope)), 2), 14) if cause.sparse else 1
    return model.space.layers(np.exp2(np.arange(-halvings, 1.0)))


def layer_law(cause: Cause, ends: Floats) -> Choice:
    """By volume. A sparse group has half of its first points spread evenly over the layers instead."""
    return Choice.of(np.diff(ends) / ends[-1] + cause.sparse / (len(ends) - 1))


def cube_scales(model: Model, cause: Cause, sizes: Counts) -> Floats:
    """The typical half-width of a component.

    A loose one grows like a branching walk. Among many points it must be tight, so that its zone stays small: each
    unit of width costs about as many points as a ball gains when it leaves a face.
    """
    points, space = np.maximum(sizes, 1.0), model.space
    loose = (0.4 if cause.sparse else 0.85) * (points / cause.fewest) ** 0.75
    tight = (1.5 if space.corner_faces else 1) * model.dimension * points**0.55 / (model.density * space.ball_slope)
    return np.asarray(np.minimum(loose, tight) if cause.sparse else loose)


def slabs(model: Model, rng: Rng, count: int) -> tuple[Floats, Counts, Floats]:
    """Lengths of slabs, the points in each, and the logarithm of the uniform density over that of both."""
    side, cuts = model.space.length, model.space.cuts
    # A mixture of uniform laws. Only a slab with at most half of the points counts, so most are up to about half of
    # the length. Some are short, where the weights vary most, and a tenth can have any length.
    tops, chances = np.minimum([side, 0.55 * side, 2.0], side), np.array([0.1, 0.75, 0.15])
    lengths = rng.choice(tops, count, p=chances) * (1 - rng.random(count))
    log_ratios = -np.log((lengths[:, None] <= tops) @ (chances * side / tops))
    if model.count.varies:
        means = model.mean_points * lengths / side
        inner = rng.poisson(means)
        log_chances = inner * np.log(means) - means - gammaln(inner + 1)
    else:
        # A fixed number of points is squeezed into what the cuts leave of the window.
        rest = model.count.most - cuts
        shares = np.minimum(lengths / max(side - cuts, side / 100), 1 - 1 / (rest + 1))
        inner = rng.binomial(rest, shares)
        log_ways = gammaln(rest + 1) - gammaln(inner + 1) - gammaln(rest - inner + 1)
        log_chances = log_ways + xlogy(inner, shares) + (rest - inner) * np.log1p(-shares)
    return lengths, inner + cuts, log_ratios - log_chances
