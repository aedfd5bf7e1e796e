"""The result of an estimate."""

import dataclasses
import html
import math
from dataclasses import dataclass
from typing import Any

from gilbert_tails import notation, values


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

    def _lines(self) -> list[tuple[str, str]]:
        shape = (self.region or values.show_window(self.window)) + f" {self.boundary}" * (self.boundary != "open")
        shape += f" with density {self.density}" * bool(self.density)
        count = f"points {self.points:,}" if self.intensity is None else f"intensity {self.intensity:g}"
        setting = f"{shape}, {count}, radius {self.radius:g}"
        lines = [
            (f"P({self.event})", notation.probability(self.log10_estimate, self.rel_error, self.ci_high)),
            ("region" if self.region else "window", setting),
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
