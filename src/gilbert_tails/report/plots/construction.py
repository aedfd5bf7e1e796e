"""Sweeps along a line: the points drawn, their edges, and the stretches that were jumped over."""

import itertools

from matplotlib.figure import Figure
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from gilbert_tails.drawing import COLOURS
from gilbert_tails.report.figures import new_figure
from gilbert_tails.report.plots import series
from gilbert_tails.store.tables import Row


def _arc(left: float, right: float, line: int, radius: float) -> PathPatch:
    """A short edge bulges into a loop, so that it can be seen."""
    middle, reach = (left + right) / 2, max((right - left) / 2, 0.45 * radius)
    top = line - 0.4 - 0.25 * (right - left) / radius
    corners = [(left, line), (middle - reach, top), (middle + reach, top), (right, line)]
    return PathPatch(Path(corners, [Path.MOVETO, *[Path.CURVE4] * 3]), fill=False, color=COLOURS[0])


def plot(rows: list[Row]) -> Figure:
    figure = new_figure(0.5 + 0.5 * len(rows))
    axes = figure.subplots()
    for line, row in enumerate(rows):
        length, radius, points = row["window"][0], row["radius"], [point[0] for point in row["points"]]
        axes.plot([0, length], [line, line], color="0.6", lw=0.8)
        for index, spent in enumerate(itertools.accumulate(row["degrees"])):
            blocker = index - (row["limit"] - spent)
            if 0 <= blocker <= index and (end := min(points[blocker] + radius, length)) > points[index]:
                axes.plot([points[index], end], [line, line], color=COLOURS[1], lw=5, alpha=0.6, solid_capstyle="butt")
            for other in points[index - row["degrees"][index] : index]:
                axes.add_patch(_arc(other, points[index], line, radius))
        axes.plot(points, [line] * len(points), "o", color="black", ms=3)
    axes.set_yticks(range(len(rows)), [series.label(row, ["event"]) for row in rows])
    axes.set(ylim=(len(rows) - 0.6, -0.6), xlabel="position")
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0)
    return figure
