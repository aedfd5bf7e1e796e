"""Files of points that are not lines of text: parquet, GeoJSON and Excel workbooks."""

import io
import itertools
import json
import re
import warnings
import zipfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from gilbert_tails.doubts import Doubt
from gilbert_tails.errors import InputError
from gilbert_tails.patterns.cells import is_datum
from gilbert_tails.patterns.table import MAX_POINTS, Table, from_memory

_MOST_UNPACKED = 500 * 2**20


def read_parquet(data: bytes, path: Path) -> Table:
    import pyarrow
    import pyarrow.parquet

    try:
        file = pyarrow.parquet.ParquetFile(io.BytesIO(data))
        if file.metadata.num_rows > MAX_POINTS:
            raise InputError(f"{path} has more rows than the limit of {MAX_POINTS:,} points")
        return from_memory(file.read().to_pandas(), str(path))
    except (pyarrow.ArrowException, OSError) as error:
        raise InputError(f"{path} is a damaged parquet file: {error}") from None


def _as_wkt(geometry: Any) -> str:
    """Only a point needs its coordinates."""
    if not geometry:
        return ""
    inner = json.dumps(geometry.get("coordinates", ""))[:999].replace('", "', " ").strip('["]')
    return f"{geometry['type']} ({inner})"


def read_geojson(text: str, path: Path) -> Table:
    """A row for each point, with its properties. Numbers stay as they were written."""
    try:
        whole, rows = json.loads(text, parse_float=str, parse_int=str), []
        for feature in whole.get("features", [whole]):
            shape = feature.get("geometry", feature)
            many = shape and shape["type"] == "MultiPoint"
            for each in [{"type": "Point", "coordinates": at} for at in shape["coordinates"]] if many else [shape]:
                rows.append((feature.get("properties") or {}) | {"geometry": _as_wkt(each)})
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path} is not GeoJSON ({type(error).__name__}: {error})") from None
    names = dict.fromkeys(["geometry", *itertools.chain.from_iterable(rows)])
    table = from_memory({name: [str(row.get(name) or "") for row in rows] for name in names}, str(path))
    return replace(table, row_word="feature", in_degrees=bool(re.search("CRS84|4326", str(whole.get("crs", "CRS84")))))


def read_workbook(data: bytes, path: Path) -> tuple[list[tuple[str, ...]], list[Doubt]]:
    """The cells of the first sheet that has any numbers, and a warning if it is not the only one."""
    import openpyxl

    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()) > _MOST_UNPACKED:
            raise ValueError(f"it unpacks to more than {_MOST_UNPACKED >> 20} MiB")
        with warnings.catch_warnings(action="ignore"):  # They are about styles.
            book, sheets = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True), {}
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # Some programs state too small a size.
                rows = [tuple("" if cell is None else str(cell).strip() for cell in row) for row in sheet.values]
                if any(is_datum(cell) for row in rows[-200:] + rows[:200] for cell in row):
                    sheets[sheet.title] = rows
    except Exception as error:  # A damaged file can fail in any part of that library.
        raise InputError(
            f"{path} is an archive, or a workbook that cannot be read ({error}): save the table as CSV"
        ) from None
    name, rows = next(iter(sheets.items()), ("", []))
    width = max(map(len, rows), default=0)
    text = f"The workbook has {len(sheets)} sheets with numbers, and only the first, '{name}', was read."
    return [row + ("",) * (width - len(row)) for row in rows], [Doubt("sheets", text)] * (len(sheets) > 1)
