"""Importance sampling that tilts every point, for both tails of the edge count."""

import math
from functools import partial

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.estimators.crossing import log_weights
from gilbert_tails.estimators.droplets import edge_threshold
from gilbert_tails.estimators.sampler import Rng, Sampler, pilot_size
from gilbert_tails.kernels.proposals.tilted import Setting, Tilted, make_tilted
from gilbert_tails.model.question import Question


def proposal_for(question: Question, gain: float = 1.0) -> Tilted:
    model = question.model
    setting = Setting(
        volume=model.volume,
        pair_chance=model.pair_chance,
        threshold=edge_threshold(question),
        log_tail=question.log_tail,
        points=0 if model.count.varies else model.count.most,
        lower=question.lower,
        ball_variance=model.space.ball_variance,
        gain=gain,
    )
    return make_tilted(setting)


def _draw(question: Question, proposal: Tilted, rng: Rng, count: int) -> NDArray[np.float64]:
    return log_weights(question, proposal._replace(state=proposal.state.copy()), rng, count)


def gain_for(question: Question, pilot: Rng) -> float:
    """The factor on the variance of the edges to come. The larger it is, the weaker the tilt.

    Repulsion evens the points out, so those edges vary less than among uniform points, and attraction does the
    opposite. With a fixed count no Poisson tail absorbs the error. A tilt that is too weak only wastes samples,
    but one that is too strong has heavy-tailed weights. So we take the weakest with which about half the
    samples of a pilot run hit the event, or fewer where the repulsion is so strong that a linear density fits badly.
    """
    if question.model.count.varies:
        return 1.0
    wanted = 0.5 * np.clip(1 + proposal_for(question).first_excess, 0.2, 1)
    log_gains = np.linspace(0, 1.4, 8)[::-1] - 1.4 * question.lower
    count = pilot_size(4 * question.model.mean_points)
    runs = (_draw(question, proposal_for(question, math.exp(log_gain)), pilot, count) for log_gain in log_gains)
    hit_shares = np.maximum.accumulate([np.isfinite(run).mean() for run in runs])
    return math.exp(np.interp(wanted, hit_shares, log_gains))


def prepare(question: Question, pilot: Rng, gamma: float | None) -> Sampler:
    settings = {"theta": float(np.log1p(max(proposal_for(question).first_excess, -0.999)))}
    gain = gain_for(question, pilot)
    if gain != 1:
        settings["gain"] = gain
    return Sampler(partial(_draw, question, proposal_for(question, gain)), settings)
