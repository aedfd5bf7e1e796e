"""Samples come in blocks, each with its own random stream, so no result depends on cores or job order."""

import hashlib
import math
from dataclasses import dataclass, field, replace

import numpy as np

from gilbert_tails import values
from gilbert_tails.estimators import auto
from gilbert_tails.estimators.conclusion import PSEUDO_COUNT
from gilbert_tails.estimators.method import Sampler, plain_work
from gilbert_tails.estimators.registry import AUTO, METHODS
from gilbert_tails.estimators.summary import Summary, summarise
from gilbert_tails.jit.structs import Floats, Rng
from gilbert_tails.model.question import Question

Seed = int | str | Rng | np.random.SeedSequence | None


def seed_of(given: Seed) -> int:
    """A whole number that repeats the run. A generator moves on, as after any other draw."""
    if given is None or isinstance(given, Rng | np.random.SeedSequence):
        return int(np.random.default_rng(given).integers(2**53))  # JSON and pandas keep such a number exact.
    return values.seed(given)


def stream(seed: int, identity: str, index: int = 0) -> Rng:
    words = np.frombuffer(hashlib.sha256(identity.encode()).digest()[:16], "<u4").tolist()
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(*words, index))))


def block_size(question: Question, work: float = 0.0) -> int:
    """A power of ten that takes at most about 0.06 s with plain samples, and 0.2 s with samples of this work."""
    return int(10 ** min(max(math.floor(math.log10(4e6 / max(plain_work(question), work / 3))), 0), 4))


@dataclass(frozen=True)
class Run:
    """An endless, reproducible sequence of samples."""

    question: Question
    requested: str
    seed: int
    gamma: float | None = None
    methods_left: tuple[str, ...] = ()  # once `auto` has fallen back
    _samplers: dict[str, Sampler] = field(default_factory=dict, compare=False)
    _chosen: list[str] = field(default_factory=list, compare=False, init=False)  # by `auto`
    _begun: dict[int, tuple[Rng, Floats]] = field(default_factory=dict, compare=False, init=False)

    def _prepare(self, method: str) -> Sampler:
        if method not in self._samplers:
            pilot = stream(self.seed, f"{self.question.identity} {method} pilot")
            sampler = METHODS[method].prepare(self.question, pilot, self.gamma)
            self._samplers[method] = replace(sampler, work=sampler.work or METHODS[method].work(self.question))
        return self._samplers[method]

    @property
    def _methods(self) -> tuple[str, ...]:
        """Not a cached_property: before Python 3.12, one run's pilot would then lock out those of all other runs."""
        if self.methods_left or self.requested != AUTO:
            return self.methods_left or (self.requested,)
        if not self._chosen:
            pilot = stream(self.seed, f"{self.question.identity} {AUTO}")
            self._chosen.extend(auto.choose(self.question, pilot, self._prepare))
        return tuple(self._chosen)

    @property
    def method(self) -> str:
        return self._methods[0]

    @property
    def fallbacks(self) -> tuple[str, ...]:
        return self._methods[1:]

    def fallen_back(self) -> "Run":
        return replace(self, methods_left=self.fallbacks)

    @property
    def sampler(self) -> Sampler:
        return self._prepare(self.method)

    @property
    def settings(self) -> dict[str, float]:
        """`auto` counts nearly certain events crudely. A pseudo-count of one miss keeps their error above 0."""
        return self.sampler.settings | ({PSEUDO_COUNT: 1.0} if (self.requested, self.method) == (AUTO, "crude") else {})

    @property
    def block_size(self) -> int:
        return block_size(self.question, self.sampler.work)

    def blocks(self, samples: int) -> range:
        return range(-(-samples // self.block_size))

    def block(self, index: int, samples: int) -> Summary:
        """The part of the first `samples` samples that lies in one block."""
        size = self.block_size
        count = min(size, samples - index * size)
        rng, logs = self._begun.pop(index, (None, np.empty(0)))
        if rng is None or len(logs) > count:
            rng, logs = stream(self.seed, f"{self.question.identity} {self.method}", index), np.empty(0)
        logs = np.append(logs, self.sampler.draw(rng, count - len(logs)))
        if count < size and self.sampler.resumes:
            self._begun[index] = rng, logs  # A run that grows goes on from here.
        return summarise(logs)
