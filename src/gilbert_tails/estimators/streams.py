"""Samples come in blocks, each with its own random stream, so no result depends on cores or job order."""

import hashlib
import importlib
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gilbert_tails.estimators import auto
from gilbert_tails.estimators.registry import AUTO
from gilbert_tails.estimators.sampler import Rng, Sampler
from gilbert_tails.estimators.summary import Summary, summarise
from gilbert_tails.model.question import Question


def stream(seed: int, identity: str, index: int = 0) -> Rng:
    words = np.frombuffer(hashlib.sha256(identity.encode()).digest()[:16], "<u4").tolist()
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(*words, index))))


def sample_work(question: Question) -> float:
    """The cost of one sample, roughly, in uniform points."""
    model = question.model
    degree = 2 * model.mean_edges / (model.mean_points or 1)
    points = question.capacity if question.record.grows and not question.lower else model.mean_points + 10
    return max(points, 1) * (1 + degree / 10) * question.record.cost


def block_size(question: Question, work: float = 0.0) -> int:
    """A power of ten that takes some tens of milliseconds, for samples of the usual work or of this, if it is more."""
    return int(10 ** min(max(math.floor(math.log10(4e6 / max(sample_work(question), work))), 0), 4))


@dataclass(frozen=True)
class Run:
    """An endless, reproducible sequence of samples."""

    question: Question
    requested: str
    seed: int
    gamma: float | None = None

    def _prepare(self, method: str) -> Sampler:
        module = importlib.import_module(f"gilbert_tails.estimators.methods.{method}")
        pilot = stream(self.seed, f"{self.question.identity} {method} pilot")
        sampler: Sampler = module.prepare(self.question, pilot, self.gamma)
        return sampler

    @cached_property
    def method(self) -> str:
        if self.requested != AUTO:
            return self.requested
        return auto.choose(self.question, stream(self.seed, f"{self.question.identity} {AUTO}"), self._prepare)

    @cached_property
    def sampler(self) -> Sampler:
        return self._prepare(self.method)

    @cached_property
    def block_size(self) -> int:
        return block_size(self.question, self.sampler.work or 0.0)

    def blocks(self, samples: int) -> range:
        return range(-(-samples // self.block_size))

    def block(self, index: int, samples: int) -> Summary:
        """The part of the first `samples` samples that lies in one block."""
        size = self.block_size
        rng = stream(self.seed, f"{self.question.identity} {self.method}", index)
        return summarise(self.sampler.draw(rng, min(size, samples - index * size)))
