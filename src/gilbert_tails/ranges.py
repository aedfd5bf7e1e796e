"""Ranges as people type them: `1..20`, `100..400..50`, `{from: 0.1, to: 10, steps: 9, log: true}`, or a list."""

import math
import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from gilbert_tails import values
from gilbert_tails.errors import InputError

MAX_VALUES = 1000
DOTS = r"\s*(?<!\.)\.\.(?!\.)\s*"
_FEW = 10  # intervals of a range that names no step
_KEYS = ("from", "to", "steps", "log", "spacing")


def is_range(value: object) -> bool:
    return ".." in values.plain(value) if isinstance(value, str) else isinstance(value, Iterable)


def of_curve(value: object, name: str, whole: bool) -> tuple[list[float], list[float]]:
    """The values that a curve needs, and those between them that it takes if they come free. Both ascend."""
    if isinstance(value, Mapping):
        return _spaced(value, name, whole), []
    if isinstance(value, Iterable) and not isinstance(value, str):
        return sorted({float(values.decimal(each, name)) for each in value}), []
    first, last, step = _ends(str(value), name)
    if step or (whole and last - first <= _FEW + 2 and not (last - first) % 1):
        return _counted(first, last, step or Decimal(1), name), []
    unit = Decimal(1).scaleb(((last - first) / _FEW).adjusted())
    step = next(unit * factor for factor in (1, 2, 5, 10) if unit * factor * _FEW >= last - first)
    fine = step / (5 if step == 5 * unit else 2)
    few, many = (
        {float(first), float(last), *(float(k * each) for k in range(math.ceil(first / each), int(last // each) + 1))}
        for each in (step, fine)
    )
    return sorted(few), sorted(many - few)


def spelled_out(items: Iterable[object], name: str, whole: bool) -> list[Any]:
    """For a sweep. There a range between whole ends has all whole numbers, and any other has a few round ones."""
    found: list[object] = []
    for item in items:
        if isinstance(item, str) and is_range(item):
            first, last, step = _ends(item, name)
            is_counted = not step and first == int(first) and last == int(last)
            found += _counted(first, last, Decimal(1), name) if is_counted else of_curve(item, name, whole)[0]
        else:
            found += _spaced(item, name, whole) if isinstance(item, Mapping) else [item]
    return found


def _ends(text: str, name: str) -> tuple[Decimal, Decimal, Decimal | None]:
    parts = re.split(DOTS, values.plain(text))
    if len(parts) not in (2, 3) or not all(parts):
        raise InputError(f"cannot read the range '{text:.60}': write it like 100..400, or 100..400..50 with a step")
    first, last, *step = (values.decimal(part, name) for part in parts)
    if first == last or (step and not 0 < step[0] <= abs(last - first)):
        raise InputError(f"the range '{text:.60}' needs two different ends, and a step that is positive and fits in it")
    return min(first, last), max(first, last), step[0] if step else None


def _counted(first: Decimal, last: Decimal, step: Decimal, name: str) -> list[float]:
    if (last - first) / step >= MAX_VALUES:
        raise InputError(f"a range has at most {MAX_VALUES:,} values: give a step, as in 1..5000..100")
    return [float(first + index * step) for index in range(int((last - first) / step) + 1)]


def _spaced(given: Mapping[object, object], name: str, whole: bool) -> list[float]:
    keys = {values.choice(key, "key of a range", _KEYS): each for key, each in given.items()}
    if not {*_KEYS[:3]} <= keys.keys() or {*_KEYS[3:]} <= keys.keys():
        raise InputError("write a range like {from: 0.1, to: 10, steps: 9}, and add 'log: true' for equal ratios")
    count = values.whole(keys["steps"], "steps", 2, MAX_VALUES)
    spacing = values.choice(keys.get("spacing", "linear"), "spacing", ("linear", "log"))
    is_log = spacing == "log" or values.switch(keys.get("log", False))
    first, last = sorted(values.positive(keys[key], f"'{key}'") for key in _KEYS[:2])
    if first == last:
        raise InputError("a range needs two different ends")
    shares = (index / (count - 1) for index in range(1, count - 1))
    inner = (first * (last / first) ** share if is_log else first + share * (last - first) for share in shares)
    # Rounded, the values make short names and are the same on every machine.
    digits = 6 + max(round(math.log10(last / (last - first))), 0)
    return sorted({first, last, *(float(round(each) if whole else f"{each:.{digits}g}") for each in inner)})
