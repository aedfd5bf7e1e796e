"""Rows as templates see them, and the ledger through which every printed number passes."""

import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from markupsafe import Markup

from gilbert_tails.errors import InputError, suggest
from gilbert_tails.report import latex
from gilbert_tails.report.formatting import text_of, value_of
from gilbert_tails.store.tables import Row, model_of, read_rows, with_model

COLUMNS = {
    "id": str,
    "text": str,
    "value": float,
    "source": str,
    "rule": str,
    "row": str,
    "field": str,
    "operands": list[str],
    "printed_in": list[str],
}


def _ratio(top: float | None, bottom: float | None) -> float | None:
    return top / bottom if top is not None and bottom else None


def _distance(first: Row, second: Row) -> float | None:
    errors = [row["std_error"] for row in (first, second)]
    return None if None in errors else _ratio(first["estimate"] - second["estimate"], math.hypot(*errors))


def _speedup(slow: Row, slow_cost: Row, fast: Row, fast_cost: Row) -> float | None:
    """The ratio of the times to a given precision, each a relative variance times the cost of a sample."""
    saving = _ratio(slow["relative_variance"], fast["relative_variance"])
    return _ratio(saving, fast_cost["microseconds"] / slow_cost["microseconds"])


FORMULAS: dict[str, Callable[..., float | None]] = {
    "count": lambda *rows: len(rows),
    "distance": _distance,  # between two estimates, in standard errors
    "estimate_ratio": lambda first, second: _ratio(first["estimate"], second["estimate"]),
    "variance_ratio": lambda first, second: _ratio(first["relative_variance"], second["relative_variance"]),
    "cost_ratio": lambda first, second: _ratio(first["microseconds"], second["microseconds"]),
    "speedup": _speedup,
    # The variance of one sample: from a published standard error, over that of an estimate of ours.
    "published_variance_ratio": lambda printed, ours: _ratio(
        printed["published"] ** 2 * printed["samples"], (ours["std_error"] or 0) ** 2 * ours["samples"]
    ),
}


class StoredRow(dict[str, Any]):
    def __init__(self, row: Row, source: str, operands: Sequence["StoredRow"] | None = None) -> None:
        super().__init__(row)
        self.source, self.operands = source, operands


class Rows(list[StoredRow]):
    """Slices and sums are `Rows` too, so that selections can follow them."""

    def __getitem__(self, index: Any) -> Any:
        return Rows(super().__getitem__(index)) if isinstance(index, slice) else super().__getitem__(index)

    def __add__(self, other: list[Any]) -> Any:
        return Rows([*self, *other])

    def where(self, **wanted: Any) -> "Rows":
        return Rows(row for row in self if all(_field(row, key) == value for key, value in wanted.items()))

    def without(self, **unwanted: Any) -> "Rows":
        return Rows(row for row in self if all(_field(row, key) != value for key, value in unwanted.items()))

    def like(self, other: Row) -> "Rows":
        """The rows for the same question as `other`."""
        return Rows(row for row in self if _question(row) == _question(other))

    def distinct(self, field: str) -> list[Any]:
        return list({repr(value): value for value in (_field(row, field) for row in self)}.values())


def _question(row: Row) -> tuple[str, Row]:
    return _field(row, "event"), model_of(row)


def _field(row: Row, field: str) -> Any:
    if field not in row:
        raise InputError(f"the row {row['id']} has no field '{field}'; {suggest(field, row)}")
    return row[field]


def load_rows(folder: Path, file: str) -> Rows:
    return Rows(StoredRow(with_model(row), file) for row in read_rows(folder / file))


def derive(formula: str, name: str, *operands: StoredRow) -> StoredRow:
    """A row with one field, computed from stored rows."""
    if formula not in FORMULAS:
        raise InputError(f"unknown formula '{formula}'; {suggest(formula, FORMULAS)}")
    if not re.fullmatch(r"[\w./+-]+", name, re.ASCII):
        raise InputError(f"'{name}' becomes an id, so it takes letters, digits and . / + - _ only")
    if any(row.operands is not None for row in operands):
        raise InputError(f"'{name}' must derive from stored rows, not from derived ones")
    return StoredRow({"id": f"derived/{name}", formula: FORMULAS[formula](*operands)}, "", operands)


class Ledger:
    def __init__(self, printed_in: str, rule_of: Callable[[str], str]) -> None:
        self.printed_in, self.rule_of = printed_in, rule_of
        self.entries: dict[str, Row] = {}

    def number(self, row: StoredRow, field: str = "estimate") -> Markup:
        """The one way from a result to the page. What is undefined prints as a dash."""
        if not isinstance(row, StoredRow):
            raise InputError(f"number() takes a row of data, such as data.table1[0], not {row!s:.60}")
        if row.operands is not None:
            field = next(key for key in row if key != "id")
        if _field(row, field) is None:
            return Markup("--")
        if isinstance(row[field], list | str) and field != "corrected":
            raise InputError(f"'{field}' is not a number; print it as << row.{field} >>")
        source = row.source or self.printed_in
        text = text_of(row, field)
        self.add(
            {
                "id": row["id"] if field == "estimate" or row.operands is not None else f"{row['id']}/{field}",
                "text": text,
                "value": value_of(row, field),
                "source": source,
                "rule": self.rule_of(source),
                "row": row["id"],
                "field": field,
                "operands": None if row.operands is None else [f"{r.source}#{r['id']}" for r in row.operands],
                "printed_in": [self.printed_in],
            }
        )
        return Markup(latex.traced(row["id"], field, text))

    def add(self, entry: Row) -> None:
        known = self.entries.setdefault(entry["id"], entry)
        if (known["text"], known["operands"]) != (entry["text"], entry["operands"]):
            raise InputError(f"two different numbers are called {entry['id']}; rename one")
        known["printed_in"] = sorted({*known["printed_in"], *entry["printed_in"]})
