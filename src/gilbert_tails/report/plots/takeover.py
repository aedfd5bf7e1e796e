"""Curves of many edges: their slope beside that of an even rise, and their height beside the limit for one clump."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from gilbert_tails.doubts import casts_doubt
from gilbert_tails.drawing import COLOURS
from gilbert_tails.estimators.droplets import even_rise
from gilbert_tails.jit.structs import Floats
from gilbert_tails.report.figures import MARKERS, new_figure
from gilbert_tails.report.plots import series
from gilbert_tails.store.tables import Row
from gilbert_tails.study.cases import question_of

_THEORY = "0.8"  # a light grey


def _draw(axes: Axes, index: int, across: Floats, heights: Floats, warned: NDArray[np.bool_], name: str = "") -> None:
    colour, marker = COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)]
    axes.plot(across, heights, color=colour, marker=marker, label=name)
    axes.plot(across[warned], heights[warned], marker, color=colour, markerfacecolor="white", ms=4.5)


def plot(rows: list[Row]) -> Figure:
    figure = new_figure(2.8)
    slopes, heights = figure.subplots(1, 2, sharex=True)
    rows = [row for row in rows if not row["target"] and row["log10_estimate"] and row["limit"] >= row["mean_edges"]]
    curves = series.grouped(rows, series.varying(rows, (*series.MODEL, "method")) or ["window"])
    widest = max((row["limit"] / row["mean_edges"] - 1 for row in rows), default=1)
    for index, (name, own) in enumerate(curves.items()):
        own = sorted({row["limit"]: row for row in own}.values(), key=lambda row: row["limit"])
        question, mean = question_of(own[0]), own[0]["mean_edges"]
        excess = np.array([row["limit"] / mean - 1 for row in own])
        exponent = -math.log(10) * np.array([row["log10_estimate"] for row in own])
        warned = np.array([casts_doubt(row["warning_codes"]) for row in own])
        steps = np.diff(exponent) / np.diff(excess) / mean
        _draw(slopes, index, (excess[1:] + excess[:-1]) / 2, steps, warned[1:] | warned[:-1], name)
        _draw(heights, index, excess, exponent / math.sqrt(mean) / math.log(question.model.mean_points), warned)
        _, edges, cost = even_rise(question, question.model.mean_points * np.linspace(1, math.sqrt(1 + widest), 100))
        slopes.plot(edges / mean - 1, np.gradient(cost, edges), color=_THEORY, lw=2.5, zorder=1)
    across = np.linspace(0, math.sqrt(widest), 100) ** 2
    heights.plot(across, np.sqrt(across / 2), color=_THEORY, lw=2.5, zorder=1)  # Chatterjee and Harel, 2020
    slopes.set(title="against an even rise", ylabel=r"rise of $-\log p$ for one more edge")
    heights.set(title="against the limit for one clump", ylabel=r"$-\log p\;/\;(\mu^{1/2}\log(\lambda|W|))$")
    for axes in (slopes, heights):
        axes.set(xlabel=r"excess $\delta$ over the mean", xlim=(0, 1.03 * widest), ylim=(0, None))
    slopes.legend(loc="lower right")
    return figure
