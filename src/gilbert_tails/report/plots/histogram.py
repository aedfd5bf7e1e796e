"""Both tails of the sampled edge count on a log scale, folded onto one axis."""

import numpy as np
from matplotlib.figure import Figure
from scipy.special import ndtr

from gilbert_tails.report.figures import new_figure
from gilbert_tails.report.plots import series
from gilbert_tails.store.tables import Row


def plot(rows: list[Row]) -> Figure:
    figure = new_figure(2.7)
    axes = figure.subplots()
    histograms = [row for row in rows if row["tail"] is None]
    keys = series.varying(histograms)
    for row in histograms:
        deviation = np.array(row["edges"]) / row["mean_edges"] - 1
        shares = np.array(row["counts"]) / row["samples"]
        name, lower = f", {series.label(row, keys)}" if keys else "", deviation <= 0
        axes.plot(-deviation[lower], shares.cumsum()[lower], label=f"lower tail{name}")
        axes.plot(deviation[~lower], shares[::-1].cumsum()[::-1][~lower], ls="--", label=f"upper tail{name}")
        if not keys and (spread := np.sqrt(shares @ deviation**2)):
            grid = np.linspace(0, np.abs(deviation).max(), 100)
            axes.plot(grid, ndtr(-grid / spread), color="0.5", ls=":", label="normal law of the same variance")
    axes.set(yscale="log", ylim=(0.5 / max(row["samples"] for row in histograms), 1))
    axes.set(xlabel=r"distance of the edge count from $\mu$", ylabel="share of samples beyond")
    axes.xaxis.set_major_formatter(series.percent)
    axes.legend()
    return figure
