"""The result of `curve()`."""

import math
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from gilbert_tails import notation, values
from gilbert_tails.curves import target as targets
from gilbert_tails.curves.survey import Reading
from gilbert_tails.model.axis import LEVEL, Axis
from gilbert_tails.result import Estimate, Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True)
class Point(Estimate):
    at: float = 0.0
    run: int | None = None  # Points of one run share their samples. A closed form has none.
    adjusted: bool = False  # It was moved to keep the curve monotone.


def _moved(point: Point, log10: float) -> Point:
    """The interval is widened to hold the new value."""
    if not point.samples or math.isclose(log10, point.log10_estimate or 0, rel_tol=1e-14):
        return point
    value = 10**log10
    point = replace(point, ci_low=min(point.ci_low, value), ci_high=max(point.ci_high, value), adjusted=True)
    return replace(point, log10_estimate=log10, estimate=value, std_error=value * (point.rel_error or 0))


def _monotone(points: list[Point], rises: bool) -> list[Point]:
    """Neighbours in the wrong order get their weighted mean. One that carries a warning gives way to the others."""
    known = [point for point in points if point.log10_estimate is not None]
    logs = np.array([point.log10_estimate for point in known], float)
    if (np.diff(logs if rises else -logs) >= 0).all():
        return points
    from scipy.optimize import isotonic_regression  # slow to import, and seldom needed

    errors = np.array([max(point.rel_error or 0, 1e-30) * 1e3**point.is_doubtful for point in known])
    fitted = iter(isotonic_regression(logs, weights=errors**-2, increasing=rises).x.tolist())
    return [point if point.log10_estimate is None else _moved(point, next(fitted)) for point in points]


class Curve(Table, list[Point]):
    """A `Point` for each value of what the curve is `over`, and the `target` if one was asked for."""

    def __init__(
        self, axis: Axis, readings: Sequence[Reading], probes: Sequence[Reading], probability: float | None
    ) -> None:
        points = [Point(**vars(each.estimate), at=each.at, run=each.run) for each in readings]
        super().__init__(_monotone(points, axis.rises) if axis.is_monotone else points)
        self.over, self.target = axis.over, targets.find(axis, readings, probes, probability) if probability else None
        event = axis.first.event
        self.event = f"{event.statistic} {event.relation} {LEVEL}" if axis.over == LEVEL else event.text

    @property
    def notes(self) -> list[str]:
        runs, moved = [point.run for point in self if point.run], sum(point.adjusted for point in self)
        shared = "Points of the same run share their samples, so their errors are correlated."
        adjusted = f"To keep the curve monotone, {moved} of its values gave way to their neighbours (`adjusted`)."
        return [shared] * (len({*runs}) < len(runs)) + [adjusted] * bool(moved)

    def to_dict(self) -> dict[str, Any]:
        """All as plain values, fit for JSON."""
        target = {"target": asdict(self.target)} if self.target else {}
        return {"over": self.over, "rows": [point.to_dict() for point in self], **target, "notes": self.notes}

    def plot(self, file: str | os.PathLike[str] | None = None) -> "Figure":
        """The curve on a log scale, with its 95% band and any target. Saves it if given a file."""
        from gilbert_tails.curves.plot import figure_of

        return figure_of(self.to_dict(), f"P({self.event})", self[0].setting(self.over), file)

    def _heading(self) -> str:
        return f"P({self.event}) in {self[0].setting(self.over)}, seed {self[0].seed}."

    def _table(self) -> list[list[str]]:
        lines = [[self.over, "probability", "method", "run", "samples", "warnings"]]
        for point in self:
            value = notation.probability(point.log10_estimate, point.rel_error, point.ci_high)
            flags = " ".join(point.warning_codes + ["adjusted"] * point.adjusted)
            lines.append(
                [values.show(point.at), value, point.method, str(point.run or ""), f"{point.samples:,}", flags]
            )
        return lines if any(line[-1] for line in lines[1:]) else [line[:-1] for line in lines]

    def _remarks(self) -> list[str]:
        warned = {code: text for point in self for code, text in zip(point.warning_codes, point.warnings, strict=True)}
        remarks, target = self.notes + [f"Warning {code}: {text}" for code, text in warned.items()], self.target
        if target and target.at is not None:
            remarks.append(f"The probability crosses {target.probability:g} at {self.over} {targets.describe(target)}.")
        return remarks + (target.warnings if target else [])
