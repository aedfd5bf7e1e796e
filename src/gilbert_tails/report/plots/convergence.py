"""Each method's running estimate and relative error, with a column for each question."""

from matplotlib.figure import Figure

from gilbert_tails.drawing import COLOURS
from gilbert_tails.report.figures import MARKERS, new_figure
from gilbert_tails.report.plots import series
from gilbert_tails.store.tables import Row


def plot(rows: list[Row]) -> Figure:
    questions = series.grouped(rows, series.varying(rows, (*series.MODEL, "event")) or ["event"])
    methods = list(series.grouped(rows, ["method"]))
    figure = new_figure(3.2)
    panels = figure.subplots(2, len(questions), sharex="col", squeeze=False)
    handles = {}
    for (title, group), (top, bottom) in zip(questions.items(), panels.T, strict=True):
        for method, run in series.grouped(group, ["method"]).items():
            run = [row for row in run if row["estimate"] and row["rel_error"]]
            index = methods.index(method) % len(COLOURS)
            samples, estimates, errors, low, high = (
                [row[key] for row in run] for key in ("samples", "estimate", "rel_error", "ci_low", "ci_high")
            )
            top.fill_between(samples, low, high, color=COLOURS[index], alpha=0.15, lw=0)
            top.plot(samples, estimates, color=COLOURS[index])
            (handles[method],) = bottom.plot(samples, errors, color=COLOURS[index], marker=MARKERS[index], markevery=3)
        counts = [row["samples"] for row in group]
        bottom.set(xscale="log", xlim=(0.8 * min(counts), 1.25 * max(counts)), xlabel="samples")
        best = min(group, key=lambda row: row["rel_error"] or 1)
        if best["estimate"] and best["rel_error"]:
            reach = min(3 * max(row["rel_error"] or 1 for row in group), 0.3)
            top.set_ylim((1 - reach) * best["estimate"], (1 + reach) * best["estimate"])
            bottom.set_yscale("log")
        else:
            top.text(0.5, 0.5, "nothing to draw", transform=top.transAxes, ha="center")
        top.set_title(title)
        top.ticklabel_format(axis="y", scilimits=(-2, 2))
    panels[0, 0].set_ylabel("estimate")
    panels[1, 0].set_ylabel("relative error")
    figure.legend(handles.values(), handles, loc="outside lower center", ncols=min(len(handles), 6))
    return figure
