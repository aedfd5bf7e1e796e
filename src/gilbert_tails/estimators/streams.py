"""Samples come in blocks, each with its own random stream, so no result depends on cores or job order."""

import hashlib
import math
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from gilbert_tails import values, work
from gilbert_tails.estimators import auto
from gilbert_tails.estimators.auto import Entrant, Race
from gilbert_tails.estimators.conclusion import OPPOSITE, PSEUDO_COUNT
from gilbert_tails.estimators.effort import DEFAULT_SAMPLES, Effort
from gilbert_tails.estimators.method import Sampler, plain_work
from gilbert_tails.estimators.registry import AUTO, METHODS
from gilbert_tails.estimators.summary import Summary, summarise
from gilbert_tails.jit.structs import Floats, Rng
from gilbert_tails.model.forms import forms
from gilbert_tails.model.question import Question

Seed = int | str | Rng | np.random.SeedSequence | None
_COUNTED = Effort(DEFAULT_SAMPLES)
_NEAR_ONE = math.log(0.9)
_OPPOSITE_WORK = work.SECOND  # An opposite event that takes longer is too rare for crude sampling to tell from 0.


def seed_of(given: Seed) -> int:
    """A whole number that repeats the run. A generator moves on, as after any other draw."""
    if given is None or isinstance(given, Rng | np.random.SeedSequence):
        return int(np.random.default_rng(given).integers(2**53))  # JSON and pandas keep such a number exact.
    return values.seed(given)


def stream(seed: int, identity: str, index: int = 0) -> Rng:
    words = np.frombuffer(hashlib.sha256(identity.encode()).digest()[:16], "<u4").tolist()
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(*words, index))))


def block_size(question: Question, sample_work: float = 0.0) -> int:
    """A power of ten that takes at most about 0.06 s with plain samples, and 0.2 s with samples of this work."""
    fitting = 0.06 * work.SECOND / max(plain_work(question), sample_work / 3)
    return int(10 ** min(max(math.floor(math.log10(fitting)), 0), 4))


class Run:
    """An endless, reproducible sequence of samples. Its method is chosen and tuned on first use."""

    def __init__(
        self,
        question: Question,
        requested: str,
        seed: int,
        gamma: float | None = None,
        effort: Effort = _COUNTED,
        others: Sequence[Question] = (),
    ) -> None:
        """`others` are further questions of a curve, for the samples to serve if they can."""
        self.question, self.requested, self.seed, self.gamma, self.effort = question, requested, seed, gamma, effort
        self.tuning = work.Meter(effort.tuning_work)
        self._race = self._race_of(question, auto.candidates(question) if requested == AUTO else [requested], effort)
        self._winner: Entrant | None = None
        self._begun: dict[int, tuple[Rng, Floats]] = {}
        self._is_opposite, self._others = False, others
        self._shared: tuple[Sampler | None, list[int], Callable[[Rng, int], Floats] | None] = None, [], None

    def _race_of(self, question: Question, names: list[str], effort: Effort) -> Race:
        return Race([Entrant(question, name, self.gamma, effort, partial(stream, self.seed)) for name in names])

    def _decide(self, race: Race, most_hope: float = math.inf) -> Entrant:
        with work.metered(self.tuning.left) as meter:
            winner = race.winner(most_hope)
        self.tuning.spent += meter.spent
        return winner

    @property
    def winner(self) -> Entrant:
        """Not a cached_property: before Python 3.12, one run's pilot would then lock out those of all other runs."""
        if self._winner is None:
            self._winner = self._decide(self._race)
            if self.requested == AUTO and self._winner.log_mean > _NEAR_ONE:
                self._turn_round()
        return self._winner

    def _turn_round(self) -> None:
        """Near 1 the rare exceptions make up the error. If they are hard to find, counting them at least bounds it."""
        opposite, effort = self.question.opposite, Effort(rel_error=0.1)
        names = [name for name in auto.candidates(opposite) if not METHODS[name].has_chains]
        race = self._race_of(opposite, names if opposite.fits else [], effort)
        winner = race.entrants and self._decide(race, _OPPOSITE_WORK)
        self._is_opposite = bool(winner and winner.is_steady and winner.hope() <= _OPPOSITE_WORK)
        self._race = race if self._is_opposite else self._race_of(self.question, ["crude"], self.effort)
        self._winner = self._decide(self._race)

    def changes_method(self, total: Summary, spent: float, left: float) -> bool:
        """The race goes on with what the run has shown. A rival takes over if it is quicker, even from scratch."""
        present = self.winner
        present.total, present.sunk = total, spent
        rival = self._decide(self._race, min(present.hope(), left))
        if rival is present or not rival.is_steady or rival.hope() > left:
            return False
        self._race.entrants.remove(present)
        self._winner, self._begun = rival, {}
        return True

    @property
    def method(self) -> str:
        return self.winner.name

    @property
    def sampler(self) -> Sampler:
        if self.winner.sampler is None:
            raise work.OutOfWorkError(f"{self.method} cannot be tuned for '{self.question.event.text}' in time")
        return self.winner.sampler

    def _share(self) -> tuple[list[int], Callable[[Rng, int], Floats] | None]:
        own, sampler = self.winner.question, self.winner.sampler
        if sampler and sampler.sharing and self._shared[0] is not sampler:
            served = {
                index: form
                for index, other in enumerate(self._others)
                for form in forms(other.opposite if self._is_opposite else other)
                if (form.statistic, form.lower) == (own.statistic, own.lower) and sampler.sharing.serves(form)
            }
            self._shared = sampler, [*served], sampler.sharing.draw_for([own, *served.values()]) if served else None
        return self._shared[1:] if self._shared[0] is sampler else ([], None)

    @property
    def served(self) -> list[int]:
        """Which of the other questions have their summaries in that of a block."""
        return self._share()[0]

    @property
    def settings(self) -> dict[str, float]:
        """`auto` counts nearly certain events crudely. A pseudo-count of one miss keeps their error above 0."""
        own = {OPPOSITE: self._is_opposite, PSEUDO_COUNT: (self.requested, self.method) == (AUTO, "crude")}
        return (self.sampler.settings if self.winner.sampler else {}) | {name: 1.0 for name in own if own[name]}

    @property
    def block_size(self) -> int:
        tuned = self.winner.sampler and self.winner.sampler.work
        return min(block_size(self.question), block_size(self.winner.question, tuned or self.winner.declared_work))

    def blocks(self, samples: int) -> range:
        return range(-(-samples // self.block_size))

    def block(self, index: int, samples: int) -> Summary:
        """The part of the first `samples` samples that lies in one block."""
        size = self.block_size
        count = min(size, samples - index * size)
        rng, logs = self._begun.pop(index, (None, np.empty(0)))
        if rng is None or len(logs) > count:
            rng, logs = stream(self.seed, f"{self.winner.question.identity} {self.method}", index), np.empty(0)
        drawn = (self._share()[1] or self.sampler.draw)(rng, count - len(logs))
        logs = np.concatenate([logs, drawn]) if len(logs) else drawn
        if count < size and self.sampler.resumes:
            self._begun[index] = rng, logs  # A run that grows goes on from here.
        return summarise(logs)
