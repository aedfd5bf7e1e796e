"""Events and their small grammar."""

import math
import re
from dataclasses import dataclass
from fractions import Fraction

from gilbert_tails import values
from gilbert_tails.errors import InputError, suggest
from gilbert_tails.statistics.registry import STATISTICS, aliases, names_and_aliases
from gilbert_tails.statistics.statistic import Statistic

MAX_LEVEL = 10**15

_EXAMPLES = "write it like 'edges < 0.8*mean', 'max_degree <= 2' or 'planar'"
_IN_SLUGS = {"<=": "le", ">=": "ge", "<": "lt", ">": "gt", "*mean": "mean", "*": "x", "/": "-over-", " ": "-"}
_TERM = rf"({values.NUMBER}|mean)"


@dataclass(frozen=True)
class Event:
    """`statistic relation level`, where the level is `factor`, or `factor` times the mean edge count."""

    text: str  # the canonical spelling
    statistic: str
    relation: str
    factor: Fraction
    of_mean: bool

    @property
    def definition(self) -> type[Statistic]:
        return STATISTICS[self.statistic]

    @property
    def lower(self) -> bool:
        return self.relation.startswith("<")

    @property
    def slug(self) -> str:
        """A spelling that is safe in a file name and in a shell."""
        text = self.text
        for symbol, word in _IN_SLUGS.items():
            text = text.replace(symbol, word)
        return text

    def limit(self, mean_edges: float) -> int:
        """The integer for which the event is `statistic <= limit` or, in the upper tail, its complement."""
        level = self.factor
        if self.of_mean:
            level *= Fraction(mean_edges)
            # A mean that is rational, as on a line, must not fall short of a whole level by rounding.
            if abs(level - round(level)) <= 1e-14 * abs(level):
                level = Fraction(round(level))
        if abs(level) > MAX_LEVEL:
            raise InputError(f"the level of '{self.text}' is beyond the limit of {MAX_LEVEL:.0e}")
        return math.floor(level) if self.relation in ("<=", ">") else math.ceil(level) - 1


def parse_event(typed: object) -> Event:
    if not isinstance(typed, str) or len(typed) > 200:
        raise InputError(f"an event is a short text, not {typed!r:.60}: {_EXAMPLES}")
    text = values.plain(typed).translate(
        str.maketrans({"≤": "<=", "≥": ">=", "⩽": "<=", "⩾": ">=", "×": "*", "·": "*"})
    )
    match = re.fullmatch(r"(not\s+)?(\w+)\s*(?:(<=|>=|<|>)\s*(.*))?", text)
    if not match:
        raise InputError(f"cannot read the event '{typed}': compare with <, <=, > or >=; {_EXAMPLES}")
    negated, statistic, relation, level = match.groups()
    if name := aliases().get(statistic):
        if relation:
            raise InputError(f"'{statistic}' takes no level: write '{statistic}' or 'not {statistic}'")
        level, spelling = STATISTICS[name].alias_limit, f"not {statistic}" if negated else statistic
        return Event(spelling, name, ">" if negated else "<=", Fraction(level), of_mean=False)
    if statistic not in STATISTICS:
        raise InputError(f"unknown statistic '{statistic}' in '{typed}': {suggest(statistic, names_and_aliases())}")
    if negated or not relation:
        raise InputError(f"'{typed}' needs a plain comparison, such as '{statistic} <= 2'")
    factor, of_mean, spelling = _parse_level(level, typed)
    if of_mean and not STATISTICS[statistic].counts_edges:
        raise InputError(f"'mean' is the expected number of edges, so '{typed}' needs a plain number")
    return Event(f"{statistic} {relation} {spelling}", statistic, relation, factor, of_mean)


def _parse_level(level: str, typed: str) -> tuple[Fraction, bool, str]:
    if re.search(r"\d,\d", level):
        raise InputError(f"the comma in '{typed}' is ambiguous: write 0.8 with a point, and 1000 without a comma")
    match = re.fullmatch(rf"{_TERM}(?:\s*([*/])\s*{_TERM})?", level, re.ASCII)
    if not match:
        raise InputError(f"cannot read the level in '{typed}': write a number, 'mean', '0.8*mean' or 'mean/2'")
    first, operator, second = match.groups()
    terms = [first, second] if second else [first]
    numbers = [float(term) for term in terms if term != "mean"]
    if terms.count("mean") > 1 or (operator == "/" and (second == "mean" or not float(second))):
        raise InputError(f"the level in '{typed}' must be a number or a multiple of 'mean'")
    if any(abs(number) > MAX_LEVEL for number in numbers):
        raise InputError(f"the level of '{typed}' is beyond the limit of {MAX_LEVEL:.0e}")
    spelled = [values.show(number) for number in numbers]
    exact = [Fraction(number) for number in spelled]
    of_mean = "mean" in terms
    if operator == "/":
        numerator = "mean" if of_mean else spelled[0]
        return (1 if of_mean else exact[0]) / exact[-1], of_mean, f"{numerator}/{spelled[-1]}"
    return math.prod(exact, start=Fraction(1)), of_mean, "*".join(spelled + ["mean"] * of_mean)
