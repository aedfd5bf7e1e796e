"""The ledger through which every printed number passes."""

import json
import re
from collections.abc import Callable, Sequence
from typing import Any

from markupsafe import Markup

from gilbert_tails import values
from gilbert_tails.errors import InputError, suggest
from gilbert_tails.report import formulas, latex
from gilbert_tails.report.formatting import styled, text_of, value_of
from gilbert_tails.report.rows import StoredRow, field_of
from gilbert_tails.store.files import digest
from gilbert_tails.store.tables import Row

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
    "formula": str,
    "style": str,
}
_PROBABILITIES = {"log10_exact": "10 ** r1.log10_exact", "log10_lower_bound": "10 ** r1.log10_lower_bound"}


def _named(name: str, rows: Sequence[Row]) -> float | None:
    value, _ = formulas.evaluate(formulas.NAMED[name], rows, as_stored=True)
    return None if value is None else int(value) if name == "count" else float(value)


def derive(formula: str, name: str, *operands: StoredRow) -> StoredRow:
    """A row with one field, computed from stored rows."""
    if formula not in formulas.NAMED:
        raise InputError(f"unknown formula '{formula}'; {suggest(formula, formulas.NAMED)}")
    if any(row.operands is not None for row in operands):
        raise InputError(f"'{name}' must derive from stored rows, not from derived ones")
    if (wanted := len({*re.findall(r"\br\d", formulas.NAMED[formula])})) not in (0, len(operands)):
        raise InputError(f"{formula} takes {wanted} rows, not {len(operands)}")
    return StoredRow({"id": _derived_id(name), formula: _named(formula, operands)}, "", operands)


def _derived_id(name: str) -> str:
    if not re.fullmatch(r"[\w./+-]+", name, re.ASCII):
        raise InputError(f"'{name}' becomes an id, so it takes letters, digits and . / + - _ only")
    return f"derived/{name}"


def reading(entry: Row, rows: Sequence[Row]) -> tuple[str, float] | None:
    """The text and the value of a number, from its stored rows. None if it is undefined."""
    field, style, formula = entry["field"], json.loads(entry.get("style") or "{}"), entry.get("formula")
    if formula:
        value, error = formulas.evaluate(formula, rows)
        return None if value is None else (styled(value, error, **style), float(value))
    row = rows[0] if entry["operands"] is None else {field: _named(field, rows)}
    if row[field] is None:
        return None
    if not style:
        return text_of(row, field), value_of(row, field)
    value, error = formulas.evaluate(_PROBABILITIES.get(field, f"r1.{field}"), [row])
    # Without a value, only a bound is known, or the field is a text that spells a number.
    text = styled(values.decimal(value_of(row, field), field) if value is None else value, error, **style)
    return "< " * text_of(row, field).startswith("<") + text, value_of(row, field)


class Printed(Markup):
    """What `number` gives. Arithmetic on it gives another, and not longer text."""

    _value: Any = None
    _ledger: "Ledger"
    _entry: Row

    def _operand(self) -> Any:
        self._ledger.passing.add(self._entry["id"])
        return self._value


def _add_operator(name: str) -> None:
    def apply(self: Printed, *others: Any) -> Any:
        operands = [getattr(each, "_value", each) for each in (self, *others)]
        if any(not isinstance(each, int | float) or isinstance(each, bool) for each in operands):
            if hasattr(Markup, name):
                return getattr(Markup, name)(Markup(self), *others)
            raise InputError("one of these is undefined, or is no number to compute with")
        own, *rest = (each._operand() if isinstance(each, Printed) else each for each in (self, *others))
        return self._ledger.number(getattr(own, name)(*rest), **json.loads(self._entry["style"] or "{}"))

    setattr(Printed, name, apply)


for _name in ("neg", *(side + name for side in ("", "r") for name in ("add", "sub", "mul", "truediv", "pow"))):
    _add_operator(f"__{_name}__")


class Ledger:
    def __init__(self, printed_in: str, rule_of: Callable[[str], str]) -> None:
        self.printed_in, self.rule_of = printed_in, rule_of
        self.entries: dict[str, Row] = {}
        self.passing: set[str] = set()  # numbers that others were made of

    def number(
        self,
        row: Any,
        field: str = "estimate",
        *,
        digits: int | None = None,
        error: bool | None = None,
        percent: bool = False,
        bare: bool = False,
        name: str | None = None,
    ) -> Markup:
        """The one way from a result to the page. What is undefined prints as a dash."""
        style = {"digits": digits and values.whole(digits, "digits", 1, 17), "error": error}
        style = {key: value for key, value in style.items() if value is not None}
        style |= {key: True for key, value in (("percent", percent), ("bare", bare)) if value}
        if digits == 0 or not all(isinstance(each, bool) for each in (error or False, percent, bare)):
            raise InputError("digits takes a whole number from 1 to 17; error, percent and bare take true or false")
        if isinstance(row, Printed) and row._value is not None:
            row = row._operand()
        if isinstance(row, formulas.Computed) and field != "estimate":
            raise InputError(f"a field goes with a row, and not with a value: write number(row, '{field}')")
        row = _of_row(row, field)[2] if name and isinstance(row, StoredRow) else row
        entry, rows, value = _of_formula(row, name) if isinstance(row, formulas.Computed) else _of_row(row, field)
        entry |= {"style": json.dumps(style) if style else None, "printed_in": [self.printed_in]}
        if (found := reading(entry, rows)) is None:
            if bare:
                raise InputError(f"{entry['id']} is undefined, and so has no bare form; test for that first")
            return Markup("--")
        entry["id"] += "".join(f"/{key}{each:d}".removesuffix("1" * (each is True)) for key, each in style.items())
        source = entry["source"] or self.printed_in
        self.add(entry := entry | {"text": found[0], "value": found[1], "source": source, "rule": self.rule_of(source)})
        printed = Printed(latex.markup_of(entry))
        printed._value, printed._entry, printed._ledger = value, entry, self
        return printed

    def add(self, entry: Row) -> None:
        known = self.entries.setdefault(entry["id"], entry)
        if (known["text"], known["operands"]) != (entry["text"], entry["operands"]):
            raise InputError(f"two different numbers are called {entry['id']}; rename one")
        known["printed_in"] = sorted({*known["printed_in"], *entry["printed_in"]})

    def drop_unprinted(self, text: str) -> None:
        """Those that only served to make others."""
        for name in self.passing & self.entries.keys():
            if latex.markup_of(entry := self.entries[name]) not in text and self.printed_in in entry["printed_in"]:
                entry["printed_in"].remove(self.printed_in)
                if not entry["printed_in"]:
                    del self.entries[name]


def _of_formula(value: formulas.Computed, name: str | None) -> tuple[Row, list[StoredRow], Any]:
    formula, rows = formulas.formula_of(value)
    if not rows:
        raise InputError(rf"{formula} rests on no row of data, so type it as \constant{{...}}")
    if (plain := re.fullmatch(r"r1\.(\w+)", formula)) and not name:
        return _of_row(rows[0], plain[1])
    operands = [f"{row.source}#{row['id']}" for row in rows]
    own = _derived_id(name or digest([formula, operands])[:10])
    entry = {"id": own, "row": own, "field": "value", "source": "", "operands": operands, "formula": formula}
    return entry, rows, value


def _of_row(row: Any, field: str) -> tuple[Row, list[StoredRow], Any]:
    if not isinstance(row, StoredRow):
        kind = "several rows" if isinstance(row, list) else f"{row!s:.60}"  # What is undefined says here why.
        raise InputError(f"number() takes a row such as data.main[0], or a formula in the fields of rows, not {kind}")
    field = field if row.operands is None else next(key for key in row if key != "id")
    if isinstance(field_of(row, field), list | str) and field != "corrected":
        raise InputError(f"'{field}' is not a number; print it as << row.{field}{' | window' * (field == 'window')} >>")
    name = row["id"] if field == "estimate" or row.operands is not None else f"{row['id']}/{field}"
    operands = None if row.operands is None else [f"{each.source}#{each['id']}" for each in row.operands]
    entry = {"id": name, "row": row["id"], "field": field, "source": row.source, "operands": operands, "formula": None}
    value = formulas.of_field(row, field)
    value = 10**value if field in _PROBABILITIES and value is not None else value
    return entry, [row] if row.operands is None else [*row.operands], None if isinstance(value, str) else value
