"""Conditional Monte Carlo (Hirsch, Moka, Taimre and Kroese, Section 3): draw places, integrate out their number."""

import math

from gilbert_tails.estimators.crossing import crossing_sampler
from gilbert_tails.estimators.method import Method, plain_work
from gilbert_tails.kernels.crossing import Proposal

METHOD = Method(
    needs="a Poisson number of points and a statistic that only grows with them",
    supports=lambda question: question.definition.grows and question.model.count.varies,
    work=plain_work,
    prepare=lambda question, *_: crossing_sampler(question, Proposal, math.inf),
    bounded=True,
    draws_graphs=True,
    anywhere=True,
)
