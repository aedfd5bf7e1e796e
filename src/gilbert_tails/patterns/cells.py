"""The cells of a user's table: numbers as spreadsheets write them, and the names of axes."""

import re
from decimal import Decimal

from gilbert_tails import values

AXES = "xyz"
DECIMAL_MARKS = {"point": ".", "comma": ","}
MISSING = frozenset({"", "na", "n/a", "#n/a", "nan", "null", "none", "<na>", "-", "--", ".", "?"})
_AXIS_WORDS = {"x": 0, "y": 1, "z": 2, "xm": 0, "ym": 1, "zm": 2, "easting": 0, "northing": 1}
_AXIS_WORDS |= {f"{axis}coord": index for index, axis in enumerate(AXES)}
_PLAIN = re.compile(r"[+-]?(?:\d{1,40}(?:\.\d{0,60})?|\.\d{1,60})(?:[eE][+-]?\d{1,3})?", re.ASCII)
# Thousands may be set apart by a space, an apostrophe, or the mark that is not the decimal one.
_GROUPED = {
    mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}([ '’{other}])\d{{3}}(?:\1\d{{3}})*(?:[{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
POINT = re.compile(r"(?:srid=\d+;)?(?:multi)?point ?(z?)(m?) ?\(+([^(),]*)\)+", re.IGNORECASE)


def point_in(cell: str) -> list[str] | None:
    """The coordinates of a point in WKT, without its measure."""
    match = POINT.fullmatch(" ".join(cell.split()))
    return match and match[3].split()[: 2 if match[2] and not match[1] else 3]


def number(cell: str, mark: str) -> Decimal | None:
    """The cell's exact value if `mark` is the decimal mark, or None if it is then not a number."""
    if mark == "." and _PLAIN.fullmatch(cell):
        return Decimal(cell)
    text = values.plain(cell)
    if grouped := _GROUPED[mark].fullmatch(text):
        text = text.replace(grouped[1], "")
    if mark == "," and ("." in text or text.endswith(",")):
        return None
    text = text.replace(mark, ".")
    return Decimal(text) if _PLAIN.fullmatch(text) else None


def is_number(cell: str) -> bool:
    return number(cell, ".") is not None or number(cell, ",") is not None


def is_datum(cell: str) -> bool:
    return is_number(cell) or bool(point_in(cell))


def words(name: str) -> list[str]:
    """The words of a column's name, without a unit in brackets: `centroidX (m)` has `centroid` and `x`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|\(.*?\)|\[.*?\]", " ", name[:200])
    return re.findall(r"[^\W_]+", values.plain(spaced))


def axis_named(name: str) -> int | None:
    """The axis that a name such as `X`, `x (m)` or `POINT_X` speaks of."""
    axes = {_AXIS_WORDS[word] for word in words(name) if word in _AXIS_WORDS}
    return axes.pop() if len(axes) == 1 else None
