"""Numbers, windows and names as people type them, in Python, in config and on the command line."""

import math
import numbers
import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from gilbert_tails.errors import InputError, suggest

NUMBER = r"[+-]?(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?"
MAX_DIMENSION = 10
MAX_SAMPLES = 10**12
MAX_SEED = 2**63 - 1
RANGES = "`curve` takes a range of the level, points or intensity"
_SWITCHES = dict.fromkeys(("true", "yes", "on"), True) | dict.fromkeys(("false", "no", "off"), False)


def plain(text: str) -> str:
    """Lower case, trimmed, and with typographic spaces, digits and minus signs made plain."""
    if any(unicodedata.category(character) == "No" for character in text):
        return text.strip().lower()  # Normalising would turn 10⁶ into 106.
    return unicodedata.normalize("NFKC", text).replace("−", "-").strip().lower()


def decimal(value: object, name: str) -> Decimal:
    if isinstance(value, str):
        text = plain(value)
        if len(text) <= 100 and re.fullmatch(NUMBER, text, re.ASCII):
            return Decimal(text)
        if re.fullmatch(r"[\d.]*,[\d,.]+", text):
            raise InputError(
                f"{name} '{value}' is ambiguous: write decimals with a point (0.8), "
                "large numbers without commas (1e6) and lists in brackets ([1, 2])"
            )
        if ".." in text:
            raise InputError(f"{name} takes one value here, not the range '{value:.60}'; {RANGES}")
    elif isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return Decimal(int(value))
    elif isinstance(value, numbers.Real) and not isinstance(value, bool) and math.isfinite(value):
        return Decimal(float(value))
    raise InputError(f"{name} must be a number such as 2, 0.5 or 1e6, not {value!r:.60}")


def positive(value: object, name: str) -> float:
    number = float(decimal(value, name))
    if not 0 < number < math.inf:
        raise InputError(f"{name} must be positive and finite, not {value}")
    return number


def fraction(value: object, name: str) -> float:
    number = float(decimal(value, name))
    if not 0 < number < 1:
        raise InputError(f"{name} must lie strictly between 0 and 1 (0.01 is 1%), not {value}")
    return number


def whole(value: object, name: str, lowest: int, highest: int) -> int:
    if isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", plain(value)):
        raise InputError(f"{name} '{value}' is ambiguous: write it without a point")
    number = decimal(value, name)
    if number != number.to_integral_value() or not lowest <= number <= highest:
        raise InputError(f"{name} must be a whole number from {lowest:,} to {highest:,}, not {value}")
    return int(number)


def sample_count(value: object) -> int:
    return whole(value, "samples", 2, MAX_SAMPLES)


def seed(value: object) -> int:
    return whole(value, "seed", 0, MAX_SEED)


def window(value: object) -> tuple[float, ...]:
    """The sides of a box, from `20x20`, `[20, 20]`, a sequence, or one length."""
    sides: list[object]
    if isinstance(value, str):
        text = plain(value)
        listed = re.fullmatch(r"\[(.*)\]|\((.*?),?\)", text)
        sides = [*(listed[1] or listed[2] or "").split(",")] if listed else [*re.split("[x×]", text)]
    else:
        sides = list(value) if isinstance(value, Iterable) else [value]
    if not 1 <= len(sides) <= MAX_DIMENSION:
        raise InputError(f"a window has 1 to {MAX_DIMENSION} sides, not {len(sides)}")
    try:
        return tuple(positive(side, "a side") for side in sides)
    except InputError as error:
        raise InputError(f"window {value!r:.60}: {error}; write it like 20x20") from None


def choice(value: object, name: str, choices: Iterable[str]) -> str:
    choices = list(choices)
    word = plain(str(value))
    if word not in choices:
        raise InputError(f"unknown {name} '{value!s:.60}': {suggest(word, choices)}")
    return word


def switch(value: object) -> bool:
    return _SWITCHES[choice(value, "switch", _SWITCHES)]


def show(number: float) -> str:
    """The shortest text that reads back as `number`."""
    return repr(float(number)).removesuffix(".0")


def show_window(sides: Iterable[float]) -> str:
    return "x".join(show(side) for side in sides)
