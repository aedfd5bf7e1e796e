"""When an error bar should not be believed."""

import math

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.doubts import Doubt
from gilbert_tails.estimators.droplets import MARGIN, clump_disadvantage, clump_is_hidden, has_droplets
from gilbert_tails.estimators.registry import form_for
from gilbert_tails.estimators.summary import Summary
from gilbert_tails.model.question import Question
from gilbert_tails.notation import power_of_ten

FEWEST_EFFECTIVE = 100  # which is a relative error of about 10%
HIGHEST_PARETO_K = 0.7  # from Vehtari, Simpson, Gelman, Yao and Gabry (2024), as is the size of the tail below
# These three are held to the coverage that tests/test_auto.py demands at the edge of each method's reach.
_AMPLE_EFFECTIVE = 400
_HIGHEST_SHARE = 0.04  # of the estimate, in one sample
_MILD_VARIANCE = 2.0  # Up to this variance of the hits, runs cover as often without a bound on that share.


def _tail(summary: Summary) -> NDArray[np.float64]:
    """The logarithms of the largest samples, ascending."""
    size = int(min(summary.samples / 5, 3 * math.sqrt(summary.samples)))
    return np.array(summary.log_largest[-size - 1 :])


def pareto_k(summary: Summary) -> float | None:
    """The shape of a generalised Pareto law fitted to the largest samples (Zhang and Stephens, 2009).

    Samples have a finite variance only for k < 1/2. None where the tail has too few distinct values.
    """
    logs = _tail(summary)
    if len(np.unique(logs.round(9))) < 5:
        return None
    tail = np.exp(logs - logs[-1])
    excess = (tail - tail[0])[tail > tail[0] * (1 + 1e-9) + 1e-100]
    if len(excess) < 10:
        return None
    grid = 30 + math.isqrt(len(excess))
    quartile = excess[int(len(excess) / 4 + 0.5) - 1]
    rates = 1 / excess[-1] + (1 - np.sqrt(grid / (np.arange(grid) + 0.5))) / (3 * quartile)
    rates = rates[rates != 0]
    shapes = np.log1p(-rates[:, None] * excess).mean(axis=1)
    log_likelihood = len(excess) * (np.log(-rates / shapes) - shapes - 1)
    rate = np.average(rates, weights=np.exp(log_likelihood - log_likelihood.max()))
    return float(np.log1p(-rate * excess).mean())


def _expected_largest_share(summary: Summary) -> float:
    """The share of the estimate that the largest sample should have, by Hill's (1975) fit of the tail.

    Unlike the largest sample itself, this hardly depends on whether the run happened to miss the large ones.
    """
    logs = _tail(summary)
    if len(logs) < 2 or summary.effective_samples >= _AMPLE_EFFECTIVE:
        return 0.0
    log_largest = logs[0] + (logs[1:] - logs[0]).mean() * math.log(len(logs) - 1)
    return math.exp(min(log_largest - summary.log_mean - math.log(summary.samples), 0.0))


def rests_on_few(summary: Summary) -> bool:
    """A run to a precision goes on while this holds. Stopping would favour the runs that missed large samples."""
    return summary.variance_of_hits > _MILD_VARIANCE and _expected_largest_share(summary) > _HIGHEST_SHARE


def effective_misses(summary: Summary) -> float:
    """Near 1 the trouble is mirrored, and the effective samples of the opposite event count."""
    shortfall = -math.expm1(summary.log_mean)
    is_near = summary.cubes < 0 and shortfall < 0.5
    return shortfall**2 * summary.samples / summary.relative_variance if is_near else math.inf


def allowance(summary: Summary) -> float:
    """What to add to the interval's upper end, relative to the estimate, for large samples that may be missing.

    Among runs with barely enough effective samples, those that pass have often missed their largest ones.
    The constants were fitted to resampled weights of eight real cases and four lognormal laws.
    """
    if summary.effective_samples < FEWEST_EFFECTIVE:
        return 0.0  # Such a run warns anyway.
    shift = _expected_largest_share(summary) - 1 / summary.samples  # if that sample took the place of an average one
    return float(np.clip(4 * (shift - 0.4 * summary.rel_error), 0, 3 * summary.rel_error))


def misses_clump(question: Question, method: str) -> bool:
    if method in ("clump", "crude", "planted", "tempered") or not has_droplets(question):
        return False
    if method == "annealed":
        return clump_is_hidden(question)
    extra_cost, bulk_cost = clump_disadvantage(question)
    return extra_cost < -MARGIN and bulk_cost > 10  # A commoner event, above e**-10, shows its clumps unaided.


def doubts(question: Question, method: str, summary: Summary, k: float | None) -> list[Doubt]:
    if not summary.hits:
        text = "No sample hit the event, so only an upper bound is known. Take more samples or another method."
        return [Doubt("no_hit", text)]
    found = {}
    if summary.effective_samples < FEWEST_EFFECTIVE:
        found["few_samples"] = (
            f"Fewer than {FEWEST_EFFECTIVE} effective samples: "
            "the error bar cannot be trusted. Take more samples or another method."
        )
    # A heavy-looking tail is harmless while all samples are nearly equal.
    if k is not None and k > HIGHEST_PARETO_K and summary.relative_variance > 0.25:
        found["heavy_tail"] = f"The weights are heavy-tailed (Pareto k = {k:.2f}): the error bar cannot be trusted."
    if effective_misses(summary) < FEWEST_EFFECTIVE:
        found["near_one"] = (
            "A few low samples make up the error bar: it cannot be trusted. Estimate the opposite event."
        )
    if summary.squares == 0 and -math.expm1(summary.log_mean) < 1 / summary.samples:
        found["all_equal"] = "All samples are equal, so the error bar may hide rare exceptions."
    elif summary.log_mean + math.log1p(4 * summary.rel_error) < question.log_lower_bound - 1e-9:
        found["below_bound"] = (
            f"The estimate lies below a rigorous lower bound, {power_of_ten(question.log_lower_bound / math.log(10))}: "
            "the samples have missed the likeliest way to the event."
        )
    if misses_clump(form_for(question, method) or question, method):
        found["missed_clump"] = f"This event comes mostly from one dense clump, which {method} tends to miss. Use auto."
    return [Doubt(*item) for item in found.items()]
