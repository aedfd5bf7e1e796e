"""How long a run samples. Work is counted, and no clock decides."""

import math
import time
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

from gilbert_tails import work
from gilbert_tails.estimators import trust
from gilbert_tails.estimators.conclusion import conclude
from gilbert_tails.estimators.effort import (
    CONFIRMATION,
    DEAR_PRECISION,
    DEFAULT_SAMPLES,
    FIRST_SAMPLES,
    SKEWED_VARIANCE,
)
from gilbert_tails.estimators.registry import AUTO
from gilbert_tails.estimators.streams import Run
from gilbert_tails.estimators.summary import Summary

# Factors on the size of a run. It aims a little beyond the predicted size, which saves many small steps. It never
# trusts a prediction from an eighth of the samples. While in doubt it has no prediction, and grows by a tenth.
_LEAST_GROWTH, _MOST_GROWTH, _GROWTH_IN_DOUBT = 1.05, 8.0, 1.1
INCURABLE = {"underflow", "missed_clump", "all_equal"}  # More samples seldom end these warnings.

Mapper = Callable[[Callable[[int], Any], Iterable[int]], Iterator[Any]]  # `map`, perhaps on threads
Progress = Callable[[float], None]
Wish = Callable[[Summary], float]  # the factor by which a run that has reached its own aim should still grow


class Sampled(NamedTuple):
    total: Summary
    seconds: float  # without tuning and compilation
    work: float  # with tuning


class _Sampling:
    """The samples of one method, and their work."""

    def __init__(self, run: Run, mapper: Mapper, allowed: float) -> None:
        self.run, self.mapper, self.allowed = run, mapper, allowed
        self.total, self.spent, self._whole_blocks = Summary(), 0.0, Summary()

    @property
    def left(self) -> float:
        return self.allowed - self.run.tuning.spent - self.spent

    @property
    def affordable(self) -> float:
        """The most samples that the run can come to."""
        each = self.spent / self.total.samples if self.spent and self.total.samples else self.run.winner.sample_work
        return self.total.samples + max(self.left, 0) / each

    def grow(self, size: int, progress: Progress, expected: float) -> bool:
        """Draw up to so many samples in all. Returns whether the work sufficed."""
        run, block_size = self.run, self.run.block_size

        def block(index: int) -> tuple[Summary | None, float]:
            with work.metered(self.left) as meter:  # On a thread, less may be left by the time that it counts.
                try:
                    return run.block(index, size), meter.spent
                except work.OutOfWorkError:
                    return None, meter.spent

        for part, spent in self.mapper(block, run.blocks(size)[self._whole_blocks.samples // block_size :]):
            self.spent += spent
            if part is None or self.left < 0:
                return False
            self.total = self._whole_blocks + part
            self._whole_blocks = self.total if part.samples == block_size else self._whole_blocks
            progress(self.total.samples / expected)
            if self.total.samples < size and self.affordable < min(self.total.samples + block_size, size) - 1:
                return False
        return True


def _plan(run: Run, affordable: float) -> tuple[int, float, float]:
    """The samples to start with, the relative error to reach, and the most samples to draw."""
    effort = run.effort
    if effort.samples:
        return effort.samples, math.inf, effort.samples
    if effort.rel_error:
        return FIRST_SAMPLES, effort.rel_error, effort.max_samples or math.inf
    if affordable < DEFAULT_SAMPLES:
        return FIRST_SAMPLES, DEAR_PRECISION, math.inf
    return DEFAULT_SAMPLES, math.inf, math.inf if run.requested == AUTO else DEFAULT_SAMPLES


def _is_final(sampling: _Sampling, progress: Progress, wish: Wish | None) -> bool:
    """Sample until the run ends, or another method takes over."""
    run, to_precision, confirmed_at = sampling.run, sampling.run.effort.rel_error, 0.0
    size, target, most = _plan(run, sampling.affordable)
    expected = min(size if size > FIRST_SAMPLES else most, sampling.affordable)  # for the progress bar
    while (size := int(min(size, most, max(sampling.affordable, 1)))) > sampling.total.samples:
        if not sampling.grow(size, progress, max(expected, size)):
            break
        total = sampling.total
        result = conclude(run.question, run.method, run.seed, run.settings, total)
        wary = {*result.warning_codes} - INCURABLE or (to_precision and trust.rests_on_few(total))
        if to_precision and not (wary or confirmed_at):
            confirmed_at = size * (CONFIRMATION if run.winner.skew(total) > SKEWED_VARIANCE else 1)
        shortage = max(((result.rel_error or 0.0) / target) ** 2, confirmed_at / size)
        if is_done := shortage <= 1 and not wary:
            shortage = wish(total) if wish else 1
        if size >= most or (shortage <= 1 and not wary) or sampling.affordable < _LEAST_GROWTH * size:
            break
        if (run.requested == AUTO and not is_done) and next(
            sampling.mapper(lambda _: run.changes_method(sampling.total, sampling.spent, sampling.left), [0])
        ):
            return False
        # Effective samples grow in proportion to the samples, and more slowly if large ones are still to come.
        lacking = trust.FEWEST_EFFECTIVE / max(total.effective_samples, trust.FEWEST_EFFECTIVE / 2)
        growth = max(shortage * _LEAST_GROWTH, max(lacking, _GROWTH_IN_DOUBT) if wary else 1)
        expected = min(size * growth, most, sampling.affordable)
        size = math.ceil(size * min(growth, _MOST_GROWTH))
    return True


def tune(run: Run, mapper: Mapper = map) -> float:
    """Choose, tune and compile the method. Returns the seconds that one sample should take."""
    return float(next(mapper(lambda _: run.winner, [0])).sample_work / work.SECOND)


def sample(run: Run, mapper: Mapper = map, progress: Progress | None = None, wish: Wish | None = None) -> Sampled:
    """Only the samples of the method that the run ends with count."""
    report, lost = progress or (lambda share: None), 0.0
    tune(run, mapper)
    while True:
        sampling, started = _Sampling(run, mapper, run.effort.work - lost), time.perf_counter()
        if _is_final(sampling, report, wish):
            report(1.0)
            return Sampled(sampling.total, time.perf_counter() - started, lost + sampling.spent + run.tuning.spent)
        lost += sampling.spent
