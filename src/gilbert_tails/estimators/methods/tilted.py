"""Importance sampling that tilts every point, for both tails of the edge count."""

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.estimators.crossing import log_weights
from gilbert_tails.estimators.sampler import Rng, Sampler
from gilbert_tails.kernels.proposals.tilted import Setting, Tilted, make_tilted
from gilbert_tails.model.question import Question


def proposal_for(question: Question) -> Tilted:
    model = question.model
    threshold, variance = question.limit + 0.5, model.space.ball_variance
    return make_tilted(
        Setting(
            model.volume, model.pair_chance, threshold, question.log_tail, model.count.fewest, question.lower, variance
        )
    )


def prepare(question: Question, pilot: Rng, gamma: float | None) -> Sampler:
    tuned = proposal_for(question)

    def draw(rng: Rng, count: int) -> NDArray[np.float64]:
        return log_weights(question, tuned._replace(state=tuned.state.copy()), rng, count)

    return Sampler(draw, {"theta": float(np.log1p(tuned.first_excess))})
