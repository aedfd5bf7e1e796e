"""Draw one of many items with probability proportional to gamma ** level, for gamma >= 1.

A histogram of the levels gives the total weight free of accumulated rounding, and the highest level is the bound for
drawing by rejection. Neither cost grows with the number of items.
"""

import numpy as np

from gilbert_tails.jit.structs import Rng, Struct, Variable, inline


class Urn(Struct):
    lowest, highest = Variable(0), Variable(0)  # bounds on the levels in use

    def __init__(self, items: int, top_level: int, gamma: float) -> None:
        self.levels, self.histogram = np.zeros(items, np.int32), np.zeros(top_level + 1, np.int32)
        self.powers = gamma ** -np.arange(top_level + 1.0)

    def start(self) -> None:
        """From what the caller has put in `levels`."""
        self.histogram[self.lowest : self.highest + 1] = 0
        self.lowest = self.highest = self.levels[0]
        for level in self.levels:
            self._count(int(level))

    @inline
    def _count(self, level: int) -> None:
        self.histogram[level] += 1
        self.lowest, self.highest = min(self.lowest, level), max(self.highest, level)

    @inline
    def shift(self, item: int, step: int) -> None:
        self.histogram[self.levels[item]] -= 1
        self.levels[item] += step
        self._count(self.levels[item])

    def pick(self, rng: Rng, present: int) -> tuple[int, float]:
        """An item, and its chance under a uniform draw over its chance here. Negative levels mark absent items."""
        while self.histogram[self.highest] == 0:
            self.highest -= 1
        total, top = 0.0, self.highest
        for level in range(self.lowest, top + 1):
            total += self.histogram[level] * self.powers[top - level]
        while True:
            item = int(rng.random() * len(self.levels))
            level = self.levels[item]
            if level >= 0 and rng.random() < self.powers[top - level]:
                return item, total / (present * self.powers[top - level])
