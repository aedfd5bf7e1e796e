"""What is known exactly. Probabilities are logarithms. Lengths are in radii."""

import math

import numpy as np

from gilbert_tails.model import poisson
from gilbert_tails.model.question import Question


def log_few_edges(length: float, mean_points: float, limit: int) -> float:
    """log P(at most `limit` edges) on a line, for a limit of 0 or 1.

    Given n points, j chosen gaps between them all exceed 1 with probability (1 - j / length)+ ** n.
    No edge means that all n - 1 gaps do, and one edge that exactly one does not.
    """
    counts = np.arange(2, min(int(length) + 2, poisson.count_beyond(-50, mean_points) + 2) + 1)
    with np.errstate(divide="ignore"):
        all_gaps, all_but_one = (counts * np.log1p(-np.minimum(j / length, 1)) for j in (counts - 1, counts - 2))
    log_pmf = poisson.log_pmf(counts, mean_points)
    terms = [poisson.log_pmf(np.arange(2), mean_points), log_pmf + all_gaps]
    if limit == 1:
        possible = all_but_one > -np.inf
        difference = np.log(-np.expm1(all_gaps[possible] - all_but_one[possible]))
        terms.append((log_pmf + np.log(counts - 1) + all_but_one)[possible] + difference)
    return min(float(np.logaddexp.reduce(np.concatenate(terms))), 0.0)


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
    if question.record.least(fewest + 1, question.model.space) > question.limit:
        return count.log_at_most(fewest - 1) if question.lower else count.log_at_least(fewest)
    # The statistic falls again, as a lone point ceases to be isolated when a second one comes.
    log_upper = float(count.log_pmf(np.array([fewest]))[0])
    return math.log1p(-math.exp(log_upper)) if question.lower else log_upper


def log_probability(question: Question) -> float | None:
    """The event's log probability, or None where no closed form is known."""
    model, limit = question.model, question.limit
    if question.certainty is not None:
        return 0.0 if question.certainty else -math.inf
    if model.complete:
        return _log_in_complete_graph(question)
    if model.space.periodic or not model.count.varies:
        return None
    form = {"edges": log_few_edges, "missing_edges": log_few_missing_edges}.get(question.statistic)
    if form is None or model.dimension > 1 or limit > 1:
        return None
    log_lower = form(model.sides[0], model.mean_points, limit)
    if question.lower:
        return log_lower
    # Nearer to 1 than this, the complement would be mostly rounding error.
    return math.log(-math.expm1(log_lower)) if log_lower < -1e-6 else None
