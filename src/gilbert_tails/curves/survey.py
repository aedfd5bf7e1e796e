"""Cover a curve with ordinary runs. Each is for the hardest point that is left, and serves what others it can."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

from gilbert_tails.api import Options, warn_if_long
from gilbert_tails.estimators import registry, stopping, trust
from gilbert_tails.estimators.conclusion import conclude, exactly
from gilbert_tails.estimators.effort import SKEWED_VARIANCE, Effort
from gilbert_tails.estimators.streams import Run
from gilbert_tails.estimators.summary import Summary
from gilbert_tails.model.axis import Axis
from gilbert_tails.result import Estimate
from gilbert_tails.work import SECOND

DEFAULT_ERROR = 0.05
_RUNS = 3  # A curve has the time of so many single estimates, and one run may take one of these parts of what is left.
_MOST_GROWTH = 2.5  # of a run, for the sake of another point. A run of that point's own would cost about as much.
_BRIEF = 0.1  # seconds. After so short a run its method gets a first try at the next point, which spares a race.


class Reading(NamedTuple):
    at: float
    run: int | None  # None for a closed form
    total: Summary
    estimate: Estimate


def effort_at_a_point(effort: Effort) -> Effort:
    return effort if effort.samples else replace(effort, rel_error=effort.rel_error or DEFAULT_ERROR)


def seconds_of(effort: Effort) -> float:
    return effort.max_seconds or _RUNS * effort.work / SECOND


def _shortage(effort: Effort, own: Summary, other: Summary) -> float:
    """The factor by which a run would have to grow to serve another point."""
    # Weights that are more skewed than those which the run has vouched for may lack their largest values.
    if not other.hits or other.variance_of_hits > max(SKEWED_VARIANCE, 1.5 * own.variance_of_hits):
        return math.inf
    aim = effort.rel_error or max(DEFAULT_ERROR, own.rel_error)
    effective = min(other.effective_samples, trust.effective_misses(other))
    return max((other.rel_error / aim) ** 2, trust.FEWEST_EFFECTIVE / effective if effective else math.inf)


def _doubt(reading: Reading) -> tuple[bool, float]:
    estimate = reading.estimate
    return estimate.is_doubtful, estimate.rel_error or math.inf


class Survey:
    def __init__(self, axis: Axis, options: Options, mapper: stopping.Mapper = map) -> None:
        self.axis, self.options, self.mapper, self.question = axis, options, mapper, cache(axis.question)
        self.effort, self.seconds_left, self.runs = effort_at_a_point(options.effort), seconds_of(options.effort), 0
        self._favourite: str | None = None

    def take(
        self,
        needed: Sequence[float],
        optional: Sequence[float] = (),
        progress: stopping.Progress | None = None,
        keeps_time: bool = False,
    ) -> list[Reading]:
        """A reading for each point that is needed, and for the optional ones that the runs happen to serve."""
        method, seed, found = self.options.method, self.options.seed, dict[float, Reading]()
        for at in needed:
            registry.check(self.question(at), method, self.options.gamma)
            if registry.is_exact(self.question(at), method):
                found[at] = Reading(at, None, Summary(), exactly(self.question(at), seed))
        pending = sorted({*needed} - {*found}, reverse=not self.axis.rises)
        spare = [at for at in optional if not registry.is_certain(self.question(at))] if pending else []
        kept = self.seconds_left / _RUNS if keeps_time and self.seconds_left < math.inf else 0.0
        self.seconds_left -= kept
        while pending:
            done, part = 1 - len(pending) / len(needed), 1 / len(needed)
            report = progress and partial(lambda start, share: progress(start + share * part), done)  # noqa: B023
            for reading, is_final in self._run(pending, spare, report):
                if is_final or reading.at in pending:  # If its own run does worse, a point keeps these samples.
                    found[reading.at] = min(found.get(reading.at, reading), reading, key=_doubt)
                if is_final:
                    (pending if reading.at in pending else spare).remove(reading.at)
            if any("budget" in each.estimate.warning_codes for each in found.values()):
                pending.sort(reverse=self.axis.rises)  # Time is short, so the easiest points come first.
        self.seconds_left += kept
        return [found[at] for at in sorted(found)]

    def _effort(self, share: float) -> Effort:
        seconds = max(self.seconds_left * share, 1e-6)
        return replace(self.effort, max_seconds=seconds) if seconds < math.inf else self.effort

    def _sampled(
        self, method: str, effort: Effort, pending: list[float], spare: list[float], progress: stopping.Progress | None
    ) -> tuple[Run, stopping.Sampled]:
        at, *others = [*pending, *spare]
        offered = [*map(self.question, others)]
        run = Run(self.question(at), method, self.options.seed, self.options.gamma, effort, offered)
        warn_if_long(run, self.mapper, self.options.cores)
        if method == self.options.method:  # A run that serves more of the points gets more of the time.
            serving = (1 + sum(others[index] in pending for index in run.served)) / len(pending)
            run.effort = self._effort(1 if len(pending) == 1 else min(max(serving, 1 / _RUNS), 1 - 1 / _RUNS))

        sizes = list[int]()

        def wish(total: Summary) -> float:
            sizes.append(total.samples)
            parts = zip(run.served, total.others, strict=True)
            wishes = (_shortage(self.effort, total, part) for index, part in parts if others[index] in pending)
            return max((factor for factor in wishes if factor * sizes[-1] <= _MOST_GROWTH * sizes[0]), default=1)

        sampled = stopping.sample(run, self.mapper, progress, wish)
        self.seconds_left -= sampled.work / SECOND
        return run, sampled

    def _run(
        self, pending: list[float], spare: list[float], progress: stopping.Progress | None
    ) -> list[tuple[Reading, bool]]:
        """What a run for the first pending point gives, each with whether that point is done."""
        (at, *others), favourite = [*pending, *spare], self._favourite
        if favourite and registry.form_for(self.question(at), favourite):
            method, effort = favourite, replace(self.effort, max_seconds=min(2 * _BRIEF, max(self.seconds_left, 1e-6)))
        else:
            method, effort = self.options.method, self._effort(1 / _RUNS)
        run, (total, seconds, spent) = self._sampled(method, effort, pending, spare, progress)
        number = self.runs + 1

        def reading(at: float, part: Summary) -> Reading:
            estimate = conclude(self.question(at), run.method, run.seed, run.settings, part, self.effort)
            return Reading(at, number, part, replace(estimate, seconds=seconds))

        own = reading(at, total)
        is_brief = spent < _BRIEF * SECOND and self.effort.rel_error and not run.winner.method.has_chains
        is_plain = self.options.method == registry.AUTO and own.estimate.estimate < 0.5 and not own.estimate.is_doubtful
        self._favourite = run.method if is_brief and is_plain else None
        if method != self.options.method and own.estimate.is_doubtful:
            return []
        self.runs = number
        results, accepted = [(own, True)], {"underflow", *({*own.estimate.warning_codes} & stopping.INCURABLE)}
        for index, part in zip(run.served, total.others, strict=False):  # A run that drew nothing has no parts.
            is_enough = _shortage(self.effort, total, part) <= 1 and not trust.rests_on_few(part)
            if is_enough or (others[index] in pending and own.estimate.is_doubtful and part.hits):
                other = reading(others[index], part)
                is_sound = {*other.estimate.warning_codes} <= accepted
                if other.estimate.warnings or is_enough:  # Samples that we doubt must not pass without a warning.
                    results.append((other, is_enough and is_sound))
        return results
