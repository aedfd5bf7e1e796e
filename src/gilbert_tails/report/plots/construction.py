"""Sweeps along a line: the points drawn, their edges, and the stretches that were jumped over."""

import itertools

from matplotlib.figure import Figure
from matplotlib.patches import Arc

from gilbert_tails.drawing import COLOURS
from gilbert_tails.report.figures import new_figure
from gilbert_tails.report.plots import series
from gilbert_tails.store.tables import Row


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
                centre, span = ((other + points[index]) / 2, line), points[index] - other
                axes.add_patch(Arc(centre, span, 0.4 + 0.5 * span / radius, theta1=180, theta2=360, color=COLOURS[0]))
        axes.plot(points, [line] * len(points), "o", color="black", ms=3)
    axes.set_yticks(range(len(rows)), [series.label(row, ["event"]) for row in rows])
    axes.set(ylim=(len(rows) - 0.6, -0.6), xlabel="position")
    axes.spines["left"].set_visible(False)
    axes.tick_params(axis="y", length=0)
    return figure
