"""What uniform points would give: the two tails of a statistic at its observed value, and its mean."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gilbert_tails.api import estimate
from gilbert_tails.doubts import Doubt
from gilbert_tails.estimators.streams import stream
from gilbert_tails.model.model import Model
from gilbert_tails.model.question import Question, ask
from gilbert_tails.patterns.graph import value_of
from gilbert_tails.result import Estimate
from gilbert_tails.statistics.registry import aliases

_PILOT_SAMPLES = 50  # They only have to tell which tail is the smaller.
_HARMLESS = ("underflow", "budget")  # These warnings leave the error bar sound.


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

    @property
    def sound(self) -> bool:
        return all(doubt.code in _HARMLESS for doubt in self.doubts)

    def differs_from(self, other: "Tail") -> bool:
        """Whether the two are further apart than their errors explain."""
        error = math.hypot(self.rel_error or 0, other.rel_error or 0)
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
    """As many uniform points in the same window, at one radius."""

    model: Model
    statistic: str
    rel_error: float
    max_samples: int | None
    seed: int
    cores: int
    level: float  # A p-value below this counts as a finding.
    progress: Callable[[float], None] | None = None

    @property
    def _setting(self) -> dict[str, Any]:
        return {key: getattr(self.model, key) for key in ("window", "radius", "points", "boundary")}

    def question(self, event: str) -> Question:
        return ask(event, **self._setting)

    def _estimate(self, event: str, **options: Any) -> Estimate:
        defaults: dict[str, Any] = {"seed": self.seed, "cores": self.cores, "progress": self.progress}
        return estimate(event, **self._setting, **defaults | options)

    def tails(self, observed: int) -> tuple[Tail, Tail]:
        """P(statistic <= observed) and P(statistic >= observed)."""
        both = events(self.statistic, observed)
        # The pilot has a seed of its own, so that choosing a method adds no bias.
        pilots = [self._estimate(event, method="crude", samples=_PILOT_SAMPLES, seed=self.seed ^ 1) for event in both]
        rarer = int(pilots[1].estimate < pilots[0].estimate)
        small = self._rare(both[rarer]) if pilots[rarer].estimate < 0.5 else self._common(both[rarer], None)
        large = self._common(both[1 - rarer], small)
        return (large, small) if rarer else (small, large)

    def _rare(self, event: str) -> Tail:
        result = self._estimate(event, rel_error=self.rel_error, max_samples=self.max_samples)
        doubts = [Doubt(*each) for each in zip(result.warning_codes, result.warnings, strict=True)]
        if result.log10_estimate is None or result.rel_error is None:
            if not result.samples:
                text = "Uniform points never give this value, unless they are rounded."
                return Tail(-math.inf, 0.0, -math.inf, -math.inf, result.method, 0, [Doubt("rounding", text)])
            tail = Tail(0.0, None, -math.inf, 0.0, result.method, result.samples, doubts)
        else:
            tail = _within_errors(min(result.log10_estimate, 0.0), result.rel_error, result.method, result.samples)
            tail = replace(tail, doubts=doubts)
        if tail.sound:
            return tail
        # Plain simulation cannot give a small value. But without a hit, these samples bound it by 0.3 times the level.
        plain = self._estimate(event, method="crude", samples=math.ceil(10 / self.level))
        tail = replace(tail, log10_least=_log10(plain.ci_low), log10_most=_log10(plain.ci_high))
        return replace(tail, log10=tail.log10_most) if tail.rel_error is None else tail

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
        result = self._estimate(event, method="crude", samples=samples)
        value = max(result.estimate, 1 - gap, 1 / samples)
        # One more hit and one more miss keep the error above 0 when all samples agree.
        share = (value * samples + 1) / (samples + 2)
        return _within_errors(math.log10(value), math.sqrt(share * (1 - share) / samples) / value, "crude", samples)

    def expected(self) -> tuple[float, float]:
        """The statistic's mean and its standard error. It is exact for edges, and otherwise simulated."""
        model, points = self.model, int(self.model.mean_points)
        if self.statistic == "edges":
            return model.mean_edges, 0.0
        if self.statistic == "missing_edges":
            return math.comb(points, 2) - model.mean_edges, 0.0
        rng = stream(self.seed, f"mean {self.statistic} {model.identity}")
        count = int(np.clip(2e5 / (points + model.mean_edges), 10, 1000))  # about 200,000 points and edges in all
        graphs = (model.space.pairs(model.space.uniform_points(rng, points)) for _ in range(count))
        samples = np.array([value_of(self.statistic, points, pairs) for pairs in graphs])
        # Equal samples do not make the mean exact, so the error is at least that from one exception.
        return float(samples.mean()), max(float(samples.std(ddof=1)) / math.sqrt(count), 1 / count)
