"""Importance sampling that tilts every point, for both tails of the edge count."""

import math

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.estimators.crossing import log_weights
from gilbert_tails.estimators.sampler import Rng, Sampler, pilot_size, tune
from gilbert_tails.kernels.proposals.tilted import Setting, Tilted, make_tilted
from gilbert_tails.model.question import Question


def proposal_for(question: Question, gain: float = 1.0) -> Tilted:
    model = question.model
    setting = Setting(
        volume=model.volume,
        pair_chance=model.pair_chance,
        threshold=question.limit + 0.5,
        log_tail=question.log_tail,
        points=0 if model.count.varies else model.count.most,
        lower=question.lower,
        ball_variance=model.space.ball_variance,
        gain=gain,
    )
    return make_tilted(setting)


def prepare(question: Question, pilot: Rng, gamma: float | None) -> Sampler:
    theta = float(np.log1p(max(proposal_for(question).first_excess, -0.999)))

    def sampler(settings: dict[str, float]) -> Sampler:
        tuned = proposal_for(question, settings.get("gain", 1.0))

        def draw(rng: Rng, count: int) -> NDArray[np.float64]:
            return log_weights(question, tuned._replace(state=tuned.state.copy()), rng, count)

        return Sampler(draw, {"theta": theta} | settings)

    if question.model.count.varies:
        return sampler({})
    # Repulsion evens the points out, so the edges to come vary less than among uniform points. Attraction does the
    # opposite. With a fixed count no Poisson tail absorbs that error, so a pilot run measures it.
    extreme = math.log(0.35 if question.lower else 2.5)
    count = pilot_size(question.model.mean_points)
    return tune(lambda log_gain: sampler({"gain": math.exp(log_gain)}), extreme, pilot, count)
