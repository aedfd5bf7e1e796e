"""What is known exactly. Probabilities are logarithms. Lengths are in radii."""

import functools
import math
from collections.abc import Callable

import numpy as np

from gilbert_tails.model.forms import forms
from gilbert_tails.model.gaps import log_by_gaps
from gilbert_tails.model.model import Model
from gilbert_tails.model.question import Question
from gilbert_tails.precision import arithmetic

# An alternating sum that needs more than this would take longer than sampling does.
_MOST_TERMS = 2500
_MOST_BITS = 8192


def log_few_edges(model: Model, limit: int) -> float:
    """log P(at most `limit` edges) on a line or a circle, for a limit of 0 or 1.

    On a line, j chosen gaps among n points all exceed 1 with probability (1 - j / length)+ ** n. A circle has
    n gaps, not n - 1, and the power n - 1. No edge means that all gaps exceed 1, and one edge that just one does not.
    """
    length, law, closed = model.space.volume, model.count, model.space.periodic
    counts = np.arange(max(law.fewest, 2), min(int(length) + 2, law.beyond(-50) + 2) + 1)
    gaps, power = counts - 1 + closed, counts - closed
    with np.errstate(divide="ignore"):
        all_gaps, all_but_one = (power * np.log1p(-np.minimum(j / length, 1)) for j in (gaps, gaps - 1))
    log_pmf = law.log_pmf(counts)
    terms = [law.log_pmf(np.arange(2)), log_pmf + all_gaps]
    if limit == 1:
        possible = all_but_one > -np.inf
        difference = np.log(-np.expm1(all_gaps[possible] - all_but_one[possible]))
        terms.append((log_pmf + np.log(gaps) + all_but_one)[possible] + difference)
    return min(float(np.logaddexp.reduce(np.concatenate(terms))), 0.0)


@functools.lru_cache(maxsize=1024)
def log_long_gaps(length: float, gaps: int, power: int, wanted: int, fewer: bool) -> float | None:
    """log P(at least `wanted` gaps exceed 1), or of the opposite if `fewer`. None if the sum is too costly.

    By inclusion and exclusion, where j chosen gaps all exceed 1 with probability (1 - j / length)+ ** power.
    The terms can be far larger than their sum, so the precision is raised until 70 bits of the sum are left.
    """
    last, bits = min(gaps, math.ceil(length) - 1), 256
    while bits <= _MOST_BITS:
        with arithmetic(bits) as context:
            total, largest = context.mpf(int(fewer)), context.mpf(int(fewer))
            ways = context.binomial(gaps, wanted) * (-1 if fewer else 1)
            for j in range(wanted, last + 1):
                if j - wanted > _MOST_TERMS:
                    return None
                term = ways * ((context.mpf(length) - j) / length) ** power
                total, largest = total + term, max(largest, abs(term))
                # Successive sums lie on either side of the value (Bonferroni), so the last term bounds the error.
                if abs(term) < context.ldexp(total, -70):
                    break
                ways = -ways * (gaps - j) * j / ((j + 1) * (j + 1 - wanted))
            if total > context.ldexp(largest, 110 - bits):  # 40 bits allow for the rounding of all powers and terms.
                return min(float(context.log(total)), 0.0)
        bits *= 2
    return None


def log_few_missing_edges(length: float, mean_points: float, limit: int) -> float:
    """log P(at most `limit` missing edges) on a line longer than 1, for a limit of 0 or 1.

    These are the preprint's Theorem 4 and its Theorem 5 as corrected. Exactly one edge is missing when
    the outermost points lie R > 1 apart and all others in the stretch of length (2 - R)+ that both reach.
    """
    intensity = mean_points / length
    slack = intensity * (length - 1)
    total = 1 + slack
    if limit == 1:
        near = min(slack, intensity)
        far = slack - near
        total += near + math.expm1(-near) * (1 - far) + far**2 / 2 * math.exp(-intensity)
    return min(math.log(total) - slack, 0.0)


def _log_in_complete_graph(question: Question) -> float:
    """Where all points are joined, their number decides the event."""
    count, fewest = question.model.count, question.fewest_points
    if question.definition.least(fewest + 1, question.model.space) > question.limit:
        return count.log_at_most(fewest - 1) if question.lower else count.log_at_least(fewest)
    # The statistic falls again, as a lone point ceases to be isolated when a second one comes.
    log_upper = float(count.log_pmf(np.array([fewest]))[0])
    return math.log1p(-math.exp(log_upper)) if question.lower else log_upper


def _either_tail(question: Question, log_lower: float) -> float | None:
    if question.lower:
        return log_lower
    # Nearer to 1 than this, the complement would be mostly rounding error.
    return math.log(-math.expm1(log_lower)) if log_lower < -1e-6 else None


def _edges(question: Question) -> float | None:
    return _either_tail(question, log_few_edges(question.model, question.limit)) if question.limit <= 1 else None


def _missing_edges(question: Question) -> float | None:
    model = question.model
    if question.limit > 1 or model.space.periodic or not model.count.varies:
        return None
    return _either_tail(question, log_few_missing_edges(model.space.volume, model.mean_points, question.limit))


def _components(question: Question) -> float | None:
    """Each gap longer than 1 adds a component, but for the first such gap of a circle."""
    model = question.model
    if model.count.varies:
        return None
    points, closed = model.count.most, model.space.periodic
    return log_long_gaps(
        model.space.volume, points - 1 + closed, points - closed, question.limit + closed, question.lower
    )


_IN_ONE_DIMENSION: dict[str, Callable[[Question], float | None]] = {
    "edges": _edges,
    "missing_edges": _missing_edges,
    "components": _components,
}


def _log_probability_as_stated(question: Question) -> float | None:
    if question.certainty is not None:
        return 0.0 if question.certainty else -math.inf
    if question.model.space.complete:
        return _log_in_complete_graph(question)
    form = _IN_ONE_DIMENSION.get(question.statistic)
    return form(question) if form and question.model.is_line else None


@functools.lru_cache(maxsize=64)
def log_probability(question: Question) -> float | None:
    """The event's log probability, or None where no closed form is known."""
    ways = (way(form) for way in (_log_probability_as_stated, log_by_gaps) for form in forms(question))
    return next((log_value for log_value in ways if log_value is not None), None)
