"""The p-values of a pattern, as fields, as a table and as one sentence."""

import dataclasses
import html
import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from gilbert_tails import notation, values

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from gilbert_tails.patterns.pattern import Pattern

LEVEL = 0.05
SIDES = ("low", "high")
# What a low and a high value say of a pattern. Other statistics can move either way under clustering.
_MEANINGS = dict.fromkeys(("edges", "max_degree", "triangles", "largest_clique"), ("regular", "clustered"))
_MEANINGS["missing_edges"] = ("clustered", "regular")


@dataclass(frozen=True)
class PValue:
    """The test at one radius. `p_low` is P(statistic <= observed) and `p_high` is P(statistic >= observed).

    A value below the range of a double is 0.0: read its logarithm and its relative error. An error of
    None marks a value that is only an upper bound.
    """

    radius: float
    points: int
    statistic: str
    observed: int
    expected: float
    expected_error: float
    p_low: float
    p_low_error: float | None
    p_high: float
    p_high_error: float | None
    p_low_corrected: float  # times the number of radii, and at most 1 (Bonferroni)
    p_high_corrected: float
    log10_p_low: float | None  # None if uniform points cannot give the observed value
    log10_p_high: float | None
    log10_p_low_corrected: float | None
    log10_p_high_corrected: float | None
    p_low_rel_error: float | None
    p_high_rel_error: float | None
    ties: int  # pairs at exactly the radius, which count as edges
    observed_without_ties: int
    finding: str  # "low", "high", "none" or "undecided", at the 5% level over both directions and all radii
    log10_p_overall: float | None  # for a finding: its p-value, corrected for both directions and all radii
    overall_is_bound: bool  # whether that is only an upper bound
    method: str  # of the smaller p-value
    samples: int
    seed: int
    warnings: list[str]
    warning_codes: list[str]

    def to_dict(self) -> dict[str, Any]:
        """All fields as plain values, fit for JSON."""
        return dataclasses.asdict(self)


def meaning(statistic: str, side: str) -> str | None:
    return _MEANINGS[statistic][SIDES.index(side)] if statistic in _MEANINGS else None


def _power(log10: float | None) -> str:
    if log10 is not None and log10 >= -2:
        return f"{10**log10:.2g}"
    return notation.power_of_ten(-math.inf if log10 is None else log10)


def _p_value(row: PValue, side: str) -> str:
    log10, rel_error = getattr(row, f"log10_p_{side}"), getattr(row, f"p_{side}_rel_error")
    if log10 is None or rel_error is None:
        return "0" if log10 is None else f"< {_power(log10)}"
    if log10 == 0 and rel_error < 5e-4:
        return "1.000" if rel_error else "1"
    if log10 >= -2 and rel_error:
        value = 10**log10
        decimals = max(1 - math.floor(math.log10(value * rel_error)), 2)
        return f"{value:.{decimals}f} ± {value * rel_error:.{decimals}f}"
    return notation.with_error(log10, rel_error)


def _expected(row: PValue) -> str:
    if not row.expected_error:
        return f"{row.expected:.1f}" if row.expected >= 10 else f"{row.expected:.3g}"
    decimals = max(1 - math.floor(math.log10(row.expected_error)), 0)
    return f"{row.expected:.{decimals}f} ± {row.expected_error:.{decimals}f}"


def _evidence(row: PValue) -> str:
    sign = "<" if row.overall_is_bound else "="
    return f"at radius {row.radius:g} (p {sign} {_power(row.log10_p_overall)})"


def conclusion(rows: Sequence[PValue]) -> str:
    """One sentence that claims no more than the findings of the rows."""
    statistic = rows[0].statistic
    scope = "both directions" + f" and {len(rows)} radii" * (len(rows) > 1)
    claims = []
    for side in SIDES:
        if found := [row for row in rows if row.finding == side]:
            best = min(found, key=lambda row: -math.inf if row.log10_p_overall is None else row.log10_p_overall)
            word = meaning(statistic, side)
            claim = f"are more {word}" if word else f"have a {side}er value of '{statistic}'"
            claims.append(f"{claim} than uniform points{', most clearly' * (len(found) > 1)} {_evidence(best)}")
    caution = "; mind the warnings." if any(set(row.warning_codes) - {"underflow"} for row in rows) else "."
    if claims:
        return f"The points {' and '.join(claims)}, allowing for {scope}{caution}"
    if open_radii := [f"{row.radius:g}" for row in rows if row.finding == "undecided"]:
        return (
            f"No conclusion: at radius {', '.join(open_radii)}, the p-value may lie on either side of the "
            f"{LEVEL:.0%} level, allowing for {scope}{caution}"
        )
    return (
        f"The test of {statistic} finds no departure from uniform points at the {LEVEL:.0%} level, "
        f"allowing for {scope}, which does not prove that they are uniform{caution}"
    )


class PValues(list[PValue]):
    """A `PValue` for each radius. Printing it gives a table and the conclusion."""

    def __init__(self, rows: Iterable[PValue], pattern: "Pattern", boundary: str) -> None:
        super().__init__(rows)
        self._pattern, self._boundary = pattern, boundary

    @property
    def conclusion(self) -> str:
        return conclusion(self)

    @property
    def notes(self) -> list[str]:
        """Which lines of the file held no point."""
        return self._pattern.notes

    def plot(self, file: str | os.PathLike[str] | None = None) -> "Figure":
        """The points with their edges, and the evidence against the radius. Saves it if given a file."""
        from gilbert_tails.patterns.plot import figure_of

        return figure_of(self._pattern, self._boundary == "torus", self, file)

    def _table(self) -> list[list[str]]:
        corrected = SIDES if len(self) > 1 else ()
        header = ["radius", self[0].statistic, "expected", "p_low", "p_high", *(f"{s}, corrected" for s in corrected)]
        return [header] + [
            [f"{row.radius:g}", str(row.observed), _expected(row), *(_p_value(row, side) for side in SIDES)]
            + [
                "< " * (getattr(row, f"p_{side}_error") is None) + _power(getattr(row, f"log10_p_{side}_corrected"))
                for side in corrected
            ]
            for row in self
        ]

    def _heading(self) -> str:
        pattern = self._pattern
        window = f"{values.show_window(pattern.window)} {'torus' if self._boundary == 'torus' else 'box'}"
        return " ".join([f"{pattern.description} in a {window}.", *pattern.notes])

    def _remarks(self) -> list[str]:
        warnings = dict.fromkeys(warning for row in self for warning in row.warnings)
        return [
            self.conclusion,
            "The test is against as many independent, uniform points in this window. "
            "Uneven intensity also looks like clustering.",
            *(f"Warning: {warning}" for warning in warnings),
        ]

    def __str__(self) -> str:
        table = self._table()
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) for row in table]
        return "\n".join([self._heading(), "", *lines, "", *self._remarks()])

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        def tagged(tag: str, texts: Iterable[str]) -> str:
            return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

        header, *rows = self._table()
        body = "".join(f"<tr>{tagged('td', row)}</tr>" for row in rows)
        table = f"<table><tr>{tagged('th', header)}</tr>{body}</table>"
        return tagged("p", [self._heading()]) + table + tagged("p", self._remarks())
