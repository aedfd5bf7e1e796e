"""Importance sampling that tilts every point, for both tails of the edge count. `kernels.tilt` has the proposal."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from gilbert_tails.estimators.crossing import crossing_sampler
from gilbert_tails.estimators.droplets import edge_threshold
from gilbert_tails.estimators.method import Method, Sampler, pilot_size, pilot_work, times_plain_work
from gilbert_tails.jit.structs import Rng
from gilbert_tails.kernels.crossing import Lifted, Proposal
from gilbert_tails.kernels.grid import Grid
from gilbert_tails.kernels.tilt import Steering, Tilted
from gilbert_tails.model.question import Question


def flattened(question: Question) -> Question:
    """What the proposal sees."""
    return Question(question.model.flat[0], question.event).restated(question.statistic, question.lower, question.limit)


def lifted_sampler(
    question: Question, make_proposal: Callable[[], Proposal], reach: float | None = None, **settings: float
) -> Sampler:
    """For a proposal that was made for the flattened question."""
    flat, axes = question.model.flat
    if not axes:
        return crossing_sampler(question, make_proposal, reach, **settings)
    shadows = partial(Grid, flat.space, flat.mean_points, question.capacity)
    return crossing_sampler(question, lambda: Lifted(make_proposal(), shadows(), axes), reach, **settings)


def tuned_steering(question: Question, pilot: Rng) -> tuple[Steering, float]:
    """With a fixed count, a pilot run sets a factor on the variance of the edges to come: larger, for a weaker tilt.

    Repulsion evens the points out, so those edges vary less than among uniform points, and attraction does the
    opposite. A tilt that is too weak only wastes samples, but one that is too strong has heavy-tailed weights. So we
    take the weakest with which half the samples hit the event, as they do at the saddle point. Where the repulsion
    is so strong that a linear density fits badly, down to a tenth will do. This also returns the first
    point's excess without that factor.
    """
    with_factor = partial(Steering, flattened(question), edge_threshold(question))
    plain = with_factor(1.0)
    if question.model.count.varies:  # The Poisson tail absorbs the error.
        return plain, plain.first_excess
    wanted = 0.5 * np.clip(1 + plain.first_excess, 0.2, 1)
    factors = np.geomspace(4, 1, 8) / (4 if question.lower else 1)
    samplers = (lifted_sampler(question, partial(Tilted, with_factor(factor))) for factor in factors.tolist())
    count = pilot_size(4 * question.model.mean_points)
    hit_shares = np.maximum.accumulate([np.isfinite(sampler.draw(pilot, count)).mean() for sampler in samplers])
    return with_factor(math.exp(np.interp(wanted, hit_shares, np.log(factors)))), plain.first_excess


def prepare(question: Question, pilot: Rng, gamma: float | None) -> Sampler:
    steering, excess = tuned_steering(question, pilot)
    settings = {"theta": math.log1p(max(excess, -0.999))}
    if steering.variance_factor != 1:
        settings["gain"] = steering.variance_factor
    reach = 6.5 * math.sqrt(question.limit + 1)  # Further off, weights vary so much that a new run is cheaper.
    return lifted_sampler(question, partial(Tilted, steering), reach, **settings)


METHOD = Method(
    needs="the edge count in dimension 1 to 3, not counting sides of up to 0.1 radii",
    supports=lambda question: question.definition.counts_edges and question.model.flat[0].space.has_ball_volumes,
    work=times_plain_work(2),
    prepare=prepare,
    tuning=lambda question: pilot_work(8 * (not question.model.count.varies), 4 * question.model.mean_points),
    draws_graphs=True,
)
