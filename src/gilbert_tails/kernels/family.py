"""A weighted chain and its branches (Grassberger, 1997). Both `annealed` and `tempered` run through this loop.

A chain whose weight is well above the aim goes on in two copies, each with half of it. One that is well below either
ends or has its weight raised. Both keep the mean, so the sum over a family is unbiased for any aims.
"""

import math
from typing import Any

import numpy as np

from gilbert_tails.jit.structs import Counts, Floats, Rng, Struct, Variable, kernel
from gilbert_tails.kernels.state import State

# Weights over the aim. If a weight's logarithm is a random walk, these cost least, and others nearby hardly more.
_LOG_HEAVY, _LOG_LIGHT, _LOG_RAISED = math.log(2), math.log(0.4), math.log(0.6)
_MOST_BRANCHES = 100  # in a family, which bounds its work if the aims are too low


class Family(Struct):
    log_weight = Variable(0.0)  # of the chain, as its stage begins

    def __init__(self, state: State, first: int, step: int) -> None:
        """The stages are numbered from `first` on, and `step` apart."""
        self.state, self.first, self.step = state, first, step
        # A stack of the branches that wait.
        self.places = np.empty((_MOST_BRANCHES, len(state.grid.coordinates)))
        self.stages, self.counts = np.empty((2, _MOST_BRANCHES), np.int64)
        self.log_weights = np.empty(_MOST_BRANCHES)

    def begin(self, rng: Rng, route: Any, logs: Floats) -> float:
        """Set up a chain, and return the logarithm of its weight. This may fill `logs` outside the stages."""
        raise NotImplementedError

    def advance(self, rng: Rng, route: Any, stage: int, length: int) -> tuple[float, float]:
        """Run one stage. Returns two factors on the weight, as logarithms: for its own estimate, and for going on."""
        raise NotImplementedError

    @kernel
    def run(self, rng: Rng, route: Any, lengths: Counts, log_aims: Floats, logs: Floats) -> None:
        """Fill `logs[family, stage]`, up to the first stage of length 0. No chain branches at an aim that is NaN."""
        for family in range(len(logs)):
            logs[family] = -math.inf
            stage, log_weight, log_own = self.first, self.begin(rng, route, logs[family]), 0.0
            waiting = branches = 0
            while not self.state.grid.stopped():
                excess = log_weight + log_own - log_aims[stage] if lengths[stage] else 0.0
                if log_weight == -math.inf or not lengths[stage]:
                    if not waiting:
                        break
                    waiting -= 1
                    stage, log_weight = self._resume(waiting)
                elif excess > _LOG_HEAVY and branches < _MOST_BRANCHES:
                    log_weight -= math.log(2)
                    self._save(waiting, stage, log_weight)
                    waiting, branches = waiting + 1, branches + 1
                elif excess < _LOG_LIGHT:
                    log_weight += _LOG_RAISED - excess
                    if rng.random() >= math.exp(excess - _LOG_RAISED):
                        log_weight = -math.inf
                        continue
                self.log_weight = log_weight
                log_own, log_on = self.advance(rng, route, stage, lengths[stage])
                logs[family, stage] = np.logaddexp(logs[family, stage], log_weight + log_own)
                stage, log_weight = stage + self.step, log_weight + log_on

    def _save(self, slot: int, stage: int, log_weight: float) -> None:
        self.stages[slot], self.counts[slot], self.log_weights[slot] = stage, self.state.grid.count, log_weight
        for place, coordinate in enumerate(self.state.grid.coordinates):
            self.places[slot, place] = coordinate

    def _resume(self, slot: int) -> tuple[int, float]:
        state = self.state
        state.clear()
        for place, coordinate in enumerate(self.places[slot]):
            state.grid.coordinates[place] = coordinate
        for index in range(self.counts[slot]):
            state.add(index, state.grid.point(index))
        return self.stages[slot], self.log_weights[slot]
