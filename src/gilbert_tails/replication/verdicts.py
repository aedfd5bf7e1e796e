"""Published values against ours, each with a z-score and a verdict.

The difference, less half a unit of the last printed digit, is divided by the standard error of both
runs together. A probability is compared with its exact value, or else with our most precise estimate
by any method. Errors and gains belong to a method, so they are compared with our run of that method.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from statistics import NormalDist
from typing import Any

from gilbert_tails.model import closed_forms
from gilbert_tails.store.jobs import Job, Place
from gilbert_tails.store.tables import Row, read_rows, to_table
from gilbert_tails.study.cases import question_of
from gilbert_tails.study.estimates import most_precise

FALSE_ALARMS = 0.01  # the chance that any of a set of correct values is said to differ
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
}


def z_limit(comparisons: int) -> float:
    """Bonferroni's two-sided bound."""
    return NormalDist().inv_cdf(1 - FALSE_ALARMS / (2 * max(comparisons, 1)))


@dataclass(frozen=True)
class _Match:
    columns: Row
    z_at: Callable[[float], float]  # increasing in the published value

    def z(self, printed: str) -> float:
        """The score nearest to 0 among all values that round to what is printed."""
        number = _decimal(printed)
        half_unit = 10.0 ** int(number.as_tuple().exponent) / 2
        return max(self.z_at(float(number) - half_unit), min(self.z_at(float(number) + half_unit), 0.0))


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
    if value["quantity"] != "estimate":
        return _match_spread(value, ours, exact)
    best = most_precise(same)[identity]
    if exact is None and best["std_error"] is None:
        return None
    reference, error = (best["estimate"], best["std_error"]) if exact is None else (exact, 0.0)
    joint = math.hypot(error, float(_decimal(value["printed_error"])))
    columns = {"ours": ours["estimate"], "ours_id": ours["id"], "exact": exact, "reference": reference}
    columns["reference_id"] = (best if exact is None else ours)["id"]
    return _Match(columns, lambda published: (published - reference) / joint)


def _match_spread(value: Row, ours: Row, exact: float | None) -> _Match | None:
    """A standard error or a gain, on a log scale. Ours is scaled to the published number of samples."""
    samples, is_error = value["samples"], value["quantity"] == "std_error"
    share = ours["samples"] / samples
    own = ours["std_error"] and (ours["std_error"] * math.sqrt(share) if is_error else ours["variance_gain"])
    known = None
    if exact and (variance := _exact_variance(value, exact)):
        known = math.sqrt(variance / samples) if is_error else exact * (1 - exact) / variance
    if is_error and exact and known and value["method"] == "crude":
        reference, spread = known, abs(1 - 2 * exact) / (2 * samples * known)
    elif own and ours["variance_rel_error"] and not ours["warnings"]:
        noise = ours["variance_rel_error"]
        reference, spread = (
            own,
            (noise / 2 if is_error else math.hypot(noise, ours["rel_error"])) * math.sqrt(1 + share),
        )
        if value["gains_from_crude_run"] and not is_error:
            spread = math.hypot(spread, (samples * ours["estimate"]) ** -0.5)
    else:
        return None
    columns = {"ours": own, "ours_id": ours["id"], "exact": known, "reference": reference, "reference_id": ours["id"]}
    return _Match(columns, lambda published: math.log(max(published, 1e-300) / reference) / spread)


def _exact_variance(value: Row, probability: float) -> float | None:
    question = question_of(value)
    if value["method"] == "sweep" and question.limit == 0:
        return closed_forms.sweep_mean_square(question.model.sides[0], question.model.mean_points) - probability**2
    return probability * (1 - probability) if value["method"] == "crude" else None


def _match_quantile(value: Row, rows: list[Row]) -> _Match | None:
    """By the share of our samples below the published quantile, in a two-sample test of proportions."""
    same = [row for row in rows if all(row[key] == value[key] for key in ("window", "intensity", "radius"))]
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
    return _Match({"ours": number, "ours_id": ours["id"], "reference": number, "reference_id": ours["id"]}, z_at)


def _judge(value: Row, estimates: dict[str, list[Row]], quantiles: list[Row], limit: float) -> Row:
    match = _match_quantile(value, quantiles) if value["level"] else _match_probability(value, estimates)
    if match is None:
        return {"verdict": NOT_COMPARED}
    row = match.columns | {"z": match.z(value["printed"])}
    if abs(row["z"]) <= limit:
        return row | {"verdict": AGREES}
    explanations = {MISPRINT: match.z(value["corrected"])} if value["corrected"] else {}
    if value["authors_event"] and (other := _match_probability(value | {"event": value["authors_event"]}, estimates)):
        explanations[AUTHORS_MEAN] = other.z(value["printed"])
    for verdict, z in explanations.items():
        if abs(z) <= limit:
            return row | {"verdict": verdict, "z_explained": z}
    return row | {"verdict": DIFFERS}


def compare(job: Job, place: Place) -> list[Any]:
    probabilities, *histograms = (read_rows(place.folder / file) for file in job.inputs)
    estimates: dict[str, list[Row]] = {}  # by the identity of their question
    for row in probabilities:
        estimates.setdefault(question_of(row).identity, []).append(row)
    quantiles = [row for rows in histograms for row in rows]
    published = job.parameters["published"]
    limit, rows = z_limit(len(published)), []
    for value in published:
        shared = {"published": float(_decimal(value["printed"])), "z_limit": limit}
        rows.append(value | shared | {"false_alarms": FALSE_ALARMS} | _judge(value, estimates, quantiles, limit))
    return [to_table(rows, COLUMNS)]
