"""Parquet files: rows in, rows out, with the format version and the provenance in the metadata."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from gilbert_tails.errors import InputError
from gilbert_tails.store.files import FORMAT_VERSION, check_version, unless_damaged

Row = dict[str, Any]

_TYPES = {
    str: pa.string(),
    bool: pa.bool_(),
    int: pa.int64(),
    float: pa.float64(),
    list[str]: pa.list_(pa.string()),
    list[float]: pa.list_(pa.float64()),
}


def to_table(rows: Sequence[Row], columns: Mapping[str, Any] | None = None) -> pa.Table:
    """`columns` fixes names and types, which a file that users read must have even when it is empty."""
    if columns:
        return pa.Table.from_pylist(list(rows), pa.schema({name: _TYPES[kind] for name, kind in columns.items()}))
    names = dict.fromkeys(name for row in rows for name in row)
    return pa.table({name: [row.get(name) for row in rows] for name in names})


def parquet_bytes(content: pa.Table, provenance: dict[str, Any]) -> bytes:
    metadata = {"format_version": str(FORMAT_VERSION), "provenance": json.dumps(provenance)}
    sink = pa.BufferOutputStream()
    # Arrow's own copy of the schema would hold the metadata a second time, and that is most of a small file.
    with pq.ParquetWriter(sink, content.schema, compression="zstd", store_schema=False) as writer:
        writer.write_table(content)
        writer.add_key_value_metadata(metadata)
    return bytes(sink.getvalue().to_pybytes())


def read_rows(path: Path) -> list[Row]:
    """A file of an earlier format lacks the columns that were added since."""
    try:
        with path.open("rb") as file:
            content = pq.ParquetFile(file).read(use_threads=False)
        rows = list(content.to_pylist())
    except (OSError, ValueError, pa.ArrowException) as error:
        raise InputError(f"cannot read {path}: {getattr(error, 'strerror', None) or 'it is not parquet'}") from None
    version = (content.schema.metadata or {}).get(b"format_version", b"")
    check_version(int(version) if version.isdigit() else None, path)
    return rows


def settings_in(path: Path) -> dict[str, Any]:
    """Those of the job that made a file, as the file itself has them."""
    with unless_damaged():
        return dict(json.loads(pq.read_metadata(path).metadata[b"provenance"])["parameters"])
    raise InputError(f"{path} does not say how it was made")


def with_model(row: Row) -> Row:
    """Rows of earlier formats, and published values, lack some of these columns."""
    added = {key: row.get(key) for key in ("points", "region", "density")} | {"boundary": row.get("boundary") or "open"}
    return row | added if "intensity" in row else row


def model_of(row: Row) -> Row:
    """The arguments that define a row's model. In the row of a picture, `points` holds coordinates instead."""
    row = with_model(row)
    points = row.get("point_count", row.get("points")) if row.get("intensity") is None else None
    return {key: row.get(key) for key in ("window", "intensity", "radius", "boundary", "region", "density")} | {
        "points": points
    }
