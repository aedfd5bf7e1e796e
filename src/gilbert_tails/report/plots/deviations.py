"""The log-probability of both tails against the threshold's deviation from the mean."""

from matplotlib.figure import Figure

from gilbert_tails.report.figures import new_figure
from gilbert_tails.report.plots import series
from gilbert_tails.store.tables import Row


def plot(rows: list[Row]) -> Figure:
    figure = new_figure(2.6)
    axes = figure.subplots()
    rows = [row for row in rows if row["mean_edges"]]  # A single point has no mean to deviate from.
    keys = series.varying(rows, series.MODEL) or ["window", "region"]
    for index, (name, group) in enumerate(series.grouped(rows, keys).items()):
        for relation in "<>":
            tail = [(row["limit"] / row["mean_edges"] - 1, row) for row in group if relation in row["event"]]
            if tail:
                series.draw_series(axes, index, name, tail)
                name = ""
    axes.axvline(0, color="0.7", lw=0.6)
    axes.set(xlabel=r"deviation of the threshold from $\mu$", ylabel=series.LOG_PROBABILITY)
    axes.xaxis.set_major_formatter(series.percent)
    axes.legend(loc="lower center")
    return figure
