"""Sampled graphs side by side."""

import itertools
import math

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy.spatial import KDTree

from gilbert_tails.drawing import COLOURS
from gilbert_tails.model.events import parse_event
from gilbert_tails.patterns.plot import draw_ground
from gilbert_tails.report.figures import WIDTH, new_figure
from gilbert_tails.report.plots import series
from gilbert_tails.store.tables import Row


def _segments(points: NDArray[np.float64], row: Row) -> list[NDArray[np.float64]]:
    """The edges. One that crosses a seam of a torus leaves through one face and comes back through the other."""
    if row.get("boundary") != "torus":
        return list(points[KDTree(points).query_pairs(row["radius"], output_type="ndarray")])
    # The height of a line's picture is no period, so it gets one that no edge can span.
    periods = np.array([*row["window"], 4 * row["radius"]][:2])
    ends = points[KDTree(points % periods, boxsize=periods).query_pairs(row["radius"], output_type="ndarray")]
    turns = np.round((ends[:, 1] - ends[:, 0]) / periods)
    ends[:, 1] -= turns * periods
    seams = turns.any(axis=1)
    copies = [ends[seams] + np.array(shift) * periods for shift in itertools.product((-1, 0, 1), repeat=2)]
    return list(np.concatenate([ends[~seams], *copies]))


def plot(rows: list[Row]) -> Figure:
    shape = max(row["window"][1] / row["window"][0] if row["window"][1:] else 0 for row in rows)
    columns = min(len(rows), 4 if shape >= 1 else 2)
    lines, titles = math.ceil(len(rows) / columns), 1 + (columns > 2)  # A narrow panel has a title of two lines.
    figure = new_figure(min(lines * (WIDTH / columns * min(max(shape, 0.2), 0.9) + 0.15 + 0.15 * titles), 7))
    for index, row in enumerate(rows):
        axes = figure.add_subplot(lines, columns, index + 1)
        points = np.array(row["points"]).reshape(-1, len(row["window"]))
        width, height = (*row["window"], row["radius"])[:2]
        if points.shape[1] == 1:
            points = np.column_stack([points, np.full(len(points), height / 2)])
        axes.add_collection(LineCollection(_segments(points, row), colors=COLOURS[0], linewidths=0.35 / titles))
        axes.plot(*points.T, ".", color="black", ms=(2.5 if len(points) < 400 else 1.3) / titles, mew=0.5)
        draw_ground(axes, row, (0, 0), (width, height))
        axes.set(aspect="equal", xticks=[], yticks=[])
        if len(rows) > 1:
            typical = row["method"] == "crude" and parse_event(row["event"]).definition.counts_edges
            event = "typical" if typical else series.label(row, ["event"])
            setting = series.label(
                row, ["intensity", "points", *series.varying(rows, ["boundary", "region", "density"])]
            )
            axes.set_title(("\n" if titles > 1 else ", ").join([event, setting]))
    return figure
