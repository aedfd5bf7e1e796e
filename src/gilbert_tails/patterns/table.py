"""A user's table of points, whatever it came from."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gilbert_tails.doubts import Doubt
from gilbert_tails.errors import InputError

MAX_POINTS = 10**6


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
    in_degrees: bool = False  # as its source says

    def __post_init__(self) -> None:
        if not 2 <= len(self.rows) <= MAX_POINTS:
            raise InputError(f"{self.source}: the number of points must be from 2 to {MAX_POINTS:,}")

    def place(self, indices: Iterable[int]) -> str:
        return listed(self.row_word, [self.rows[index] for index in indices])

    def name(self, column: int) -> str:
        return (self.names[column][:40] if self.names else "") or str(column + 1)


def listed(word: str, numbers: Sequence[object]) -> str:
    """Such as `line 3` or `lines 3, 4, 5, 6, 7 and 20 more`."""
    more = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
    return f"{word}{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:5]))}{more}"


def from_memory(data: Any, source: str = "coordinates") -> Table:
    """From a data frame, a mapping of columns, or anything like an array. Rows count from 1."""
    data = getattr(data, "geoms", data)  # Shapely's MultiPoint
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
    table = Table(source, names, len(columns), lambda at: [*map(_text, columns[at])], rows)
    return replace(
        table, numeric=numeric, in_degrees=getattr(getattr(data, "crs", None), "is_geographic", None) is True
    )


def _text(cell: object) -> str:
    """NumPy prints the shortest decimal that gives a float back, as it was typed. Shapely prints WKT."""
    if not isinstance(cell, bytes):
        return "" if cell is None else str(cell)
    import shapely

    return str(shapely.from_wkb(cell, on_invalid="ignore") or cell.decode(errors="replace"))
