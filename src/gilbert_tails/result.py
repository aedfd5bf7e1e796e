"""The result of an estimate, and how several of them print."""

import dataclasses
import html
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from gilbert_tails import notation, values
from gilbert_tails.doubts import casts_doubt


@dataclass(frozen=True)
class Estimate:
    """A probability with its error. What is undefined, as an error is when no sample hit, is None."""

    event: str
    window: tuple[float, ...]
    intensity: float | None  # None for a fixed number of points
    radius: float
    method: str  # the one that ran, never `auto`
    samples: int
    seed: int
    estimate: float  # 0.0 below the range of a double; then read `log10_estimate` and `rel_error`
    log10_estimate: float | None
    std_error: float | None
    rel_error: float | None
    ci_low: float  # 95%
    ci_high: float
    relative_variance: float | None = None  # of one sample, over the squared estimate
    variance_gain: float | None = None  # a crude sample's variance over this method's
    effective_samples: float | None = None
    pareto_k: float | None = None
    log10_lower_bound: float | None = None
    settings: dict[str, float] = dataclasses.field(default_factory=dict)  # what the method tuned or was given
    warnings: list[str] = dataclasses.field(default_factory=list)
    seconds: float = dataclasses.field(default=0.0, compare=False)  # without tuning and compilation
    warning_codes: list[str] = dataclasses.field(default_factory=list)  # one for each of `warnings`
    points: int | None = None  # None for a Poisson number
    boundary: str = "open"
    region: str | None = None  # its name. `window` then has the sides of its bounding box.
    density: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """All fields as plain values, fit for JSON."""
        return dataclasses.asdict(self) | {"window": list(self.window)}

    @property
    def is_doubtful(self) -> bool:
        return casts_doubt(self.warning_codes)

    def setting(self, without: str = "") -> str:
        """The model in words. `without` may name the points or the intensity."""
        shape = (self.region or values.show_window(self.window)) + f" {self.boundary}" * (self.boundary != "open")
        shape += f" with density {self.density}" * bool(self.density)
        count = f"points {self.points:,}" if self.intensity is None else f"intensity {self.intensity:g}"
        return ", ".join([shape, *[count] * (count.split()[0] != without), f"radius {self.radius:g}"])

    def _lines(self) -> list[tuple[str, str]]:
        lines = [
            (f"P({self.event})", notation.probability(self.log10_estimate, self.rel_error, self.ci_high)),
            ("region" if self.region else "window", self.setting()),
        ]
        if not self.samples:
            lines.append(("method", self.method))
        else:
            lines.append(("method", f"{self.method}, {self.samples:,} samples, seed {self.seed}, {self.seconds:.2f} s"))
        if self.samples and self.estimate and self.rel_error is not None:
            digits = min(max(2 - math.floor(math.log10(self.rel_error or 1)), 2), 9)
            low, high = (
                notation.power_of_ten(math.log10(x), digits) if x else "0" for x in (self.ci_low, self.ci_high)
            )
            lines.append(("95% interval", f"{low} to {high}"))
        if self.relative_variance:
            tail = "" if self.pareto_k is None else f", Pareto k {self.pareto_k:.2f}"
            lines.append(
                ("relative error", f"{self.rel_error:.2%} ({self.effective_samples:,.0f} effective samples{tail})")
            )
        if self.variance_gain:
            lines.append(("variance gain", f"{self.variance_gain:.3g} over crude sampling"))
        return lines + [("warning", warning) for warning in self.warnings]

    def __str__(self) -> str:
        lines = self._lines()
        width = max(len(label) for label, _ in lines)
        return "\n".join(f"{label:{width}}  {text}" for label, text in lines)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        cell = '<{0} style="text-align:left">{1}</{0}>'.format
        rows = (
            f"<tr>{cell('th', html.escape(label))}{cell('td', html.escape(text))}</tr>" for label, text in self._lines()
        )
        return f"<table>{''.join(rows)}</table>"


def log_band(row: Mapping[str, Any]) -> tuple[float, float, float]:
    """The decimal logarithms of an estimate's lower end, of itself and of its upper end."""
    if row["estimate"] or row["log10_estimate"] is None:
        scale, band = 0.0, [row[key] for key in ("ci_low", "estimate", "ci_high")]
    else:  # Below the range of a double, only the relative error is stored.
        scale, band = row["log10_estimate"], [1 + z * row["rel_error"] for z in (-1.96, 0, 1.96)]
    low, middle, high = (scale + math.log10(each) if each > 0 else -math.inf for each in band)
    return low, middle, high


class Table:
    """Prints as a heading, a table and some remarks, in a terminal and in a notebook."""

    def _heading(self) -> str:
        raise NotImplementedError

    def _table(self) -> list[list[str]]:
        raise NotImplementedError

    def _remarks(self) -> list[str]:
        raise NotImplementedError

    def __str__(self) -> str:
        table = self._table()
        widths = [max(map(len, column)) for column in zip(*table, strict=True)]
        lines = ["  ".join(cell.rjust(width) for cell, width in zip(row, widths, strict=True)) for row in table]
        return "\n".join([self._heading(), "", *map(str.rstrip, lines), "", *self._remarks()]).rstrip()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(str(self))

    def _repr_html_(self) -> str:
        def tagged(tag: str, texts: Iterable[str]) -> str:
            return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

        header, *rows = self._table()
        body = "".join(f"<tr>{tagged('td', row)}</tr>" for row in rows)
        table = f"<table><tr>{tagged('th', header)}</tr>{body}</table>"
        return tagged("p", [self._heading()]) + table + tagged("p", self._remarks())
