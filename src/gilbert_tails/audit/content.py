"""Whether two versions of a file say the same, in spite of the last bits in which machines differ."""

import csv
import gzip
import io
import json
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.image import imread
from pypdf import PdfReader, generic

from gilbert_tails.store.tables import Row

_NEAR_ZERO = re.compile(r"z(_.*)?|pareto_k|cubes|deviation")  # Differences of larger terms lose relative precision.
_ENCODING = re.compile(r"/(Length\d?|Filter|DecodeParms|PTEX\..*|Metadata|Version)")


def same_value(first: Any, second: Any, field: str = "") -> bool:
    if field == "settings" and first and second:
        first, second = json.loads(first), json.loads(second)
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and all(same_value(first[key], second[key], key) for key in first)
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(same_value, first, second))
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=1e-9, abs_tol=1e-7 if _NEAR_ZERO.fullmatch(field) else 0)
    return bool(first == second)


def csv_rows(data: bytes) -> list[Row]:
    return list(csv.DictReader(io.StringIO(data.decode())))


def _objects(pdf: bytes) -> Iterator[object]:
    """All that a PDF holds, in an order that does not depend on how the file is packed."""
    seen: dict[int, int] = {}
    pending: list[Any] = [PdfReader(io.BytesIO(pdf)).root_object]
    while pending:
        item = pending.pop()
        if isinstance(item, generic.IndirectObject):
            if item.idnum not in seen:
                seen[item.idnum] = len(seen)
                pending.append(item.get_object())
            yield seen[item.idnum]
        elif isinstance(item, generic.DictionaryObject):
            yield (keys := sorted(key for key in item if not _ENCODING.fullmatch(key)))
            pending += map(item.raw_get, keys)
            if isinstance(item, generic.StreamObject):
                yield item.get_data()
        elif isinstance(item, generic.ArrayObject):
            yield len(item)
            pending += item
        else:
            yield repr(item)


def same_pdf(first: bytes, second: bytes, tolerance: float = 0.0) -> bool:
    """`tolerance` is for the coordinates of a drawing, in points."""

    def close(one: object, other: object) -> bool:
        if one == other or not (tolerance and isinstance(one, bytes) and isinstance(other, bytes)):
            return one == other
        ours, theirs = (re.split(rb"(?<!\S)(-?\d+(?:\.\d+)?)(?!\S)", stream) for stream in (one, other))
        gaps = (abs(float(a) - float(b)) for a, b in zip(ours[1::2], theirs[1::2], strict=True))
        return ours[::2] == theirs[::2] and max(gaps) <= tolerance

    if first == second:
        return True
    ours, theirs = list(_objects(first)), list(_objects(second))
    return len(ours) == len(theirs) and all(map(close, ours, theirs))


def same_file(name: str, first: bytes, second: bytes) -> bool:
    if first == second:
        return True
    if name.endswith(".pdf"):
        return same_pdf(first, second, tolerance=1e-3)
    if name.endswith(".png"):
        ours, theirs = (imread(io.BytesIO(data)) for data in (first, second))
        return ours.shape == theirs.shape and bool(np.abs(ours - theirs).max() < 0.03)
    return name.endswith(".gz") and gzip.decompress(first) == gzip.decompress(second)
