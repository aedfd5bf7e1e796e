"""How long a run samples, and when `auto` turns to its next method. Work is counted, and no clock decides."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from gilbert_tails.estimators import trust
from gilbert_tails.estimators.conclusion import conclude
from gilbert_tails.estimators.registry import AUTO
from gilbert_tails.estimators.streams import Run, stream
from gilbert_tails.estimators.summary import Summary

DEFAULT_SAMPLES = 10_000
DEFAULT_WORK = 1.3e9  # in uniform points: about twenty seconds on one core
PRECISION_WORK = 1e10  # a few minutes
_DEAR_PRECISION = 0.02  # the aim, where the default number of samples would cost too much
_FIRST_SAMPLES = 2 * trust.FEWEST_EFFECTIVE
# Factors on the size of a run. It aims a little beyond the predicted size, which saves many small steps. It never
# trusts a prediction from an eighth of the samples. While in doubt it has no prediction, and grows by half.
_LEAST_GROWTH, _MOST_GROWTH, _GROWTH_IN_DOUBT = 1.05, 8.0, 1.5
# With a relative variance above 3, draw 2.5 times as many as first looked sound, since large weights may not have
# appeared yet. Both numbers are held to the coverage that tests/test_auto.py demands.
_CONFIRMATION, _SKEWED_VARIANCE = 2.5, 3.0
_PATIENCE = 30_000  # samples. A method still in doubt has a relative variance above 300, and is left for the next.
_FAIR_TRIAL = 1000  # With a smaller budget, the doubt is no fault of the method.

Mapper = Callable[[Callable[[int], Any], Iterable[int]], Iterator[Any]]  # `map`, perhaps on threads
Progress = Callable[[float], None]


@dataclass(frozen=True)
class Effort:
    """A number of samples, or a precision with or without a budget, or neither."""

    samples: int | None = None
    rel_error: float | None = None
    max_samples: int | None = None


class Sampled(NamedTuple):
    run: Run  # with the method that gave the samples
    total: Summary
    seconds: float  # without tuning and compilation


def _affordable(run: Run, work: float) -> int:
    return max(int(float(f"{work / run.sampler.work:.1e}")), 2)


def _plan(run: Run, effort: Effort) -> tuple[int, float, int]:
    """The samples to start with, the relative error to reach, and the most samples to draw."""
    if effort.samples:
        return effort.samples, math.inf, effort.samples
    if effort.rel_error:
        budget = effort.max_samples or max(_affordable(run, PRECISION_WORK), _FIRST_SAMPLES)
        return min(_FIRST_SAMPLES, budget), effort.rel_error, budget
    budget = _affordable(run, DEFAULT_WORK)
    if budget < DEFAULT_SAMPLES:
        return min(_FIRST_SAMPLES, budget), _DEAR_PRECISION, budget
    return DEFAULT_SAMPLES, math.inf, budget if run.requested == AUTO else DEFAULT_SAMPLES


def _sample_with(run: Run, effort: Effort, mapper: Mapper, progress: Progress) -> tuple[Sampled, bool]:
    """The samples of one method, and whether they call for the next."""
    next(mapper(lambda _: run.sampler.draw(stream(run.seed, "compile"), 0), [0]))
    size, target, budget = _plan(run, effort)
    expected = size if size > _FIRST_SAMPLES else budget  # for the progress bar
    started, whole_blocks, confirmed_at = time.perf_counter(), Summary(), 0.0
    block_size = run.block_size

    def block(index: int) -> Summary:
        return run.block(index, size)

    while True:
        total = whole_blocks
        for part in mapper(block, run.blocks(size)[whole_blocks.samples // block_size :]):
            total += part
            whole_blocks = total if part.samples == block_size else whole_blocks
            progress(total.samples / expected)
        result = conclude(run.question, run.method, run.seed, run.settings, total)
        doubts = set(result.warning_codes) - {"underflow"}
        shortage = ((result.rel_error or 0.0) / target) ** 2
        incurable = {"missed_clump", "all_equal"} if size >= DEFAULT_SAMPLES else {"missed_clump"}
        wary = doubts - incurable or (effort.rel_error and trust.rests_on_few(total))
        if effort.rel_error and not (wary or confirmed_at):
            confirmed_at = size * (_CONFIRMATION if total.relative_variance > _SKEWED_VARIANCE else 1)
        shortage = max(shortage, confirmed_at / size)
        done = size >= budget or (shortage <= 1 and not wary)
        leave = bool(doubts and run.fallbacks) and budget >= _FAIR_TRIAL and (done or size >= _PATIENCE)
        if leave or done:
            return Sampled(run, total, time.perf_counter() - started), leave and not effort.samples
        growth = max(shortage * _LEAST_GROWTH, _GROWTH_IN_DOUBT if wary else 1)
        expected = min(math.ceil(size * growth), budget)
        size = min(expected, math.ceil(size * _MOST_GROWTH))


def sample(run: Run, effort: Effort, mapper: Mapper = map, progress: Progress | None = None) -> Sampled:
    """The result equals that of a run of as many samples, by the method that it ends with."""
    report = progress or (lambda share: None)
    while True:
        sampled, leave = _sample_with(run, effort, mapper, report)
        if not leave:
            report(1.0)
            return sampled
        run = run.fallen_back()
