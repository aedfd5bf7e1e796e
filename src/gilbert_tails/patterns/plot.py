"""A pattern with its edges, beside the evidence against the radius."""

import math
import os
import threading
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from numpy.typing import NDArray

from gilbert_tails.errors import InputError
from gilbert_tails.patterns.graph import observed_edges
from gilbert_tails.patterns.pattern import Pattern
from gilbert_tails.patterns.wording import LEVEL, SIDES, Fields, is_warned, log10_of, meaning

_COLOURS = ("#0072B2", "#D55E00")  # Okabe and Ito's blue and vermilion
MOST_EDGES = 200_000  # More would only paint the window in one colour.
_MOST_VECTORS = 5_000  # With more marks, even a PDF gets a bitmap of them.
_DRAWING = threading.Lock()  # Matplotlib has one parser of formulas for all threads.


def check_file(file: str | os.PathLike[str]) -> None:
    path = Path(file)
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"cannot draw {path}: end the plot's name in .png, .pdf or .svg")
    if not path.parent.is_dir() or path.is_dir():
        raise InputError(f"cannot draw {path}: give a file in a folder that exists")


def strongest(rows: Sequence[Fields]) -> Fields:
    return min(rows, key=lambda row: min(log10_of(row, "p_low"), log10_of(row, "p_high")))


def figure_of(pattern: Pattern, boundary: str, rows: Sequence[Fields], file: str | os.PathLike[str] | None) -> Figure:
    if file is not None:
        check_file(file)
    figure = Figure((9, 4.2), layout="constrained")
    left, right = figure.subplots(1, 2)
    radius = strongest(rows)["radius"]
    pairs = observed_edges(pattern, radius, boundary)[0]
    draw_points(left, pattern.points, pairs, len(pairs), pattern.window, [float(x) for x in pattern.origin], radius)
    draw_evidence(right, rows)
    if file is not None:
        with _DRAWING:
            figure.savefig(Path(file), dpi=150)
    return figure


def draw_points(
    axes: Axes,
    points: NDArray[np.float64],
    pairs: NDArray[np.intp],
    edges: int,
    window: Sequence[float],
    origin: Sequence[float],
    radius: float,
) -> None:
    """`points` are measured from the origin. Space is seen from above, and edges on a line are arches."""
    title = f"{len(points):,} points, {edges:,} edge{'s' * (edges != 1)} at radius {radius:g}"
    if edges > MOST_EDGES:
        pairs, title = pairs[:0], f"{title} (not drawn)"
    starts, ends = points[pairs[:, 0]], points[pairs[:, 1]]
    # An edge that is longer than the radius crosses the seam of a torus, and is drawn from both of its ends.
    shifts = np.where(abs(ends - starts) > radius * 1.001, np.sign(ends - starts) * window, 0)
    across = shifts.any(axis=1)
    lines = np.concatenate([np.stack([starts, ends - shifts], 1), np.stack([starts + shifts, ends], 1)[across]])
    lines, points = lines[..., :2] + origin[:2], points[:, :2] + origin[:2]
    if len(window) == 1:
        angles = np.linspace(0, np.pi, 13)
        middles, halves = lines.mean(axis=1), np.diff(lines, axis=1)[:, 0] / 2
        lines = np.stack([middles + halves * np.cos(angles), abs(halves) * np.sin(angles)], axis=2)
        points = np.column_stack([points, np.zeros(len(points))])
        axes.set(ylim=(-0.5 * radius, radius), yticks=[])
    else:
        aspect = "equal" if 0.1 <= window[0] / window[1] <= 10 else "auto"
        axes.set(ylim=(origin[1], origin[1] + window[1]), ylabel="$y$", aspect=aspect)
    many = len(points) + len(pairs) > _MOST_VECTORS
    size = min(max(50 / math.sqrt(len(points)), 0.5), 6)
    axes.add_collection(LineCollection(list(lines), colors="#009E73", linewidths=size / 4, rasterized=many))
    axes.plot(*points.T, ".", color="black", ms=size, mew=0, clip_on=False, rasterized=many)
    label = "$x$ (seen along $z$)" if len(window) == 3 else "$x$"
    axes.set(xlim=(origin[0], origin[0] + window[0]), xlabel=label, title=title)
    axes.spines[:].set(visible=True, color="0.6")


def draw_evidence(axes: Axes, rows: Sequence[Fields]) -> None:
    """Both p-values with two standard errors. A hollow mark has a warning, or is only a bound."""
    rows = sorted(rows, key=lambda row: row["radius"])
    for side, colour, marker in zip(SIDES, _COLOURS, "os", strict=True):
        shown = [row for row in rows if row[f"log10_p_{side}"] is not None]
        radii = [row["radius"] for row in shown]
        heights = [-row[f"log10_p_{side}"] for row in shown]
        errors = [2 * (row[f"p_{side}_rel_error"] or 0) / math.log(10) for row in shown]
        word = meaning(rows[0]["statistic"], side)
        axes.errorbar(radii, heights, errors, color=colour, lw=1)
        axes.plot([], [], marker=marker, color=colour, label=f"$p_\\mathrm{{{side}}}$" + f" ({word})" * bool(word))
        faces = ["white" if is_warned(row) else colour for row in shown]
        axes.scatter(radii, heights, s=25, marker=marker, c=faces or None, edgecolors=colour, zorder=3)
    level = -math.log10(LEVEL / (2 * len(rows)))
    axes.axhline(level, color="0.4", ls="--", lw=0.8, label=f"{LEVEL:.0%} level, corrected")
    axes.set(xlabel="radius", ylabel=r"evidence, $-\log_{10} p$", title=rows[0]["statistic"].replace("_", " "))
    axes.spines[["top", "right"]].set_visible(False)
    low, high = axes.get_ylim()
    axes.set_ylim(low, high + 0.35 * (high - low))  # This leaves room for the legend.
    axes.legend(loc="upper left", frameon=False, labelspacing=0.2, borderaxespad=0.2)
    if len(rows) == 1:
        axes.set_xticks([rows[0]["radius"]])
