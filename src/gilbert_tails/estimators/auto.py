"""The race of `auto`: which method gives the user's effort for the least work.

Each entrant has a hope: the least work that it could need, by what its pilot runs have shown. The one with the best
hope makes its next pilot run, and wins if it needs no more of them. So a poor method drops behind after little work.
A method that the user names runs the same course alone. Pilot samples enter no estimate, so the choice adds no bias.
"""

import math
from collections.abc import Callable, Iterator

from gilbert_tails import work
from gilbert_tails.estimators import registry
from gilbert_tails.estimators.effort import Effort
from gilbert_tails.estimators.method import Sampler
from gilbert_tails.estimators.summary import Summary, summarise
from gilbert_tails.estimators.trust import misses_clump
from gilbert_tails.jit.structs import Rng
from gilbert_tails.model.question import Question

_ENOUGH_EFFECTIVE = 25  # The pilot's mean is then known to 20%.
_FIRST_WORK = 1e5  # of a first pilot run. Python's own work is then a small part of it.
_STAKE = 0.2  # No entrant is tuned for more than this share of the leader's hope.
_OVERRUN = 5  # Declared work is seldom wrong by this factor.
_SHORTEST_CHAIN = 0.03  # of the work that a method of chains declares
_LOG_LUCK = math.log(100)  # By Markov's inequality, a mean is this much too high once in 100 pilot runs at most.


def candidates(question: Question) -> list[str]:
    """`conditional` is `crude` with the count integrated out, so it never varies more."""
    names = [name for name in registry.RACING if registry.form_for(question, name)]
    return [name for name in names if name != "crude" or "conditional" not in names]


class Entrant:
    def __init__(
        self, question: Question, name: str, gamma: float | None, effort: Effort, stream_of: Callable[[str], Rng]
    ) -> None:
        self.name, self.method, self.effort = name, registry.METHODS[name], effort
        self.question, self._gamma = registry.form_for(question, name) or question, gamma
        self._stream_of, self._key = stream_of, f"{self.question.identity} {name}"
        self._rounds, self._first_work = self._tuning_rounds(), self.method.tuning(self.question)
        self.sampler: Sampler | None = None
        self.declared_work = self.sample_work = self.method.work(self.question)
        self.total = Summary()
        self.sunk = 0.0  # the work of the samples that the run itself has drawn

    def _tuning_rounds(self) -> Iterator[None]:
        prepared = self.method.prepare(self.question, self._stream_of(f"{self._key} pilot"), self._gamma)
        if not isinstance(prepared, Sampler):
            for whole, branching in prepared:  # Most families die out, and whoever counts samples expects each to tell.
                self.sampler = whole if self.effort.counts_samples else branching
                self.sample_work = self.sampler.work
                yield
            return
        self.sampler, rng = prepared, self._stream_of(f"{self._key} race")
        while True:
            count = self._next_samples
            with work.metered() as meter:
                self.total += summarise(prepared.draw(rng, count))
            self.sample_work = meter.spent / count or self.sample_work
            yield

    def step(self, has_rivals: bool = False) -> None:
        """Among rivals, a first step that takes far more than was declared is broken off, and has to queue again."""
        allowed = _OVERRUN * (self.next_work + _FIRST_WORK) if has_rivals and not self.sampler else math.inf
        try:
            with work.metered(allowed):
                next(self._rounds)
        except work.OutOfWorkError:
            if work.left() < 0:
                raise
            self._rounds, self._first_work, self.sampler = self._tuning_rounds(), 2 * allowed, None

    @property
    def _next_samples(self) -> int:
        if self.sampler and self.sampler.pilot:
            return self.sampler.pilot.next_chains
        return self.total.samples or int(min(_FIRST_WORK / self.sample_work + 1, 4 * _ENOUGH_EFFECTIVE))

    @property
    def next_work(self) -> float:
        if self.sampler:
            return self._next_samples * self.sample_work
        return self._first_work + self.sample_work * (not self.method.has_chains)

    @property
    def is_steady(self) -> bool:
        if self.method.has_chains:
            return bool(self.sampler) and not self._next_samples
        return self.total.effective_samples >= _ENOUGH_EFFECTIVE

    @property
    def log_mean(self) -> float:
        pilot = self.sampler and self.sampler.pilot
        return pilot.log_mean if pilot and not self.total.samples else self.total.log_mean

    def skew(self, total: Summary) -> float:
        """The relative variance that may be a sign of missing large samples. Zeros and branches are none."""
        return min(
            total.variance_of_hits, total.relative_variance / max(self.sampler.variance if self.sampler else 1, 1)
        )

    def hope(self) -> float:
        effort, has_chains = self.effort, self.method.has_chains
        if not self.sampler:
            least = effort.cost(self.sample_work * _SHORTEST_CHAIN**has_chains, has_chains / 3)
            return max(least, self.next_work / _STAKE)
        total, luck = self.total, 1 if self.is_steady or has_chains else 2
        # Without a hit, the relative variance exceeds the number of samples.
        variance = min(total.relative_variance, total.samples) if total.samples else self.sampler.variance
        cost = effort.cost(self.sample_work, variance / luck, self.skew(total) / luck)
        # A run that is under way has an advantage, which it loses if it drags on.
        return max(cost - self.sunk, self.sunk / 2) / 1.5 if self.sunk else cost


class Race:
    def __init__(self, entrants: list[Entrant]) -> None:
        # Where a clump is the way to the event, a method that would miss it looks steady, and must not run.
        self.entrants = [each for each in entrants if not misses_clump(each.question, each.name)] or entrants
        self.is_open = len(entrants) > 1

    def _in_the_running(self) -> list[Entrant]:
        """An unbiased method fails low. So one that is steady but far below another has missed something."""
        floor = max(
            max(each.log_mean - (1 if each.is_steady else _LOG_LUCK), each.question.log_lower_bound)
            for each in self.entrants
        )
        return [each for each in self.entrants if not each.is_steady or each.log_mean + 1 > floor] or self.entrants

    def winner(self, most_hope: float = math.inf) -> Entrant:
        """This goes on until the thread's work runs out, or no entrant has a hope below `most_hope`."""
        stuck = list[Entrant]()
        while running := [each for each in self._in_the_running() if each not in stuck]:
            leader = min(running, key=Entrant.hope)
            if leader.is_steady or not (self.is_open or leader.method.has_chains or not leader.sampler):
                if not stuck:
                    return leader
                break
            if leader.hope() > most_hope:
                break
            is_hopeless = leader.hope() > leader.effort.work
            if is_hopeless and all(each.log_mean == -math.inf for each in running):
                leader = min(running, key=lambda each: each.next_work)  # Any estimate is then better than none.
            if leader.next_work > work.left() and (leader.sampler or self.is_open):
                stuck.append(leader)
                continue
            try:
                leader.step(self.is_open)
            except work.OutOfWorkError:
                break
        return self._best_so_far()

    def _best_so_far(self) -> Entrant:
        """Without any hit this is the first entrant, whose samples are bounded and so bound the probability."""
        highest = max(each.log_mean for each in self.entrants)
        near = [each for each in self.entrants if each.log_mean > highest - 2]
        return min(near, key=Entrant.hope) if near else self.entrants[0]
