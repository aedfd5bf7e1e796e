"""Read a file of published values: one record for each printed number."""

import re
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field

from gilbert_tails import values
from gilbert_tails.errors import InputError
from gilbert_tails.model.events import slug
from gilbert_tails.store.tables import Row
from gilbert_tails.study.config.keys import Count, Events, Methods, Name, Positives, Strict, Windows, validate
from gilbert_tails.study.config.reading import read_file

_QUANTITIES = ("estimate", "std_error", "variance_gain", "quantile", "deviation")


def _printed(value: object) -> str:
    if not isinstance(value, str) or not re.fullmatch(values.NUMBER, value.replace(",", "")):
        raise InputError(f"expected a number as printed, such as 4.056e-3, not {value!r:.40}")
    return value


def _one(items: tuple[object, ...]) -> tuple[object, ...]:
    if len(items) > 1:
        raise InputError("give one value here, not a list")
    return items


Printed = Annotated[str, BeforeValidator(_printed)]
Quantity = Annotated[str, BeforeValidator(lambda v: values.choice(v, "quantity", _QUANTITIES))]
ONE = AfterValidator(_one)


class Cell(Strict):
    windows: Annotated[Windows, ONE]
    events: Annotated[Events, ONE] | None = None
    methods: Annotated[Methods, ONE] = ("crude",)
    level: Annotated[float, BeforeValidator(lambda v: values.fraction(v, "level"))] | None = None  # P(at most so many)
    estimate: Printed | None = None
    std_error: Printed | None = None
    variance_gain: Printed | None = None
    quantile: Printed | None = None
    deviation: Printed | None = None
    misprints: dict[Quantity, Printed] = Field(default_factory=dict)  # what a quantity should read
    authors_event: Annotated[Events, ONE] | None = None  # the event with the mean that the authors used


class Table(Strict):
    intensities: Annotated[Positives, ONE]
    samples: Count
    gains_from_crude_run: bool = False
    cells: tuple[Cell, ...]


class Published(Strict):
    tables: dict[Name, Table]


def read_published(path: Path) -> list[Row]:
    document, records, starts = read_file(path), [], set()
    for name, table in validate(Published, document).tables.items():
        for index, cell in enumerate(table.cells):
            quantities = [quantity for quantity in _QUANTITIES if getattr(cell, quantity)]
            of_level = {"quantile", "deviation"} >= set(quantities) and cell.level
            of_event = quantities[:2] == ["estimate", "std_error"] and cell.events and not cell.level
            if not (of_level or of_event):
                message = "give an event with its estimate and std_error, or a level with its quantile"
                raise document.error(("tables", name, "cells", index), message)
            what = slug(cell.events[0]) if cell.events else f"level{values.show(cell.level or 0)}"
            start = f"published/{name}/{values.show_window(cell.windows[0])}/{what}"
            if start in starts:
                message = "this table has that window and event twice; give each method a table of its own"
                raise document.error(("tables", name, "cells", index), message)
            starts.add(start)
            shared = {
                "table": name,
                "window": list(cell.windows[0]),
                "intensity": table.intensities[0],
                "radius": 1.0,
                "event": cell.events[0] if cell.events else None,
                "authors_event": cell.authors_event[0] if cell.authors_event else None,
                "method": cell.methods[0],
                "level": cell.level,
                "samples": table.samples,
                "gains_from_crude_run": table.gains_from_crude_run,
                "printed_error": cell.misprints.get("std_error", cell.std_error),
            }
            records += [
                shared
                | {
                    "id": f"{start}/{each}",
                    "quantity": each,
                    "printed": getattr(cell, each),
                    "corrected": cell.misprints.get(each),
                }
                for each in quantities
            ]
    return records
