"""Where a curve crosses a probability. The interval holds the places at which the curve's band holds that value."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from typing import NamedTuple

from gilbert_tails import values
from gilbert_tails.curves.survey import Reading
from gilbert_tails.doubts import Doubt
from gilbert_tails.model.axis import Axis
from gilbert_tails.result import log_band

_DIGITS = 6  # of an intensity
_MOST_PROBES = 40  # for a crossing. Only a closed form takes more than a few.


@dataclass(frozen=True)
class Crossing:
    at: float | None  # On a whole axis, the nearest value whose probability is at most the target.
    low: float | None  # With `high`, a 95% interval. An end is None if it may lie beyond the range.
    high: float | None


@dataclass(frozen=True)
class Target(Crossing):
    """`at`, `low` and `high` are None unless the curve crosses just once."""

    probability: float
    crossings: list[Crossing] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    warning_codes: list[str] = field(default_factory=list)


class _Mark(NamedTuple):
    """A point's band, less the target, in log odds. On that scale most curves are nearly straight."""

    at: float
    low: float
    middle: float
    high: float

    @property
    def side(self) -> int:
        return (self.low > 0) - (self.high < 0)


def _log_odds(log10: float) -> float:
    return log10 - math.log10(-math.expm1(log10 * math.log(10))) if log10 < 0 else math.inf


def _marks(readings: Sequence[Reading], probability: float) -> list[_Mark]:
    aim = _log_odds(math.log10(probability))
    return sorted(_Mark(each.at, *(_log_odds(x) - aim for x in log_band(vars(each.estimate)))) for each in readings)


def _brackets(marks: list[_Mark], is_monotone: bool) -> list[tuple[float, float]]:
    """The stretches in which the curve may cross: between marks that clearly lie on one side, or up to an end."""
    ends = sorted({0, len(marks) - 1, *(index for index, mark in enumerate(marks) if mark.side)})
    found = [
        (marks[left].at, marks[right].at)
        for left, right in itertools.pairwise(ends)
        if right > left + 1 or marks[left].side * marks[right].side < 1
    ]
    return [(found[0][0], found[-1][1])] if found and is_monotone else found


def _zero(first: _Mark, second: _Mark, line: str, unknown: float) -> float:
    """Where a line between two marks is 0. If an end is infinite, that is taken to be this share of the way."""
    start, stop = getattr(first, line), getattr(second, line)
    share = float(start / (start - stop)) if math.isfinite(start - stop) and start != stop else unknown
    return first.at + share * (second.at - first.at)


def _changes(marks: list[_Mark]) -> list[tuple[_Mark, _Mark]]:
    return [(left, right) for left, right in itertools.pairwise(marks) if (left.middle > 0) != (right.middle > 0)]


def _rounded(number: float, exponent: int, rounding: str) -> float:
    """Rounding errors must not take a number that is round already to the next one."""
    return float(Decimal(f"{number:.13g}").quantize(Decimal(1).scaleb(exponent), rounding))


def _finest(axis: Axis, at: float) -> int:
    return 0 if axis.is_whole else math.floor(math.log10(at)) + 1 - _DIGITS


def probes(
    axis: Axis, readings: Sequence[Reading], probability: float, take: Callable[[list[float]], list[Reading]]
) -> list[Reading]:
    """Further points, until one lies within its error of the target or no value is left between two of them."""
    found, coarse = list[Reading](), _marks(readings, probability)
    for first, last in _brackets(coarse, axis.is_monotone):
        for turn in range(_MOST_PROBES):
            marks = [mark for mark in _marks([*readings, *found], probability) if first <= mark.at <= last]
            if not all(mark.side for mark in marks):
                break
            left, right = _changes(marks)[0]
            # Halving now and then ends the slow approach from one side that a bent curve causes.
            guess = (left.at + right.at) / 2 if turn % 4 == 3 else _zero(left, right, "middle", 0.5)
            exponent = _finest(axis, guess)
            at = min(max(guess, left.at + 10.0**exponent), right.at - 10.0**exponent)
            if not left.at < (at := _rounded(at, exponent, ROUND_HALF_EVEN)) < right.at:
                break
            found += take([int(at) if axis.is_whole else at])
    return found


def _end(marks: list[_Mark]) -> float | None:
    """Coming from the first mark: where the band first holds the target."""
    outside, inside = next((pair for pair in itertools.pairwise(marks) if pair[1].side != pair[0].side), marks[:2])
    return _zero(outside, inside, "low" if outside.side > 0 else "high", 0) if marks[0].side else None


def _crossing(axis: Axis, marks: list[_Mark]) -> Crossing:
    low, high, changes = _end(marks), _end(marks[::-1]), _changes(marks)
    width = (marks[-1].at if high is None else high) - (marks[0].at if low is None else low)
    exponent = max(_finest(axis, marks[-1].at), math.floor(math.log10(width)) - 1 if width > 0 else -400)
    at, towards = None, ROUND_HALF_EVEN
    if len(changes) % 2:
        left, right = changes[len(changes) // 2]
        at = _zero(left, right, "middle", math.nan)
        if math.isnan(at):  # One of them is 0 or 1.
            at = (max(left.at, low or 0) + min(right.at, high or math.inf)) / 2
        towards = (ROUND_CEILING if marks[0].middle > 0 else ROUND_FLOOR) if axis.is_whole else towards

    def shown(number: float | None, rounding: str) -> float | None:
        if number is None or not axis.is_whole:
            return number and _rounded(number, exponent, rounding)
        return int(_rounded(number, 0, rounding))

    return Crossing(shown(at, towards), shown(low, ROUND_FLOOR), shown(high, ROUND_CEILING))


def describe(crossing: Crossing) -> str:
    at, low, high = (None if x is None else values.show(x) for x in (crossing.at, crossing.low, crossing.high))
    between = f"{low or 'the start of the range'} to {high or 'the end of the range'}"
    return f"{at} (95% interval: {between})" if at else f"somewhere from {between}, or not at all"


def find(axis: Axis, readings: Sequence[Reading], further: Sequence[Reading], probability: float) -> Target:
    coarse, marks = _marks(readings, probability), _marks([*readings, *further], probability)
    brackets, aim = _brackets(coarse, axis.is_monotone), f"{probability:g}"
    found = [_crossing(axis, [mark for mark in marks if first <= mark.at <= last]) for first, last in brackets]
    only, doubts = found[0] if len(found) == 1 and found[0].at is not None else Crossing(None, None, None), []
    if not found:
        side, nearest = "above" if coarse[0].side > 0 else "below", min(coarse, key=lambda mark: abs(mark.middle))
        text = f"The probability does not cross {aim} within the range: it is {side} that at every point"
        doubts.append(Doubt("not_crossed", f"{text}, and nearest at {axis.over} {values.show(nearest.at)}."))
    elif len(found) > 1:
        times, places = "twice" if len(found) == 2 else f"{len(found)} times", "; and at ".join(map(describe, found))
        doubts.append(Doubt("crossed_again", f"The probability crosses {aim} {times}: at {axis.over} {places}."))
    elif None in (only.low, only.high):
        text = f"The probability is within its error of {aim}, but may not cross that within the range."
        doubts.append(Doubt("barely_crossed", text))
    pairs = (pair for pair in itertools.pairwise(marks) if pair[0].side * pair[1].side < 1)
    deciding = {mark.at for pair in pairs for mark in pair} if found else {mark.at for mark in marks}
    if warned := [each.at for each in (*readings, *further) if each.at in deciding and each.estimate.is_doubtful]:
        places = ", ".join(map(values.show, sorted(warned)))
        text = f"That rests on estimates that carry warnings, at {axis.over} {places}, and may be wrong."
        doubts.append(Doubt("doubtful_crossing", text))
    texts, codes = [doubt.text for doubt in doubts], [doubt.code for doubt in doubts]
    return Target(only.at, only.low, only.high, probability, found, texts, codes)
