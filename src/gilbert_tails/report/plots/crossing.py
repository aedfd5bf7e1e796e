"""The edge count as points are added, and the Poisson tail that its crossing selects."""

import numpy as np
from matplotlib.figure import Figure

from gilbert_tails.drawing import COLOURS
from gilbert_tails.model import poisson
from gilbert_tails.report.figures import new_figure
from gilbert_tails.report.plots import series
from gilbert_tails.store.tables import Row


def plot(rows: list[Row]) -> Figure:
    figure = new_figure(3.3)
    top, bottom = figure.subplots(2, sharex=True, height_ratios=(2, 1))
    mean, ends = rows[0]["mean_points"], [row["point_count"] for row in rows]
    counts = np.arange(max(int(min(*ends, mean) - 2 * mean**0.5), 0), int(max(*ends, mean) + 2 * mean**0.5) + 2)
    chances = np.exp(poisson.log_pmf(counts, mean))
    bottom.plot(counts, chances, color="0.4", drawstyle="steps-mid")
    for row, colour in zip(rows, COLOURS, strict=False):
        path, end = np.cumsum([0, *row["degrees"]]), row["point_count"]
        top.step(np.arange(end + 1)[counts[0] :], path[counts[0] :], color=colour, label=series.label(row, ["event"]))
        top.axhline(row["limit"], color=colour, ls="--", lw=0.6)
        for axes in (top, bottom):
            axes.axvline(end, color=colour, ls=":", lw=0.8)
        tail = counts <= end if "<" in row["event"] else counts >= end
        bottom.fill_between(counts[tail], chances[tail], color=colour, alpha=0.5, lw=0, step="mid")
    top.set_ylabel("edges so far")
    top.legend(loc="upper left", bbox_to_anchor=(0, 0.93))
    bottom.set(xlabel="number of points $n$", ylabel="$P(N=n)$", yscale="log", xlim=(counts[0], counts[-1]))
    return figure
