"""How a stored file differs from the one derived again, apart from the last bits in which machines differ."""

import csv
import io
import json
import math
import re
from collections.abc import Collection
from typing import Any, NamedTuple

from matplotlib.image import imread

from gilbert_tails.audit import pages
from gilbert_tails.audit.findings import some
from gilbert_tails.model.question import MEAN_TOLERANCE
from gilbert_tails.report.latex import COMMENT
from gilbert_tails.store.tables import Row

_NEAR_ZERO = re.compile(r"z(_.*)?|pareto_k|cubes|deviation")  # Differences of larger terms lose relative precision.
_VERSION = re.compile(r"\A(% Rendered .*; format version )\d+")
_NUMBER = re.compile(r"-?[\d.]*\d")


class Difference(NamedTuple):
    what: str
    explicable: bool  # whether another release or library could have made it
    rows: Collection[str] = ()


def same_value(first: Any, second: Any, field: str = "") -> bool:
    if field == "settings" and first and second:
        first, second = json.loads(first), json.loads(second)
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(same_value(first[key], second[key], key) for key in first)
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(same_value, first, second))
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=1e-9, abs_tol=1e-7 if _NEAR_ZERO.fullmatch(field) else 0)
    return bool(first == second)


def _is_judgement(column: str, stored: Row, fresh: Row) -> bool:
    """A release decides for itself when to warn, and by how many standard errors to widen an interval, up to three.

    It may also know a closed form, or give an error to equal samples, where an earlier one did not. In a region,
    the mean depends within its tolerance on how the polygon was cut.
    """
    if column in ("log10_exact", "z_exact", "std_error", "rel_error"):
        return not stored[column]
    if column in ("mean_edges", "deviation") and (stored.get("region") or stored.get("density")):
        shift = column == "deviation"
        return math.isclose(stored[column] + shift, fresh[column] + shift, rel_tol=MEAN_TOLERANCE)
    if column in ("ci_low", "ci_high"):
        return bool(abs(stored[column] - fresh[column]) <= 3.001 * (fresh["std_error"] or 0))
    return column in ("warnings", "warning_codes")


def of_rows(stored: list[Row], fresh: list[Row], from_samples: bool = False) -> Difference | None:
    if len(stored) != len(fresh):
        return Difference("the number of rows", False)
    columns, rows, explicable = set(), set(), True
    for theirs, ours in zip(stored, fresh, strict=True):
        for column in (theirs.keys() | ours.keys()) - {"format_version"}:
            if not same_value(theirs.get(column), ours.get(column), column):
                columns.add(str(column))
                rows.add(theirs.get("id", ""))
                explicable &= column not in theirs or (from_samples and _is_judgement(column, theirs, ours))
    return Difference(some(sorted(columns)), explicable, rows) if columns else None


def of_bytes(file: str, stored: bytes, fresh: bytes) -> Difference | None:
    if stored == fresh:
        return None
    if file.endswith(".csv"):
        tables = [csv.DictReader(io.StringIO(data.decode())) for data in (stored, fresh)]
        if len(names := tables[0].fieldnames or ()) > len({*names}):
            return Difference("its headings", False)
        # A column that came later, and is empty, makes no difference.
        rows = [{key: cell for key, cell in row.items() if cell or key in names} for row in tables[1]]
        return of_rows(list(tables[0]), rows)
    if file.endswith(".tex"):
        theirs, ours = (_VERSION.sub(r"\1", data.decode()) for data in (stored, fresh))
        same_numbers = _NUMBER.findall(COMMENT.sub("", theirs)) == _NUMBER.findall(COMMENT.sub("", ours))
        return Difference("its words" if same_numbers else "its numbers", same_numbers) if theirs != ours else None
    if file.endswith(".png"):
        alike = pages.look_alike(*((255 * imread(io.BytesIO(data))).astype("uint8") for data in (stored, fresh)))
    else:
        alike = not pages.differing_pages(stored, fresh)
    return None if alike else Difference("how it looks", True)
