"""Draw one of many items with probability proportional to gamma ** level, for gamma >= 1.

A histogram of the levels gives the total weight free of accumulated rounding, and the highest
level is the bound for drawing by rejection. Neither cost grows with the number of items.
"""

from typing import NamedTuple

import numpy as np

from gilbert_tails.kernels.jit import Floats, Integers, Rng, helper, inline


class Urn(NamedTuple):
    levels: Integers
    histogram: Integers
    powers: Floats  # gamma ** -i
    span: Integers  # the lowest and the highest level in use


def make_urn(items: int, highest: int, gamma: float) -> Urn:
    powers = gamma ** -np.arange(highest + 1.0)
    return Urn(np.zeros(items, np.int32), np.zeros(highest + 1, np.int32), powers, np.zeros(2, np.int32))


@inline
def enter(urn: Urn, level: int) -> None:
    urn.histogram[level] += 1
    urn.span[0] = min(urn.span[0], level)
    urn.span[1] = max(urn.span[1], level)


@helper
def index_levels(urn: Urn, items: int) -> None:
    """Start from the first `items` entries of `urn.levels`."""
    urn.histogram[urn.span[0] : urn.span[1] + 1] = 0
    urn.span[:] = urn.levels[0]
    for item in range(items):
        enter(urn, urn.levels[item])


@inline
def shift(urn: Urn, item: int, step: int) -> None:
    urn.histogram[urn.levels[item]] -= 1
    urn.levels[item] += step
    enter(urn, urn.levels[item])


@helper
def pick(urn: Urn, rng: Rng, items: int, present: int) -> tuple[int, float]:
    """An item, and its chance under a uniform draw over its chance here. Negative levels mark absent items."""
    while urn.histogram[urn.span[1]] == 0:
        urn.span[1] -= 1
    top = urn.span[1]
    total = 0.0
    for level in range(urn.span[0], top + 1):
        total += urn.histogram[level] * urn.powers[top - level]
    while True:
        item = int(rng.random() * items)
        level = urn.levels[item]
        if level >= 0 and rng.random() < urn.powers[top - level]:
            return item, total / (present * urn.powers[top - level])
