"""Group rows into labelled series, and draw estimates with their intervals."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from matplotlib.axes import Axes

from gilbert_tails.drawing import COLOURS
from gilbert_tails.report import latex
from gilbert_tails.report.figures import MARKERS
from gilbert_tails.result import log_band
from gilbert_tails.store.tables import Row, model_of

LOG_PROBABILITY = r"$\log_{10}$ probability"
MODEL = ("window", "region", "density", "boundary", "intensity", "points", "radius")
LABELS: dict[str, Callable[[Any], str]] = {
    "window": latex.window,
    "region": lambda name: name.replace("$", r"\$"),
    "density": lambda name: name.replace("$", r"\$"),
    "boundary": str,
    "intensity": lambda value: rf"$\lambda={value:g}$",
    "points": lambda value: f"$n={value}$",
    "radius": lambda value: rf"$r={value:g}$",
    "event": lambda text: latex.event(text) if text else "",
    "method": str,
}


def percent(share: float, position: float) -> str:
    return rf"${100 * share:.4g}\%$"


def setting(row: Row, key: str) -> Any:
    return None if key == "window" and row.get("region") else model_of(row)[key] if key in MODEL else row[key]


def varying(rows: Sequence[Row], keys: Iterable[str] = LABELS) -> list[str]:
    return [key for key in keys if any(setting(row, key) != setting(rows[0], key) for row in rows)]


def label(row: Row, keys: Iterable[str]) -> str:
    return ", ".join(LABELS[key](value) for key in keys if (value := setting(row, key)) is not None)


def grouped(rows: Sequence[Row], keys: Sequence[str]) -> dict[str, list[Row]]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(label(row, keys), []).append(row)
    return groups


def log_interval(row: Row) -> tuple[float, float, float]:
    """The estimate's logarithm and the distances to its interval's ends. Without a hit: the upper bound."""
    low, middle, high = log_band(row)
    if middle == -math.inf:
        return high if row["ci_high"] else math.nan, 0.0, 0.0
    return middle, min(abs(middle - low), 2), abs(high - middle)


def draw_series(axes: Axes, index: int, name: str, points: list[tuple[float, Row]]) -> None:
    """Estimates that carry a warning get a hollow marker."""
    points = sorted(points, key=lambda point: point[0])
    across = [position for position, _ in points]
    middle, below, above = zip(*(log_interval(row) for _, row in points), strict=True)
    colour, marker = COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)]
    axes.errorbar(across, middle, [below, above], color=colour, marker=marker, label=name)
    for position, height, (_, row) in zip(across, middle, points, strict=True):
        if row["warnings"]:
            axes.plot(position, height, marker=marker, color=colour, markerfacecolor="white", ms=5, zorder=3)
