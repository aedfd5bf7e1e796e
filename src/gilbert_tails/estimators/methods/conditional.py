"""Conditional Monte Carlo (the preprint's Section 3): draw the locations, integrate out their number."""

from functools import partial

from gilbert_tails.estimators.crossing import log_weights
from gilbert_tails.estimators.sampler import Rng, Sampler
from gilbert_tails.kernels.proposals.uniform import Uniform
from gilbert_tails.model.question import Question


def prepare(question: Question, pilot: Rng, gamma: float | None) -> Sampler:
    return Sampler(partial(log_weights, question, Uniform()))
