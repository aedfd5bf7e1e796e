"""Curves of many edges under two scalings: that of an even rise, and that of one clump (Chatterjee and Harel, 2020)."""

import math

import numpy as np
from matplotlib.figure import Figure

from gilbert_tails.doubts import casts_doubt
from gilbert_tails.drawing import COLOURS
from gilbert_tails.estimators.droplets import even_rise
from gilbert_tails.report.figures import MARKERS, new_figure
from gilbert_tails.report.plots import series
from gilbert_tails.store.tables import Row
from gilbert_tails.study.cases import question_of

_THEORY = {"color": "0.3", "ls": "--", "lw": 0.9, "zorder": 1}


def plot(rows: list[Row]) -> Figure:
    figure = new_figure(2.7)
    even, clump = figure.subplots(1, 2, sharex=True)
    rows = [row for row in rows if not row["target"] and row["log10_estimate"] and row["limit"] >= row["mean_edges"]]
    curves = series.grouped(rows, series.varying(rows, (*series.MODEL, "method")) or ["window"])
    widest, handles = max((row["limit"] / row["mean_edges"] - 1 for row in rows), default=1), []
    for index, (name, own) in enumerate(curves.items()):
        question, mean = question_of(own[0]), own[0]["mean_edges"]
        excess = np.array([row["limit"] / mean - 1 for row in own])
        exponent = -math.log(10) * np.array([row["log10_estimate"] for row in own])
        colour, marker = COLOURS[index % len(COLOURS)], MARKERS[index % len(MARKERS)]
        faces = ["white" if casts_doubt(row["warning_codes"]) else colour for row in own]
        for axes, scale in ((even, mean), (clump, math.sqrt(mean) * math.log(question.model.mean_points))):
            (line,) = axes.plot(excess, exponent / scale, color=colour, marker=marker, ms=2, label=name)
            axes.scatter(excess, exponent / scale, s=10, c=faces, marker=marker, edgecolors=colour, lw=0.7, zorder=3)
        handles.append(line)
        _, edges, cost = even_rise(question, question.model.mean_points * np.linspace(1, math.sqrt(1 + widest), 100))
        even.plot(edges / mean - 1, cost / mean, **_THEORY)
    across = np.linspace(0, math.sqrt(widest), 100) ** 2
    clump.plot(across, np.sqrt(across / 2), **_THEORY)
    even.set(title="scaled as for an even rise", ylabel=r"$-\log p\;/\;\mu$")
    clump.set(title="scaled as for one clump", ylabel=r"$-\log p\;/\;(\sqrt{\mu}\,\log(\lambda|W|))$")
    for axes in (even, clump):
        axes.set(xlabel=r"excess $\delta$ over the mean", xlim=(0, 1.03 * widest), ylim=(0, None))
    even.legend(handles=handles, loc="upper left")
    return figure
