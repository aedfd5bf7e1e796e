"""Read a file of points as people save it. Every line becomes a row, a note or an error."""

import csv
import itertools
import re
import statistics
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from gilbert_tails import values
from gilbert_tails.doubts import Doubt
from gilbert_tails.errors import InputError
from gilbert_tails.patterns.cells import MISSING, POINT, axis_named, is_datum, words
from gilbert_tails.patterns.formats import read_geojson, read_parquet, read_workbook
from gilbert_tails.patterns.table import MAX_POINTS, Table, listed
from gilbert_tails.text import decode, read_bytes

MAX_BYTES = 100 * 2**20
_DELIMITERS = "\t;| ,"  # The first wins a draw, since spaces and commas also occur inside numbers.
_SAMPLED_LINES = 200
_SUMMARY_LABELS = {"total", "sum", "mean", "average"}


class _Row(NamedTuple):
    line: int
    cells: tuple[str, ...]


def read_table(path: Path, dimension: int, columns: Sequence[str] | None, decimal_mark: str | None) -> Table:
    data = read_bytes(path, MAX_BYTES)
    if data.startswith(b"PAR1"):
        return read_parquet(data, path)
    if data.startswith(b"PK\x03\x04"):
        cells, doubts = read_workbook(data, path)
        table = _tabulate([_Row(*row) for row in enumerate(cells, 1)], path, "\t", dimension, columns or [])
        return replace(table, row_word="row", doubts=table.doubts + doubts)
    if data.startswith((b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError(f"{path} is an old workbook or an archive: save the table as CSV or xlsx")
    # Digits are the same in all code pages, so a wrong guess cannot change a coordinate.
    text = decode(data, path, "cp1252").rstrip("\x1a")
    if "\0" in text:
        raise InputError(f"{path} is neither text nor parquet: save the table as CSV")
    if re.match(r'\s*\{\s*"', text):
        return read_geojson(text, path)
    lines = text.split("\n")
    delimiter = _delimiter(lines, dimension, decimal_mark)
    try:
        rows = list(itertools.islice(_rows(lines, delimiter, path), 2 * MAX_POINTS + _SAMPLED_LINES))
    except csv.Error as error:
        raise InputError(f"{path} is not a table ({error}): look for a quotation mark that is not closed") from None
    return _tabulate(rows, path, delimiter, dimension, columns or [])


def _split(lines: Iterable[str], delimiter: str) -> Any:
    if delimiter == " ":
        lines = (" ".join(line.split()) for line in lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _numbers_in(line: str, delimiter: str) -> int:
    return sum(map(is_datum, next(_split([POINT.sub("0", line[:10_000])], delimiter), [])))


def _delimiter(lines: list[str], dimension: int, decimal_mark: str | None) -> str:
    """The one that gives the most numbers. Judging by the last lines keeps a long preamble out of it."""
    sample = list(itertools.islice(filter(str.strip, reversed(lines)), _SAMPLED_LINES))
    if dimension == 1 and all(is_datum(line) or "," not in line for line in sample):
        # `0,35` is one number if the user says so, or if the header names a single column.
        first = next(filter(str.strip, lines), "")
        one_name = "," not in first and axis_named(first) == 0 and len(words(first)) == 1
        if (decimal_mark == "," or one_name) and not any(re.search(r"[;|\s]", line.strip()) for line in sample[:-1]):
            return "\t"
    return max(_DELIMITERS, key=lambda mark: statistics.median_high([_numbers_in(x, mark) for x in sample] or [0]))


def _rows(lines: list[str], delimiter: str, path: Path) -> Iterator[_Row]:
    """The rows that are not blank, each with its first line. A comment is a row of one cell."""
    comments = {index for index, line in enumerate(lines) if line.startswith("# ")}
    reader = _split((line.replace('"', "") if i in comments else line for i, line in enumerate(lines)), delimiter)
    done = 0
    for cells in reader:
        first, done = done, reader.line_num
        # An unclosed quotation mark would swallow the rows after it into one cell.
        if any(_numbers_in(line, delimiter) >= max(sum(map(is_datum, cells)), 1) for line in lines[first + 1 : done]):
            raise InputError(f"{path}, line {first + 1}: a quotation mark opens here and is not closed on this line")
        if lines[first].strip():
            yield _Row(first + 1, tuple(map(str.strip, cells)))


def _is_comment(row: _Row) -> bool:
    return row.cells[0].startswith("# ") or (row.cells[0] == "#" and not any(map(is_datum, row.cells[1:2])))


def _filled(cells: Sequence[str]) -> int:
    """The number of cells, without the empty ones at the end."""
    return max((index + 1 for index, cell in enumerate(cells) if cell), default=0)


def _could_be_point(row: _Row, typical: _Row) -> bool:
    """Whether the row has a number, or only gaps, in the columns where a typical row has numbers."""
    cells = [cell for cell, other in zip(row.cells, typical.cells, strict=False) if is_datum(other)]
    if _is_comment(row) or not cells:
        return False
    return any(map(is_datum, cells)) or all(values.plain(cell) in MISSING for cell in cells)


def _find_header(rows: list[_Row], typical: _Row, dimension: int, columns: Sequence[str]) -> tuple[int | None, int]:
    """The index of the header, if there is one, and of the first point."""
    start = rows[:_SAMPLED_LINES]
    wanted = {values.plain(name) for name in columns}
    width = _filled(typical.cells)
    for index, row in enumerate(start):
        if sum(map(is_datum, row.cells)) >= sum(map(is_datum, typical.cells)) and _could_be_point(row, typical):
            break
        axes = {axis_named(cell) for cell in row.cells}
        named = wanted <= set(map(values.plain, row.cells)) if wanted else axes >= set(range(dimension))
        if named and not _could_be_point(row, typical) and _filled(row.cells) >= min(width - 1, 2):
            return index, index + 1
    first = next((index for index, row in enumerate(start) if _could_be_point(row, typical)), 0)
    if first and _filled(rows[first - 1].cells) >= max(width - 1, dimension):
        return first - 1, first
    return None, first


def _tabulate(every_row: list[_Row], path: Path, delimiter: str, dimension: int, columns: Sequence[str]) -> Table:
    rows = [row for row in every_row if any(row.cells)]
    with_numbers = [row for row in rows[-_SAMPLED_LINES:] if any(map(is_datum, row.cells))]
    if not with_numbers:
        raise InputError(f"{path} holds no numbers: expected a row of coordinates for each point")
    typical = sorted(with_numbers, key=lambda row: sum(map(is_datum, row.cells)))[len(with_numbers) // 2]
    header, first = _find_header(rows, typical, dimension, columns)
    points = [row for row in rows[first:] if not _is_comment(row)]
    names = None if header is None else _names(rows[header], points, delimiter)
    width = len(names) if names else max(statistics.mode(len(row.cells) for row in points or [typical]), 1)
    _check_rows(points, width, delimiter, path)

    used = {row.line for row in points} | ({rows[header].line} if header is not None else set())
    skipped = [row.line for row in every_row if row.line not in used]
    notes = [f"Skipped as a title, a comment or empty cells: {listed('line', skipped)}."] if skipped else []
    doubts = []
    if header is None and points and [cell for cell in points[0].cells if cell] in (["0", "1"], ["0", "1", "2"]):
        text = f"Line {points[0].line} was read as a point. If it is a header from pandas, delete it."
        doubts.append(Doubt("header", text))

    def column(index: int) -> list[str]:
        return [row.cells[index] if index < len(row.cells) else "" for row in points]

    return Table(str(path), names, width, column, [row.line for row in points], "line", notes, doubts)


def _names(header: _Row, points: list[_Row], delimiter: str) -> list[str]:
    names = [name.removeprefix("# ") for name in header.cells]
    if names[0] == "#" and points and len(names) > len(points[0].cells):
        del names[0]
    # R's write.table starts each row with its name, and leaves that column out of the header.
    if all(len(row.cells) == len(names) + 1 and row.cells[-1] for row in points):
        labels = [row.cells[0] for row in points]
        counted = labels == [str(number + 1) for number in range(len(labels))]
        if counted or (delimiter != "," and len(set(labels)) == len(labels) and not re.search("[.,]", "".join(labels))):
            return ["", *names]
    return names


def _check_rows(points: list[_Row], width: int, delimiter: str, path: Path) -> None:
    """Refuse rows whose cells may have slipped into other columns, and rows that sum up the others."""
    usual = statistics.mode(len(row.cells) for row in points) if points else width
    for row in points:
        if any(row.cells[width:]) or (len(row.cells) < usual and delimiter == " "):
            advice = " With decimal commas, separate the columns by semicolons or tabs." * (delimiter == ",")
            raise InputError(f"{path}, line {row.line}: found {len(row.cells)} cells, but {width} columns.{advice}")
    labelled = [row for row in points[-10:] if _SUMMARY_LABELS.intersection(map(values.plain, row.cells))]
    if labelled and not _SUMMARY_LABELS.intersection(map(values.plain, points[0].cells)):
        raise InputError(f"{path}, line {labelled[0].line}: this looks like a summary and not a point; delete it")
