"""From a summary of samples, or a closed form, to an `Estimate`."""

import dataclasses
import math
import sys
from statistics import NormalDist
from typing import Any

from scipy.special import betaincinv, stdtrit

from gilbert_tails.doubts import Doubt
from gilbert_tails.estimators import trust
from gilbert_tails.estimators.effort import Effort
from gilbert_tails.estimators.registry import METHODS
from gilbert_tails.estimators.summary import Summary
from gilbert_tails.model import closed_forms
from gilbert_tails.model.question import Question
from gilbert_tails.result import Estimate

CONFIDENCE = 0.95
FALSE_ALARMS = 0.01  # the chance that any of a set of correct values is said to differ
# Settings. Results are stored with them, so they keep these names.
PSEUDO_COUNT = "imagined_misses"
OPPOSITE = "opposite"  # The samples are of the opposite event.
_LOG_TINY = math.log(sys.float_info.min)


def _common(question: Question, seed: int, log_value: float, doubts: list[Doubt]) -> dict[str, Any]:
    model = question.model
    if -math.inf < log_value < _LOG_TINY:
        text = "The probability is below the range of a double: read log10_estimate and rel_error."
        doubts = [*doubts, Doubt("underflow", text)]
    return {
        "event": question.event.text,
        "window": model.window,
        "intensity": model.intensity,
        "radius": model.radius,
        "points": model.points,
        "boundary": model.boundary,
        **model.names,
        "seed": seed,
        "estimate": math.exp(log_value) if log_value >= _LOG_TINY else 0.0,
        "log10_estimate": _log10(log_value),
        "log10_lower_bound": _log10(question.log_lower_bound),
        "warnings": [doubt.text for doubt in doubts],
        "warning_codes": [doubt.code for doubt in doubts],
    }


def _log10(log_value: float) -> float | None:
    return log_value / math.log(10) if log_value > -math.inf else None


def exactly(question: Question, seed: int) -> Estimate:
    log_value = closed_forms.log_probability(question)
    if log_value is None:
        raise ValueError(f"no closed form for {question.identity}")
    common = _common(question, seed, log_value, [])
    value = common["estimate"]
    return Estimate(
        **common,
        method="exact",
        samples=0,
        std_error=0.0,
        rel_error=0.0,
        ci_low=value,
        ci_high=value,
        relative_variance=0.0,
    )


def binomial_interval(hits: int, trials: int, tail: float = (1 - CONFIDENCE) / 2) -> tuple[float, float]:
    """Clopper and Pearson's, which misses on each side with at most the chance `tail`."""
    return (
        float(betaincinv(hits, trials - hits + 1, tail)) if hits else 0.0,
        float(betaincinv(hits + 1, trials - hits, 1 - tail)) if hits < trials else 1.0,
    )


def z_limit(comparisons: int) -> float:
    """Bonferroni's two-sided bound on the z-scores of so many comparisons."""
    return NormalDist().inv_cdf(1 - FALSE_ALARMS / (2 * max(comparisons, 1)))


def _skewed_interval(summary: Summary) -> list[float]:
    """Student's interval relative to the mean, widened to hold Hall's, which corrects for skewness.

    Hall's alone would trust the sample's skewness, which is itself noisy, to narrow the other side.
    """
    if not summary.squares:  # An exception that none of the samples shows is rarer than 3 in their number.
        return [1 - 3 / summary.samples, 1 + 3 / summary.samples]
    quantile = float(stdtrit(summary.samples - 1, (1 + CONFIDENCE) / 2))
    skew = summary.cubes / summary.squares**1.5 if summary.squares**1.5 else 0.0  # of the mean

    def untransformed(z: float) -> float:
        return 3 / skew * (math.cbrt(1 + skew * (z - skew / 6)) - 1) if abs(skew) > 1e-6 else z

    scores = max(untransformed(quantile), quantile), min(untransformed(-quantile), -quantile)
    low, high = (1 - score * summary.rel_error for score in scores)
    return [low, high + trust.allowance(summary)]


def _bound_without_hits(question: Question, method: str, samples: int) -> float:
    if METHODS[method].bounded and samples:
        return -math.expm1(math.log(1 - CONFIDENCE) / samples)
    # Unbounded weights tell nothing by being 0. What is left is that the event needs enough points.
    return math.exp(max(question.model.count.log_at_least(question.fewest_points), _LOG_TINY))


def conclude(
    question: Question,
    method: str,
    seed: int,
    settings: dict[str, float],
    summary: Summary,
    effort: Effort | None = None,
) -> Estimate:
    """With the `effort` that was asked for, this warns if the samples fall short of it."""
    sampled = _of_samples(question.opposite if OPPOSITE in settings else question, method, seed, settings, summary)
    result = _complement(question, sampled) if OPPOSITE in settings else sampled
    if effort and effort.rel_error and (result.rel_error is None or result.rel_error > effort.rel_error):
        aim = f"before the relative error reached {effort.rel_error:g}"
    elif effort and summary.samples < (effort.samples or 0):
        aim = f"short of the {effort.samples:,} that were asked for"
    else:
        return result
    limit = "max_samples" if summary.samples == effort.max_samples else "max_seconds"
    text = f"The budget ran out after {summary.samples:,} samples, {aim}. Raise {limit}."
    return dataclasses.replace(
        result, warnings=[*result.warnings, text], warning_codes=[*result.warning_codes, "budget"]
    )


def _complement(question: Question, opposite: Estimate) -> Estimate:
    """The diagnostics of the samples carry over. Without a hit, the error is that of a pseudo-count."""
    doubts = [Doubt(*each) for each in zip(opposite.warning_codes, opposite.warnings, strict=True)]
    value = max(1 - opposite.estimate, sys.float_info.epsilon)
    log_value = math.log1p(-opposite.estimate) if value > 0.5 else math.log(value)
    error = opposite.ci_high / 3 if opposite.std_error is None else opposite.std_error
    return dataclasses.replace(
        opposite,
        **_common(question, opposite.seed, log_value, [doubt for doubt in doubts if doubt.code != "underflow"]),
        std_error=error,
        rel_error=error / value,
        ci_low=1 - opposite.ci_high,
        ci_high=1 - opposite.ci_low,
        relative_variance=(error / value) ** 2 * opposite.samples,
    )


def _of_samples(question: Question, method: str, seed: int, settings: dict[str, float], summary: Summary) -> Estimate:
    # Equal samples do not make the mean exact, so the error is then that from one exception.
    k, rel_error = trust.pareto_k(summary), summary.rel_error if summary.squares else 1 / max(summary.samples, 1)
    doubts = trust.doubts(question, method, summary, k)
    if PSEUDO_COUNT in settings and 2 * summary.hits > summary.samples:
        misses = summary.samples - summary.hits + settings[PSEUDO_COUNT]
        rel_error = math.sqrt(misses / summary.hits / summary.samples)
        doubts = [doubt for doubt in doubts if doubt.code not in ("near_one", "all_equal")]
    common = _common(question, seed, summary.log_mean, doubts)
    common |= {"method": method, "samples": summary.samples, "settings": settings, "pareto_k": k}
    common["effective_samples"] = summary.effective_samples
    if not summary.hits:
        bound = _bound_without_hits(question, method, summary.samples)
        return Estimate(**common, std_error=None, rel_error=None, ci_low=0.0, ci_high=bound)
    value, variance = common["estimate"], summary.relative_variance
    if method == "crude":
        low, high = binomial_interval(summary.hits, summary.samples)
    else:
        low, high = (min(max(value * end, 0.0), 1.0) for end in _skewed_interval(summary))
    gain = (1 - value) / value / variance if 0 < value < 1 and 0 < variance < math.inf else math.inf
    return Estimate(
        **common,
        std_error=value * rel_error,
        rel_error=rel_error,
        ci_low=low,
        ci_high=high,
        relative_variance=variance if variance < math.inf else None,
        variance_gain=gain if gain < math.inf else None,
    )
