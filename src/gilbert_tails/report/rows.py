"""Rows as templates see them, and selections among them."""

import contextlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from gilbert_tails import ranges, values
from gilbert_tails.errors import InputError, suggest
from gilbert_tails.model.events import parse_event, ranged_level
from gilbert_tails.model.ground import read_ground
from gilbert_tails.model.model import read_boundary
from gilbert_tails.model.regions import is_typed
from gilbert_tails.store.tables import Row, model_of, read_rows, with_model
from gilbert_tails.study.config.reading import PLURALS

_SINGULARS = {plural: singular for singular, plural in PLURALS.items()}
_MOST_NAMED = 12


class StoredRow(dict[str, Any]):
    def __init__(self, row: Row, source: str, operands: Sequence["StoredRow"] | None = None) -> None:
        super().__init__(row)
        self.source, self.operands = source, operands


@dataclass
class Miss:
    """A selection that matched nothing."""

    text: str
    is_expected: bool = False  # The template has asked whether it is empty.


def _region(value: Any) -> object:
    ground = read_ground(None, value, None) if is_typed(str(value)) else None
    return ground.region if ground else Path(value).name


_READERS: dict[str, Callable[[Any], object]] = {
    "window": lambda value: [*values.window(value)],
    "event": lambda value: parse_event(value).text,
    "boundary": read_boundary,
    "region": _region,
    "density": lambda value: Path(value).name,
}


def _alternatives(key: str, value: object) -> list[object]:
    """A list or a range stands for any of its values."""
    with contextlib.suppress(InputError):
        if key == "window":
            values.window(value)
            return [value]
        if key == "event" and (level := ranged_level(value)):
            return [*map(level.at, ranges.spelled_out([level.text], key, not level.unit))]
        if key in ("intensity", "points", "radius", "samples"):
            return ranges.spelled_out(
                value if isinstance(value, list | tuple) else [value], key, key in ("points", "samples")
            )
    return [*value] if isinstance(value, list | tuple) else [value]


def _spellings(key: str, value: object) -> list[object]:
    """What a row may hold for a value as it was typed."""
    found = [value]
    for read in (_READERS.get(key, lambda text: float(values.decimal(text, key))), values.plain):
        with contextlib.suppress(InputError, TypeError):
            found.append(read(value))  # type: ignore[arg-type]
    return found


def _matches(rows: list[StoredRow], key: str, value: object) -> set[int]:
    spellings = _spellings(key, value)
    other = "requested_method" if key == "method" and "auto" in spellings else key
    return {index for index, row in enumerate(rows) if field_of(row, key) in spellings or row.get(other) in spellings}


def _shown(value: object) -> str:
    if isinstance(value, list) and all(isinstance(side, float) for side in value):
        return values.show_window(value)
    return values.show(value) if isinstance(value, float) else f"{value!s:.60}"


class Rows(list[StoredRow]):
    """Slices and sums are `Rows` too, so that selections can follow them."""

    def __init__(self, rows: Iterable[StoredRow], report: Callable[[Miss], None], miss: Miss | None = None) -> None:
        super().__init__(rows)
        self._report, self._miss = report, miss

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return Rows(super().__getitem__(index), self._report, self._miss)
        return super().__getitem__(index)

    def __add__(self, other: list[Any]) -> Any:
        return Rows([*self, *other], self._report)

    def __bool__(self) -> bool:
        if self._miss:
            self._miss.is_expected = True
        return len(self) > 0

    def _select(self, keeps: bool, given: dict[str, Any]) -> "Rows":
        rows, miss = [*self], self._miss
        for typed, value in given.items():
            key = _SINGULARS.get(typed, typed)
            each = [(one, _matches(rows, key, one)) for one in _alternatives(key, value)]
            whole = {index for index, row in enumerate(rows) if field_of(row, key) == value}  # A row may hold a list.
            if rows and not whole and (lacking := [_shown(one) for one, hits in each if not hits and one is not None]):
                known = [*dict.fromkeys(_shown(row[key]) for row in rows)]
                listed = ", ".join(known[:_MOST_NAMED]) + ", ..." * (len(known) > _MOST_NAMED)
                self._report(
                    miss := Miss(f"no row has {key} {' or '.join(lacking[:_MOST_NAMED])}; these have {listed}")
                )
            chosen = whole or set[int]().union(*(hits for _, hits in each))
            rows = [row for index, row in enumerate(rows) if (index in chosen) == keeps]
        return Rows(rows, self._report, None if rows else miss)

    def where(self, **field: Any) -> "Rows":
        return self._select(True, field)

    def without(self, **field: Any) -> "Rows":
        return self._select(False, field)

    def like(self, other: Row) -> "Rows":
        """The rows for the same question as `other`."""
        return Rows((row for row in self if _question(row) == _question(other)), self._report)

    def distinct(self, field: str) -> list[Any]:
        return list({repr(value): value for value in map(partial(field_of, field=field), self)}.values())


def _question(row: Row) -> tuple[str, Row]:
    return field_of(row, "event"), model_of(row)


def lacking_field(row: Row, field: str) -> str:
    return f"the row {row['id']} has no field '{field}'; {suggest(field, row)}"


def field_of(row: Row, field: str) -> Any:
    if field not in row:
        raise InputError(lacking_field(row, field))
    return row[field]


def load_rows(folder: Path, file: str, report: Callable[[Miss], None]) -> Rows:
    return Rows((StoredRow(with_model(row), file) for row in read_rows(folder / file)), report)
