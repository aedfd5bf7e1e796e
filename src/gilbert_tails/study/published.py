"""Read a file of published values: one record for each printed number."""

import re
from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator, Field

from gilbert_tails import values
from gilbert_tails.errors import InputError
from gilbert_tails.study.cases import Row
from gilbert_tails.study.config import (
    Count,
    Events,
    Methods,
    Name,
    Positive,
    Positives,
    Strict,
    Windows,
    validate,
)
from gilbert_tails.study.reading import read_file

_QUANTITIES = ("estimate", "std_error", "variance_gain", "quantile", "deviation")


def _printed(value: object) -> str:
    if not isinstance(value, str) or not re.fullmatch(values.NUMBER, value.replace(",", "")):
        raise InputError(f"expected a number as printed, such as 4.056e-3, not {value!r:.40}")
    return value


Printed = Annotated[str, BeforeValidator(_printed)]


class Cell(Strict):
    windows: Windows
    events: Events | None = None
    methods: Methods = ("crude",)
    level: Positive | None = None  # of a quantile: the chance of at most so many edges
    estimate: Printed | None = None
    std_error: Printed | None = None
    variance_gain: Printed | None = None
    quantile: Printed | None = None
    deviation: Printed | None = None
    misprints: dict[str, Printed] = Field(default_factory=dict)  # what a quantity should read
    authors_event: Events | None = None  # the event with the mean that the authors used


class Table(Strict):
    intensities: Positives
    samples: Count
    cells: tuple[Cell, ...]


class Published(Strict):
    tables: dict[Name, Table]


def read_published(path: Path) -> list[Row]:
    document, records = read_file(path), []
    for name, table in validate(Published, document).tables.items():
        for index, cell in enumerate(table.cells):
            quantities = [quantity for quantity in _QUANTITIES if getattr(cell, quantity)]
            of_level = {"quantile", "deviation"} >= set(quantities) and cell.level
            of_event = quantities[:2] == ["estimate", "std_error"] and cell.events and not cell.level
            if not (of_level or of_event):
                message = "give an event with its estimate and std_error, or a level with its quantile"
                raise document.error(("tables", name, "cells", index), message)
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
                "printed_error": cell.misprints.get("std_error", cell.std_error),
            }
            records += [
                shared | {"quantity": each, "printed": getattr(cell, each), "corrected": cell.misprints.get(each)}
                for each in quantities
            ]
    return records
