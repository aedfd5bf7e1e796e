"""The p-values of a pattern, as fields, as a table and as one sentence."""

import dataclasses
import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from gilbert_tails import values
from gilbert_tails.patterns import wording
from gilbert_tails.result import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from gilbert_tails.patterns.pattern import Pattern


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
    p_low_corrected: float  # times the number of radii and of groups, and at most 1 (Bonferroni)
    p_high_corrected: float
    log10_p_low: float | None  # None if uniform points cannot give the observed value
    log10_p_high: float | None
    log10_p_low_corrected: float | None
    log10_p_high_corrected: float | None
    p_low_rel_error: float | None
    p_high_rel_error: float | None
    ties: int  # pairs at exactly the radius, which count as edges
    observed_without_ties: int
    finding: str  # "low", "high", "none" or "undecided", at the 5% level over both directions and all tests
    p_overall: float | None  # for a finding: its p-value, corrected for both directions and all tests
    log10_p_overall: float | None
    p_overall_is_bound: bool  # whether that is only an upper bound
    method: str  # of the smaller p-value
    samples: int
    seed: int
    warnings: list[str]
    warning_codes: list[str]
    is_bound: bool = False  # whether `p_low` or `p_high` is only an upper bound
    group: str | None = None  # the value of the column `by`

    def to_dict(self) -> dict[str, Any]:
        """All fields as plain values, fit for JSON."""
        return dataclasses.asdict(self)


class PValues(Table, list[PValue]):
    """A `PValue` for each group and radius. Printing it gives a table and the conclusion."""

    def __init__(self, rows: Iterable[PValue], patterns: list["Pattern"], boundary: str) -> None:
        super().__init__(rows)
        self._patterns, self._pattern, self._boundary = patterns, patterns[0], boundary

    @property
    def conclusion(self) -> str:
        return wording.conclusion([*map(vars, self)], self._has_density)

    @property
    def _has_density(self) -> bool:
        return bool(self._pattern.ground and self._pattern.ground.density)

    @property
    def notes(self) -> list[str]:
        """Which lines of the file held no point."""
        return self._pattern.notes

    def plot(self, file: str | os.PathLike[str] | None = None) -> "Figure":
        """The points with their edges, and the statistic against the radius. Saves it if given a file."""
        from gilbert_tails.patterns.plot import figure_of

        return figure_of(self._patterns, self._boundary, [*map(vars, self)], file)

    def _table(self) -> list[list[str]]:
        columns = {"expected": "expected", "p_low": "p_low", "p_high": "p_high"}
        columns |= {f"p_{side}_corrected": f"{side}, corrected" for side in wording.SIDES if len(self) > 1}
        grouping = ["group", "points"] * bool(self[0].group)
        lines = [[*grouping, "radius", self[0].statistic, *columns.values()]]
        for row in map(vars, self):
            radius, *others = (wording.text_of(row, field) for field in ("radius", *columns))
            lines.append([*(str(row[key]) for key in grouping), radius, str(row["observed"]), *others])
        return lines

    def _heading(self) -> str:
        pattern = self._pattern
        window = f"a {values.show_window(pattern.window)} {'torus' if self._boundary == 'torus' else 'box'}"
        if ground := pattern.ground:
            window = f"the region {ground.region}" if ground.region else window
            window += f", with the density {ground.density}" * self._has_density
        return " ".join([f"{pattern.description} in {window}.", *pattern.notes])

    def _remarks(self) -> list[str]:
        warnings = dict.fromkeys(warning for row in self for warning in row.warnings)
        law = (
            " points of this density."
            if self._has_density
            else ", uniform points in this window. Uneven intensity also looks like clustering."
        )
        return [
            self.conclusion,
            *(f"Warning: {warning}" for warning in warnings),
            f"The test is against as many independent{law}"
            + f" Corrected values are multiplied by the {len(self)} tests (Bonferroni)." * (len(self) > 1),
        ]
