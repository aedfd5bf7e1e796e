"""Points in their window, checked, and held as exact decimals so that no offset or unit changes a distance."""

import decimal
import itertools
import os
import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gilbert_tails import values
from gilbert_tails.doubts import Doubt
from gilbert_tails.errors import InputError
from gilbert_tails.model.ground import Ground
from gilbert_tails.model.model import Model
from gilbert_tails.patterns.cells import AXES, DECIMAL_MARKS, MISSING, number
from gilbert_tails.patterns.columns import choose_columns, column_called, groups, names_degrees, pooling
from gilbert_tails.patterns.files import read_table
from gilbert_tails.patterns.table import Table, from_memory, listed

Decimals = NDArray[np.object_]
# Sums and products are not rounded under this context.
EXACT = decimal.Context(prec=decimal.MAX_PREC)


@dataclass(frozen=True, eq=False)
class Pattern:
    exact: Decimals  # a row of decimals for each point, measured from the origin
    window: tuple[float, ...]
    origin: tuple[Decimal, ...]
    noise: Decimal  # see `float_noise`
    description: str  # what was read
    notes: list[str]  # about lines that hold no point
    doubts: list[Doubt]
    ground: Ground | None
    in_degrees: bool  # as the file says
    group: str | None = None

    def model(self, radius: float, boundary: str) -> Model:
        """As many random points in the same place."""
        return Model(self.window, None, radius, len(self.exact), boundary, self.ground)

    @cached_property
    def points(self) -> NDArray[np.float64]:
        return self.exact.astype(float).clip(0, self.window)


def as_decimal(value: float) -> Decimal:
    """The decimal that was typed: 0.1, and not the nearest binary fraction."""
    return Decimal(values.show(value))


def float_noise(numbers: Iterable[Decimal]) -> Decimal:
    """How far arithmetic in doubles may have moved these numbers from what was meant.

    Up to 15 digits, a number is taken as it stands. Longer ones come from arithmetic, as when a change
    of unit turns 0.07 into 7.000000000000001, and are uncertain in their last few bits.
    """
    computed = (abs(each) for each in numbers if len(each.normalize(EXACT).as_tuple().digits) > 15)
    return max(computed, default=Decimal(0)) * Decimal("1e-15")


def load_patterns(
    coordinates: Any,
    window: object = None,
    origin: object = None,
    columns: object = None,
    decimal_mark: object = None,
    ground: Ground | None = None,
    by: object = None,
) -> list[Pattern]:
    """From a file or from memory, with the other arguments as a user typed them. There is one for each group."""
    sides, polygon = (ground.window, ground.polygon) if ground else (values.window(window), None)
    if len(sides) > len(AXES):
        raise InputError(f"points have 1 to {len(AXES)} coordinates, but the window has {len(sides)} sides")
    if polygon and origin is not None:
        raise InputError("a region has its own coordinates, so give no origin")
    corner = tuple(map(as_decimal, polygon.bounds[:2])) if polygon else read_origin(origin, len(sides))
    wanted = None if columns is None else _items(columns)
    mark = None if decimal_mark is None else DECIMAL_MARKS[values.choice(decimal_mark, "decimal", DECIMAL_MARKS)]
    if isinstance(coordinates, str | os.PathLike):
        table = read_table(Path(coordinates), len(sides), wanted, mark)
    else:
        table = from_memory(coordinates)
    splitter = None if by is None else column_called(table, str(by), "--by")
    table, chosen = choose_columns(table, len(sides), wanted, splitter)
    if len(chosen) < len(sides) and ground:
        raise InputError(f"{table.source}: all points have the same z, so give a window and a density for the plane")
    sides, corner = sides[: len(chosen)], corner[: len(chosen)]
    with decimal.localcontext(EXACT):
        lengths = np.array([as_decimal(side) for side in sides])
        lowest = np.array(corner)
        highest = lowest + lengths
        given = _numbers(table, chosen, mark, lowest, highest)
        noise = float_noise([*given.flat, *corner, *lengths])
        exact = given - lowest
        margin = min(noise, min(lengths) * Decimal("1e-6"))
        outside = np.flatnonzero(((exact < -margin) | (exact > lengths + margin)).any(axis=1))
        if len(outside) and not polygon:
            raise _outside_error(table, given, outside.tolist(), lowest, highest)
    if ground and len(outside := np.flatnonzero(~ground.holds(exact.astype(float)))):
        where = " or ".join(["outside the region"] * bool(polygon) + ["where the density is 0"] * bool(ground.density))
        bounds = ", ".join(
            f"{axis} from {low:.10g} to {high:.10g}" for axis, low, high in zip(AXES, lowest, highest, strict=False)
        )
        raise InputError(
            f"{table.source}, {table.place(outside.tolist())}: {where}. The first is at "
            f"({', '.join(map(str, given[outside[0]]))}). The region or the grid spans {bounds}"
            + ". Row 0 of a density has the lowest y"
            * bool(ground.density)
        )
    parts: dict[Any, list[int]] = {None: [*range(len(exact))]} if splitter is None else groups(table, splitter)
    names = [table.name(index) for index in chosen]
    description = f"{len(exact):,} points from {table.source} (column{'s' * (len(sides) > 1)} {', '.join(names)})"
    lone = [group for group, rows in parts.items() if len(rows) < 2]
    notes = table.notes + [f"Not tested, with a single point: {listed('group', lone)}."] * bool(lone)
    doubts = table.doubts + pooling(table, [*chosen, splitter], [*parts.values()])
    in_degrees = table.in_degrees or any(map(names_degrees, names))
    whole = Pattern(exact, sides, corner, noise, description, notes, doubts, ground, in_degrees)
    return [
        replace(whole, exact=exact[rows], doubts=doubts + _duplicates(table, exact, rows), group=group)
        for group, rows in parts.items()
        if len(rows) > 1
    ]


def _items(given: object) -> list[str]:
    if isinstance(given, str):
        return given.split(",")
    return [str(item) for item in given] if isinstance(given, Iterable) else [str(given)]


def read_origin(origin: object, dimension: int) -> tuple[Decimal, ...]:
    if origin is None:
        return (Decimal(0),) * dimension
    items = _items(re.sub("[x×;]", ",", origin.strip("()[] ")) if isinstance(origin, str) else origin)
    corner = tuple(each for item in items if (each := number(item, ".")) is not None)
    if not len(corner) == len(items) == dimension:
        raise InputError(
            f"origin {origin!r:.60} must be the window's lowest corner: a number for each of its {dimension} sides, "
            f"with decimal points, such as {','.join(['0', '-1.5', '0'][:dimension])}"
        )
    return corner


def _numbers(table: Table, chosen: list[int], mark: str | None, lowest: Decimals, highest: Decimals) -> Decimals:
    """The coordinates, under the one decimal mark that makes numbers of them all."""
    cells = [table.column(index) for index in chosen]
    if table.numeric.issuperset(chosen):
        mark = "."
    found = {each for each in ".," if any(each in cell for column in cells for cell in column)}
    # A file's only mark is more likely the decimal one than a separator of thousands, so it is tried first.
    marks = mark or (",." if found == {","} else ".," if found else ".")
    readings = [reading for each in marks if (reading := _reading(cells, each)) is not None]
    if not readings:
        raise _unreadable_error(table, chosen, cells, marks)
    if len(readings) == 2 and ((readings[1] >= lowest) & (readings[1] <= highest)).all():
        row, axis = np.argwhere(readings[0] != readings[1])[0]
        raise InputError(
            f"{table.source}, {table.place([row])}: '{cells[axis][row]}' may mean {readings[0][row, axis]} or "
            f"{readings[1][row, axis]}. Name the decimal mark: --decimal point or --decimal comma"
        )
    return readings[0]


def _reading(cells: list[list[str]], mark: str) -> Decimals | None:
    numbers = []
    for cell in itertools.chain(*cells):
        numbers.append(number(cell, mark))
        if numbers[-1] is None:
            return None
    return np.array(numbers, object).reshape(len(cells), -1).T


def _unreadable_error(table: Table, chosen: list[int], cells: list[list[str]], marks: str) -> InputError:
    failures = (np.array([[number(cell, mark) is None for cell in column] for column in cells]).T for mark in marks)
    gaps = min(failures, key=np.count_nonzero)
    row, axis = np.argwhere(gaps)[0]
    cell = cells[axis][row]
    if values.plain(cell) in MISSING:
        cause = "is missing" + f" ('{cell}')" * bool(cell)
    elif number(cell, ".") is None and number(cell, ",") is None:
        cause = f"is not a number ('{cell:.40}')"
    else:
        cause = f"has another decimal mark ('{cell}') than the other values or --decimal"
    others = np.flatnonzero(gaps.any(axis=1))[1:].tolist()
    return InputError(
        f"{table.source}, {table.place([row])}: the value in column {table.name(chosen[axis])} {cause}. "
        f"Correct or delete the row{f', and also {table.place(others)}' if others else ''}"
    )


def _outside_error(
    table: Table, given: Decimals, outside: list[int], lowest: Decimals, highest: Decimals
) -> InputError:
    def spans(lows: Iterable[Decimal], highs: Iterable[Decimal]) -> str:
        return ", ".join(f"{axis} from {low} to {high}" for axis, low, high in zip(AXES, lows, highs, strict=False))

    return InputError(
        f"{table.source}, {table.place(outside)}: outside the window, which has "
        f"{spans(lowest, highest)}. The first is at ({', '.join(map(str, given[outside[0]]))}), and "
        f"the points have {spans(given.min(axis=0), given.max(axis=0))}. "
        "Give the region that was surveyed: its sides as --window, and its lowest corner as --origin"
    )


def _duplicates(table: Table, exact: Decimals, among: list[int]) -> list[Doubt]:
    rows_at = defaultdict(list)
    for index in among:
        rows_at[tuple(exact[index])].append(index)
    if len(rows_at) == len(among):
        return []
    first = next(rows for rows in rows_at.values() if len(rows) > 1)
    text = (
        f"Duplicate points: {len(among) - len(rows_at):,}, first at {table.place(first)}. "
        "They are kept and count as close pairs, which looks like clustering."
    )
    return [Doubt("duplicates", text)]
