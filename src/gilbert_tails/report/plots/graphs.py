"""Sampled graphs side by side."""

import math

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy.spatial import KDTree

from gilbert_tails.report.figures import COLOURS, WIDTH, new_figure
from gilbert_tails.report.plots import series
from gilbert_tails.store.tables import Row


def plot(rows: list[Row]) -> Figure:
    columns = min(len(rows), 2)
    lines = math.ceil(len(rows) / columns)
    shape = max(row["window"][1] / row["window"][0] if row["window"][1:] else 0 for row in rows)
    figure = new_figure(min(lines * (WIDTH / columns * min(max(shape, 0.2), 0.9) + 0.3), 7))
    for index, row in enumerate(rows):
        axes = figure.add_subplot(lines, columns, index + 1)
        points = np.array(row["points"]).reshape(-1, len(row["window"]))
        width, height = (*row["window"], row["radius"])[:2]
        if points.shape[1] == 1:
            points = np.column_stack([points, np.full(len(points), height / 2)])
        edges = KDTree(points).query_pairs(row["radius"], output_type="ndarray")
        axes.add_collection(LineCollection(list(points[edges]), colors=COLOURS[0], linewidths=0.35))
        axes.plot(*points.T, ".", color="black", ms=2.5 if len(points) < 400 else 1.3, mew=0.5)
        axes.set(xlim=(0, width), ylim=(0, height), aspect="equal", xticks=[], yticks=[])
        axes.spines[:].set(visible=True, color="0.6")
        if len(rows) > 1:
            event = "typical" if row["method"] == "crude" else series.label(row, ["event"])
            axes.set_title(f"{event}, {series.label(row, ['intensity'])}")
    return figure
