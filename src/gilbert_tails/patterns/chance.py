"""What random points would give: the two tails of a statistic at its observed value, and its mean."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np

from gilbert_tails.api import answer
from gilbert_tails.doubts import Doubt
from gilbert_tails.estimators.conclusion import binomial_interval
from gilbert_tails.estimators.effort import Effort
from gilbert_tails.estimators.registry import AUTO
from gilbert_tails.estimators.streams import stream
from gilbert_tails.model.events import parse_event
from gilbert_tails.model.model import Model
from gilbert_tails.model.question import Question
from gilbert_tails.patterns.graph import value_of
from gilbert_tails.result import Estimate
from gilbert_tails.statistics.registry import aliases

_PILOT_SAMPLES = 50  # They only have to tell which tail is the smaller.
_BOUND_RISK = 1e-3  # the chance that simulation gives too low a bound
_FEWEST_HITS = 10  # for a value in place of a bound
_MOST_PLAIN = 10**7


@dataclass(frozen=True)
class Tail:
    """A p-value. Conclusions rest on `least` and `most` alone, which hold even where the estimate is in doubt."""

    log10: float
    rel_error: float | None  # None if `log10` is only an upper bound
    log10_least: float
    log10_most: float
    method: str
    samples: int
    doubts: list[Doubt] = field(default_factory=list)

    def differs_from(self, other: "Tail") -> bool:
        """Whether the two are further apart than their errors explain."""
        if self.rel_error is None or other.rel_error is None:
            return self.log10_most < other.log10_least or other.log10_most < self.log10_least
        error = math.hypot(self.rel_error, other.rel_error)
        return abs(self.log10 - other.log10) * math.log(10) > 3 * error


def _log10(value: float) -> float:
    return math.log10(value) if value > 0 else -math.inf


def _within_errors(log10: float, rel_error: float, method: str, samples: int) -> Tail:
    least, most = (min(log10 + _log10(1 + side * 2 * rel_error), 0.0) for side in (-1, 1))
    return Tail(log10, rel_error, least, most, method, samples)


def events(statistic: str, observed: int) -> tuple[str, str]:
    """The events "at most the observed value" and "at least the observed value"."""
    if statistic not in aliases():
        return f"{statistic} <= {observed}", f"{statistic} >= {observed}"
    certain = "edges >= 0"
    return (certain, statistic) if observed else (f"not {statistic}", certain)


@dataclass(frozen=True)
class Chance:
    """As many random points in the same place, at one radius."""

    model: Model
    statistic: str
    rel_error: float
    max_samples: int | None
    max_seconds: float | None  # for both tails
    seed: int
    cores: int
    level: float  # A p-value below this counts as a finding.
    progress: Callable[[float], None] | None = None

    def question(self, event: str) -> Question:
        return Question(self.model, parse_event(event))

    def _estimate(self, event: str, share: float, samples: int | None = None, seed: int | None = None) -> Estimate:
        """In this share of the time: so many plain samples, or else a run to the precision."""
        seconds = self.max_seconds and share * self.max_seconds
        effort = (
            Effort(samples, None, None, seconds) if samples else Effort(None, self.rel_error, self.max_samples, seconds)
        )
        method, seed = "crude" if samples else AUTO, self.seed if seed is None else seed
        return answer(self.question(event), method, effort, seed, self.cores, None, self.progress)

    def tails(self, observed: int) -> tuple[Tail, Tail]:
        """P(statistic <= observed) and P(statistic >= observed)."""
        both = events(self.statistic, observed)
        # The pilot has a seed of its own, so that choosing a method adds no bias.
        pilots = [self._estimate(event, 0.05, _PILOT_SAMPLES, self.seed ^ 1) for event in both]
        rarer = int(pilots[1].estimate < pilots[0].estimate)
        small = self._rare(both[rarer]) if pilots[rarer].estimate < 0.5 else self._common(both[rarer], None)
        large = self._common(both[1 - rarer], small)
        return (large, small) if rarer else (small, large)

    def _rare(self, event: str) -> Tail:
        result = self._estimate(event, 0.7)
        doubts = [Doubt(*each) for each in zip(result.warning_codes, result.warnings, strict=True)]
        if result.log10_estimate is None and result.method == "exact":
            text = "Random points never give this value, unless they are rounded."
            return Tail(-math.inf, 0.0, -math.inf, -math.inf, result.method, 0, [Doubt("rounding", text)])
        if result.log10_estimate is not None and set(result.warning_codes) <= {"underflow", "budget"}:
            tail = _within_errors(
                min(result.log10_estimate, 0.0), result.rel_error or 0.0, result.method, result.samples
            )
            return replace(tail, doubts=doubts)
        # Without a hit, the first number of samples bounds the p-value by 0.35 times the level.
        samples = max(math.ceil(20 / self.level), self.max_samples) if self.max_samples else _MOST_PLAIN
        runs = [self._estimate(event, 0.2, samples), *[result] * (result.method == "crude")]
        return self._counted(max(runs, key=lambda run: run.samples))

    def _counted(self, plain: Estimate) -> Tail:
        """Plain simulation cannot give a small value, but its interval always holds."""
        hits, flag = round(plain.estimate * plain.samples), "--max-samples" if self.max_samples else "--max-seconds"
        least, most = map(_log10, binomial_interval(hits, plain.samples, _BOUND_RISK))
        text = f"{hits:,} of {plain.samples:,} simulated patterns were as extreme"
        if hits >= _FEWEST_HITS:
            doubt = Doubt("budget", f"The p-value is rough: {text}. Raise {flag} to refine it.")
            return Tail(math.log10(plain.estimate), plain.rel_error, least, most, "crude", plain.samples, [doubt])
        doubt = Doubt("bound", f"The p-value is only an upper bound: {text}. Raise {flag} to refine it.")
        return Tail(most, None, least, most, "crude", plain.samples, [doubt])

    def _common(self, event: str, opposite: Tail | None) -> Tail:
        """A p-value that is not small. Both tails hold the observed value, so they add up to at least 1."""
        if self.question(event).certainty:
            return _within_errors(0.0, 0.0, "exact", 0)
        samples = max(math.ceil(2 / self.rel_error**2), _PILOT_SAMPLES)  # enough for any value from 1/3 on
        samples = min(samples, self.max_samples or samples)
        gap = 1.0 if opposite is None else 10**opposite.log10_most
        if opposite and gap < 1 / samples:
            # The value lies between 1 - gap and 1, which is narrower than these samples could tell.
            return _within_errors(0.0, gap, "complement", 0)
        result = self._estimate(event, 0.3, samples)
        if result.samples < min(samples, _PILOT_SAMPLES):
            return self._counted(result)
        samples = result.samples
        value = max(result.estimate, 1 - gap, 1 / samples)
        # One more hit and one more miss keep the error above 0 when all samples agree.
        share = (value * samples + 1) / (samples + 2)
        return _within_errors(math.log10(value), math.sqrt(share * (1 - share) / samples) / value, "crude", samples)

    def expected(self) -> tuple[float, float]:
        """The statistic's mean and its standard error. But for edges and missing edges, it is simulated."""
        model, points = self.model, int(self.model.mean_points)
        if self.statistic == "edges":
            return model.precise_mean
        if self.statistic == "missing_edges":
            return math.comb(points, 2) - model.precise_mean[0], model.precise_mean[1]
        rng = stream(self.seed, f"mean {self.statistic} {model.identity}")
        count = int(np.clip(2e5 / (points + model.mean_edges), 10, 1000))  # about 200,000 points and edges in all
        graphs = (model.space.pairs(model.space.random_points(rng, points)) for _ in range(count))
        samples = np.array([value_of(self.statistic, points, pairs) for pairs in graphs])
        # Equal samples do not make the mean exact, so the error is at least that from one exception.
        return float(samples.mean()), max(float(samples.std(ddof=1)) / math.sqrt(count), 1 / count)
