"""Published values against ours, each with a z-score and a verdict. docs/auditing.md states the rules.

Each value is held against the best reference that there is: the exact value with its exact sampling
spread, or else our most precise estimate. Errors and gains belong to a method, so where they are not
known exactly they are compared with our run of that method.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np

from gilbert_tails.estimators.conclusion import FALSE_ALARMS, z_limit
from gilbert_tails.replication.sweep_law import Law, gain_score, sweep_law, variance_score
from gilbert_tails.store.jobs import JobFiles
from gilbert_tails.store.tables import Row, model_of, read_rows, to_table
from gilbert_tails.study.cases import identity_of, question_of
from gilbert_tails.study.config.published import read_published
from gilbert_tails.study.estimates import most_precise

AGREES, MISPRINT, AUTHORS_MEAN = ("agrees", "agrees once a misprint is corrected", "agrees under the authors' μ")
DIFFERS, NOT_COMPARED = "differs", "not compared"

COLUMNS = {
    "id": str,
    "published": float,
    "ours": float,
    "z": float,
    "verdict": str,
    "table": str,
    "window": list[float],
    "event": str,
    "authors_event": str,
    "level": float,
    "samples": int,
    "intensity": float,
    "radius": float,
    "quantity": str,
    "printed": str,
    "corrected": str,
    "exact": float,
    "reference": float,
    "z_explained": float,
    "z_limit": float,
    "false_alarms": float,
    "ours_id": str,
    "reference_id": str,
    "reference_method": str,
    "reference_explained": float,
}


@dataclass(frozen=True)
class _Match:
    columns: Row
    z_at: Callable[[float], float]  # increasing in the published value

    def z(self, printed: str) -> float:
        """The score nearest to 0 among all values that round to what is printed."""
        number = _decimal(printed)
        half_unit = 10.0 ** int(number.as_tuple().exponent) / 2
        score = max(self.z_at(float(number) - half_unit), min(self.z_at(float(number) + half_unit), 0.0))
        return round(score, 3)  # Further digits of a saddle point depend on the machine.


def _decimal(printed: str) -> Decimal:
    return Decimal(printed.replace(",", ""))


def _match_probability(value: Row, estimates: dict[str, list[Row]]) -> _Match | None:
    identity = question_of(value).identity
    same = estimates.get(identity, [])
    by_method = [row for row in same if row["method"] == value["method"]]
    if not by_method:
        return None
    ours = max(by_method, key=lambda row: (row["experiment"] == value["table"], row["samples"]))
    exact = None if ours["log10_exact"] is None else 10 ** ours["log10_exact"]
    law = _exact_law(value, exact) if exact else None
    if value["quantity"] != "estimate":
        return _match_exact_spread(value, ours, law) if law else _match_measured_spread(value, ours)
    best = most_precise(same)[identity]
    if exact is None and best["std_error"] is None:
        return None
    their_error = math.sqrt(law.variance / value["samples"]) if law else float(_decimal(value["printed_error"]))
    reference, error = (best["estimate"], best["std_error"]) if exact is None else (exact, 0.0)
    columns = _columns(ours, ours["estimate"], best if exact is None else None, reference)
    return _Match(columns, lambda published: (published - reference) / math.hypot(error, their_error))


def _columns(ours: Row, own: float | None, source: Row | None, reference: float) -> Row:
    """`source` is the row that gives the reference, or None for an exact one."""
    return {
        "ours": own,
        "ours_id": ours["id"],
        "exact": None if source else reference,
        "reference": reference,
        "reference_id": (source or ours)["id"],
        "reference_method": source["method"] if source else "exact",
    }


def _exact_law(value: Row, probability: float) -> Law | None:
    """The law of one sample of the published method, where it is known."""
    question = question_of(value)
    if not 1e-100 < probability < 1:
        return None
    if value["method"] == "sweep" and question.limit <= 1:
        return sweep_law(question.model.space.length, question.model.density, question.limit)
    return Law(np.array([0.0, 1.0]), np.array([1 - probability, probability])) if value["method"] == "crude" else None


def _own_spread(value: Row, ours: Row) -> float | None:
    """Our gain, or our standard error scaled to the published number of samples."""
    if not ours["std_error"]:
        return None
    scaled = ours["std_error"] * math.sqrt(ours["samples"] / value["samples"])
    return float(scaled) if value["quantity"] == "std_error" else ours["variance_gain"]


def _match_exact_spread(value: Row, ours: Row, law: Law) -> _Match:
    samples, crude_variance = value["samples"], law.mean * (1 - law.mean)
    is_error = value["quantity"] == "std_error"

    def z_at(published: float) -> float:
        published = max(published, 1e-150)
        if is_error:
            return variance_score(law, samples, published**2 * samples)
        if value["gains_from_crude_run"]:
            return gain_score(law, samples, published)
        return -variance_score(law, samples, crude_variance / published)

    known = math.sqrt(law.variance / samples) if is_error else crude_variance / law.variance
    return _Match(_columns(ours, _own_spread(value, ours), None, known), z_at)


def _match_measured_spread(value: Row, ours: Row) -> _Match | None:
    """On a log scale, with the uncertainty that our fourth moment gives to both runs."""
    own, noise, is_error = _own_spread(value, ours), ours["variance_rel_error"], value["quantity"] == "std_error"
    if not (own and noise) or ours["warnings"]:
        return None
    both_runs = math.sqrt(1 + ours["samples"] / value["samples"])
    spread = (noise / 2 if is_error else math.hypot(noise, ours["rel_error"])) * both_runs
    if value["gains_from_crude_run"] and not is_error:
        spread = math.hypot(spread, (value["samples"] * ours["estimate"]) ** -0.5)
    return _Match(_columns(ours, own, ours, own), lambda published: math.log(max(published, 1e-300) / own) / spread)


def _match_quantile(value: Row, rows: list[Row]) -> _Match | None:
    """By the share of our samples below the published quantile, in a two-sample test of proportions."""
    same = [row for row in rows if model_of(row) == model_of(value)]
    levels = {row["id"]: row["level"] if row["tail"] == "lower" else 1 - row["level"] for row in same if row["tail"]}
    ours = next((row for row in same if math.isclose(levels.get(row["id"], 2), value["level"])), None)
    if ours is None:
        return None
    histogram = next(row for row in same if row["id"] == ours["id"].rpartition("/")[0])
    theirs, own = value["samples"], ours["samples"]

    def z_at(published: float) -> float:
        edges = published if value["quantity"] == "quantile" else (1 + published) * ours["mean_edges"]
        below = sum(count for at, count in zip(histogram["edges"], histogram["counts"], strict=True) if at < edges)
        pooled = (below + value["level"] * theirs) / (own + theirs)
        return float((below / own - value["level"]) / math.sqrt(pooled * (1 - pooled) * (1 / own + 1 / theirs)))

    number = ours[value["quantity"]]
    return _Match(_columns(ours, number, ours | {"method": "crude"}, number), z_at)


def _judge(value: Row, estimates: dict[str, list[Row]], quantiles: list[Row], limit: float) -> Row:
    match = _match_quantile(value, quantiles) if value["level"] else _match_probability(value, estimates)
    if match is None:
        return {"verdict": NOT_COMPARED}
    row = match.columns | {"z": match.z(value["printed"])}
    if abs(row["z"]) <= limit:
        return row | {"verdict": AGREES}
    explanations = {MISPRINT: (match, value["corrected"])} if value["corrected"] else {}
    if value["authors_event"] and (other := _match_probability(value | {"event": value["authors_event"]}, estimates)):
        explanations[AUTHORS_MEAN] = other, value["printed"]
    for verdict, (against, printed) in explanations.items():
        if abs(z := against.z(printed)) <= limit:
            return row | {"verdict": verdict, "z_explained": z, "reference_explained": against.columns["reference"]}
    return row | {"verdict": DIFFERS}


def compare(job_files: JobFiles) -> list[Any]:
    probabilities, *histograms = (read_rows(job_files.folder / file) for file in job_files.inputs)
    estimates: dict[str, list[Row]] = {}  # by the identity of their question
    for row in probabilities:
        estimates.setdefault(identity_of(row), []).append(row)
    quantiles = [row for rows in histograms for row in rows]
    published = [value for file in job_files.sources.iterdir() for value in read_published(file)]
    limit, rows = z_limit(len(published)), []
    for value in published:
        shared = {"published": float(_decimal(value["printed"])), "z_limit": limit}
        rows.append(value | shared | {"false_alarms": FALSE_ALARMS} | _judge(value, estimates, quantiles, limit))
    return [to_table(rows, COLUMNS)]
