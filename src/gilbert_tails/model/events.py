"""Events and their small grammar."""

import math
import re
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from gilbert_tails import ranges, values
from gilbert_tails.errors import InputError, suggest
from gilbert_tails.statistics.registry import STATISTICS, aliases, names_and_aliases
from gilbert_tails.statistics.statistic import Statistic

MAX_LEVEL = 10**15

_EXAMPLES = "write it like 'edges < 0.8*mean', 'max_degree <= 2' or 'planar'"
_IN_SLUGS = {"<=": "le", ">=": "ge", "<": "lt", ">": "gt", "*mean": "mean", "*": "x", "/": "-over-", " ": "-"}
_SYMBOLS = str.maketrans({"≤": "<=", "≥": ">=", "⩽": "<=", "⩾": ">=", "×": "*", "·": "*"})
_UNIT = "mean|n"
_TERM = rf"({values.NUMBER}|{_UNIT})"
_NEGATIONS = r"(?:(?:not|non|dis|un)_?|!)*"


@dataclass(frozen=True)
class Event:
    """`statistic relation level`, where the level is `factor`, times any `unit`, plus any `offset`."""

    text: str  # the canonical spelling
    statistic: str
    relation: str
    factor: Fraction
    unit: str = ""  # "mean" for the expected number of edges, or "n" for a fixed number of points
    offset: int = 0

    @property
    def definition(self) -> type[Statistic]:
        return STATISTICS[self.statistic]

    @property
    def lower(self) -> bool:
        return self.relation.startswith("<")

    def limit(self, unit_value: float) -> int:
        """The integer for which the event is `statistic <= limit` or, in the upper tail, its complement."""
        level = self.factor
        if self.unit:
            level = level * Fraction(unit_value) + self.offset
            # A mean that is rational, as on a line, must not fall short of a whole level by rounding.
            if abs(level - round(level)) <= 1e-14 * abs(level):
                level = Fraction(round(level))
        if abs(level) > MAX_LEVEL:
            raise InputError(f"the level of '{self.text}' is beyond the limit of {MAX_LEVEL:.0e}")
        return math.floor(level) if self.relation in ("<=", ">") else math.ceil(level) - 1


def slug(text: str) -> str:
    """For an event's canonical spelling, one that is safe in a file name and in a shell."""
    for symbol, word in (_IN_SLUGS | {"..": "to"}).items():
        text = text.replace(symbol, word)
    return text


def _parts(typed: object) -> tuple[str, str | None, str]:
    """The words, joined by underscores, and then any relation and its level."""
    if not isinstance(typed, str) or len(typed) > 200:
        raise InputError(f"an event is a short text, not {typed!r:.60}: {_EXAMPLES}")
    match = re.fullmatch(r"(!?\w+(?:[\s-]+\w+)*)\s*(?:(<=|>=|<|>)\s*(.*))?", values.plain(typed).translate(_SYMBOLS))
    if not match:
        raise InputError(f"cannot read the event '{typed}': compare with <, <=, > or >=; {_EXAMPLES}")
    return re.sub(r"[\s-]+", "_", match[1]), match[2], match[3] or ""


def parse_event(typed: object) -> Event:
    words, relation, level = _parts(typed)
    word = words if words in STATISTICS else re.sub(f"^{_NEGATIONS}", "", words)
    prefix = words.removesuffix(word)
    is_negated = len(re.findall("not|non|dis|un|!", prefix)) % 2
    if name := aliases().get(word):
        if relation:
            raise InputError(f"'{word}' takes no level: write '{word}' or 'not {word}'")
        return Event("not " * is_negated + word, name, ("<=", ">")[is_negated], Fraction(STATISTICS[name].alias_limit))
    if word not in STATISTICS:
        # An event is offered with its opposite, since a typing error may hide which of the two was meant.
        advice = re.sub(rf"'({'|'.join(aliases())})'", r"'\1' or 'not \1'", suggest(word, names_and_aliases()))
        raise InputError(f"unknown statistic '{words}' in '{typed}': {advice}")
    if prefix or not relation:
        raise InputError(f"'{typed}' needs a plain comparison, such as '{word} <= 2'")
    factor, unit, offset, spelling = _parse_level(level, str(typed))
    if unit == "mean" and not STATISTICS[word].counts_edges:
        raise InputError(f"'mean' is the expected number of edges, so '{typed}' needs a plain number")
    return Event(f"{word} {relation} {spelling}", word, relation, factor, unit, offset)


def _parse_level(level: str, typed: str) -> tuple[Fraction, str, int, str]:
    if re.search(r"\d,\d", level):
        raise InputError(f"the comma in '{typed}' is ambiguous: write 0.8 with a point, and 1000 without a comma")
    if ".." in level:
        raise InputError(f"'{typed}' must have one level here; {values.RANGES}")
    level = re.sub(rf"(?<=\d)\s*(?={_UNIT})", "*", level)
    match = re.fullmatch(rf"{_TERM}(?:\s*([*/])\s*{_TERM})?(?:\s*([+-])\s*(\d{{1,15}}))?", level, re.ASCII)
    units = re.findall(_UNIT, level)
    if not match or (match[4] and not units):
        raise InputError(f"cannot read the level in '{typed}': write a number, 'mean', '0.8*mean', 'n/2' or 'n-1'")
    first, operator, second, sign, added = match.groups()
    numbers = [float(term) for term in (first, second) if term and term not in units]
    if len(units) > 1 or (operator == "/" and (second in units or not float(second))):
        raise InputError(f"the level in '{typed}' must be a number or a multiple of 'mean' or 'n'")
    if any(abs(number) > MAX_LEVEL for number in numbers):
        raise InputError(f"the level of '{typed}' is beyond the limit of {MAX_LEVEL:.0e}")
    spelled, unit, offset = [*map(values.show, numbers)], "".join(units), int(sign + added if sign else 0)
    exact, ending = [Fraction(number) for number in spelled], f"{offset:+}" * bool(offset)
    if operator == "/":
        return (1 if unit else exact[0]) / exact[-1], unit, offset, f"{unit or spelled[0]}/{spelled[-1]}{ending}"
    return math.prod(exact, start=Fraction(1)), unit, offset, "*".join(spelled + units) + ending


class RangedLevel(NamedTuple):
    comparison: str  # such as "edges <="
    text: str  # the range, of plain numbers
    unit: str

    def at(self, level: float | None = None) -> str:
        """The event at one level, or with its whole range."""
        return f"{self.comparison} {self.text if level is None else values.show(level)}{self.unit and '*'}{self.unit}"


def ranged_level(typed: object) -> RangedLevel | None:
    """For `edges <= 10..40`, and for `edges <= 0.5..0.9*mean`, which may name its unit at each end."""
    words, relation, level = _parts(typed)
    if ".." not in level:
        return None
    parts = re.split(ranges.DOTS, level)
    if len(parts) not in (2, 3) or not all(parts):
        raise InputError(f"cannot read the range in '{typed}': write it like 10..40, or 10..40..5 with a step")
    ends = [parse_event(f"{words} {relation} {part}") for part in parts]
    units = {end.unit for end in ends} - {""}
    # In `10..n` the first number is a count, and no multiple.
    is_mixed = units and not ends[0].unit and ends[0].factor >= ends[1].factor
    if len(units) > 1 or is_mixed or (ends[0].unit and not ends[1].unit) or any(end.offset for end in ends):
        raise InputError(f"both ends of the range in '{typed}' must be numbers, or multiples as in 0.5*n..0.9*n")
    text = "..".join(values.show(float(end.factor)) for end in ends)
    return RangedLevel(f"{ends[0].statistic} {relation}", text, "".join(units))
