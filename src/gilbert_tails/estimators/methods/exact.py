"""Closed forms, as a method whose samples are all equal. `estimate()` draws none of them."""

import numpy as np

from gilbert_tails.estimators.method import Method, Sampler
from gilbert_tails.model.closed_forms import log_probability

METHOD = Method(
    needs="a closed form, such as those on a line for at most one edge, for isolated points and for components",
    supports=lambda question: log_probability(question) is not None,
    anywhere=True,
    work=lambda question: 1.0,
    prepare=lambda question, *_: Sampler(lambda _, count: np.full(count, log_probability(question))),
)
