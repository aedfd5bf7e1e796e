"""Estimates against the setting that varies most, with a series for each combination of the others."""

import math

from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gilbert_tails.drawing import COLOURS
from gilbert_tails.report.figures import new_figure
from gilbert_tails.report.plots import series
from gilbert_tails.store.tables import Row

_AXES = {
    "intensity": r"intensity $\lambda$",
    "points": "number of points $n$",
    "window": "volume of the window",
    "radius": "radius $r$",
}
_MOST_NAMED = 30


def _position(row: Row, key: str) -> float:
    return float(math.prod(row[key]) if key == "window" else row[key])


def plot(rows: list[Row]) -> Figure:
    keys = series.varying(rows, (*series.MODEL, "event"))
    keys += ["method"] * bool(series.varying(rows, ["requested_method"]))
    shared = [key for key in _AXES if all(series.setting(row, key) is not None for row in rows)]
    across = max(shared, key=lambda key: len({_position(row, key) for row in rows}))
    groups = series.grouped(rows, [key for key in keys if key != across])
    if len(groups) > len(COLOURS) or all(len({_position(row, across) for row in each}) < 2 for each in groups.values()):
        return _one_by_one(rows, keys or ["event"])
    figure = new_figure(3 + 0.1 * len(groups))
    axes = figure.subplots()
    for index, (name, group) in enumerate(groups.items()):
        series.draw_series(axes, index, name, [(_position(row, across), row) for row in group])
    axes.set(xlabel=_AXES[across], ylabel=series.LOG_PROBABILITY)
    if len(groups) > 1:
        figure.legend(loc="outside upper center", ncols=2)
    return figure


def _one_by_one(rows: list[Row], keys: list[str]) -> Figure:
    figure = new_figure(1 + 0.22 * min(len(rows), _MOST_NAMED))
    axes = figure.subplots()
    middle, below, above = zip(*map(series.log_interval, rows), strict=True)
    positions = range(1, len(rows) + 1)
    axes.errorbar(middle, positions, xerr=[below, above], ls="")
    faces = ["white" if row["warnings"] else COLOURS[0] for row in rows]
    axes.scatter(middle, positions, s=18, c=faces, edgecolors=COLOURS[0], zorder=3)
    axes.set(xlabel=series.LOG_PROBABILITY, ylim=(len(rows) + 0.5, 0.5))
    axes.grid(axis="y", color="0.92")
    if len(rows) <= _MOST_NAMED:
        axes.set_yticks(positions, [series.label(row, keys) for row in rows])
    else:
        axes.set_ylabel("row of the table")
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    return figure
