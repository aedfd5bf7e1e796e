"""A user's table of points, whatever it came from, and the choice of its coordinate columns."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from gilbert_tails import values
from gilbert_tails.doubts import Doubt
from gilbert_tails.errors import InputError
from gilbert_tails.patterns.cells import AXES, axis_named, is_number, words

MAX_POINTS = 10**6
_ROW_NUMBERS: tuple[list[str], ...] = ([], ["id"], ["fid"], ["index"], ["unnamed", "0"])
_DEGREES = {"lon", "long", "lng", "longitude", "lat", "latitude"}


@dataclass(frozen=True)
class Table:
    source: str  # what messages call it
    names: Sequence[str] | None  # None without a header
    width: int
    column: Callable[[int], list[str]]  # the cells of one column, as text
    rows: Sequence[int]  # the number that messages give each row
    row_word: str = "row"
    notes: list[str] = field(default_factory=list)  # about lines that hold no point
    doubts: list[Doubt] = field(default_factory=list)
    numeric: frozenset[int] = frozenset()  # the columns that held numbers, not text

    def __post_init__(self) -> None:
        if not 2 <= len(self.rows) <= MAX_POINTS:
            raise InputError(f"{self.source}: the number of points must be from 2 to {MAX_POINTS:,}")

    def place(self, indices: Iterable[int]) -> str:
        return listed(self.row_word, [self.rows[index] for index in indices])

    def name(self, column: int) -> str:
        return (self.names[column][:40] if self.names else "") or str(column + 1)


def listed(word: str, numbers: Sequence[int]) -> str:
    """Such as `line 3` or `lines 3, 4, 5, 6, 7 and 20 more`."""
    more = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
    return f"{word}{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:5]))}{more}"


def from_memory(data: Any, source: str = "coordinates") -> Table:
    """From a data frame, a mapping of columns, or anything like an array. Rows count from 1."""
    if hasattr(data, "columns") or isinstance(data, dict):
        keys = list(getattr(data, "column_names", getattr(data, "columns", data)))
        if len(set(keys)) < len(keys):
            raise InputError(f"{source}: two columns have the same name; rename one")
        columns = [np.asanyarray(data[key]) for key in keys]
        names = [str(key) for key in keys] if any(isinstance(key, str) for key in keys) else None
    else:
        try:
            array = np.asanyarray(data)
        except ValueError:
            raise InputError(f"{source}: the rows differ in length") from None
        if array.ndim not in (1, 2):
            raise InputError(f"{source} must be a file, a DataFrame, or an array with a row for each point")
        names = list(array.dtype.names) if array.dtype.names else None
        columns = [array[name] for name in names] if names else list(np.atleast_2d(array.T))
    if len({column.shape for column in columns}) != 1 or columns[0].ndim != 1:
        raise InputError(f"{source}: expected columns of equal length")
    rows = range(1, len(columns[0]) + 1)
    numeric = frozenset(index for index, column in enumerate(columns) if column.dtype.kind in "fiu")
    # NumPy prints the shortest decimal that gives the float back, which is the one that was typed or stored.
    return Table(source, names, len(columns), lambda index: list(map(str, columns[index])), rows, numeric=numeric)


def choose_columns(table: Table, dimension: int, wanted: Sequence[str] | None) -> list[int]:
    """The column of each axis: as the user says, or else by name, or else the only ones that hold numbers."""
    if wanted is not None:
        chosen = [_column_called(table, name) for name in wanted]
        if len(set(chosen)) != dimension or len(chosen) != dimension:
            raise InputError(f"--columns must name {dimension} different columns, one for each side of the window")
        return chosen
    names = table.names or []
    by_axis = [_columns_of_axis(names, axis) for axis in range(len(AXES))]
    if any(by_axis[dimension:]) and all(by_axis[:dimension]):
        extra = next(found[0] for found in by_axis[dimension:] if found)
        raise _unclear(table, dimension, f"it has a column '{table.name(extra)}', but the window has no side for it")
    if all(len(found) == 1 for found in by_axis[:dimension]):
        return [found[0] for found in by_axis[:dimension]]
    if any(by_axis):
        raise _unclear(table, dimension, f"not each of {', '.join(AXES[:dimension])} has exactly one column")
    if any(_DEGREES.intersection(words(name)) for name in names):
        raise _unclear(table, dimension, "degrees of longitude and latitude are not lengths, so project them first")
    candidates = [index for index in range(table.width) if not names or words(names[index]) not in _ROW_NUMBERS]
    if len(candidates) > dimension:
        candidates = [index for index in candidates if any(map(is_number, table.column(index)))]
    if len(candidates) != dimension:
        raise _unclear(table, dimension, f"the window needs {dimension}, and the table offers {len(candidates)}")
    return candidates


def _columns_of_axis(names: Sequence[str], axis: int) -> list[int]:
    found = [index for index, name in enumerate(names) if axis_named(name) == axis]
    return [index for index in found if words(names[index]) == [AXES[axis]]] or found


def _column_called(table: Table, wanted: str) -> int:
    for spelling in (str.strip, values.plain):
        found = [index for index, name in enumerate(table.names or []) if spelling(name) == spelling(wanted)]
        if len(found) == 1:
            return found[0]
    if wanted.strip() in map(str, range(1, table.width + 1)):
        return int(wanted) - 1
    raise InputError(f"{table.source}: --columns: no single column is called '{wanted:.40}'. {_columns(table)}")


def _columns(table: Table) -> str:
    if not table.names:
        return f"The columns have no names, only the numbers 1 to {table.width}"
    return f"The columns are {', '.join(map(table.name, range(min(table.width, 20))))}{', ...' * (table.width > 20)}"


def _unclear(table: Table, dimension: int, cause: str) -> InputError:
    example = ",".join(AXES[:dimension] if table.names else "123"[:dimension])
    commas = " If a comma marks the decimals, give --decimal comma." * (dimension == 1 and table.width == 2)
    return InputError(
        f"{table.source}: cannot tell which columns are the coordinates: {cause}. {_columns(table)}. "
        f"Check --window, or choose by name or number, as in --columns {example}.{commas}"
    )
