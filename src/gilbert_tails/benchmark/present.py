"""The benchmark's measurements as Markdown tables and a plot."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from gilbert_tails.report import latex
from gilbert_tails.report.figures import as_pdf_and_png, new_figure
from gilbert_tails.report.formatting import significant
from gilbert_tails.store.files import FORMAT_VERSION
from gilbert_tails.store.jobs import JobFiles
from gilbert_tails.store.tables import read_rows

Section = dict[str, dict[str, Any]]


def _table(headings: list[str], rows: Iterable[list[Any]]) -> str:
    cells = [[significant(cell) if isinstance(cell, float) else cell for cell in row] for row in rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in [headings, ["---"] * len(headings), *cells])


def _markdown(sections: dict[str, Section]) -> str:
    ours = next(iter(sections["sample"].values()))["seconds"]
    precision, scaling = sections["precision"], sections["scaling"]
    first, *larger = next(iter(scaling.values()))
    target = f"{next(iter(precision.values()))['rel_error']:.0%}"
    random = sections.get("random", {})
    answered = sum(not row["warnings"] for row in random.values())
    tables = {
        "One sample": _table(
            ["", "µs", "against ours"],
            ([name, 1e6 * row["seconds"], _against(row["seconds"], ours)] for name, row in sections["sample"].items()),
        ),
        f"Time to {target} relative error": _table(
            ["case", "`auto` runs", "ours, s", "pyregg's best", "pyregg, s", "times faster", "without tuning"],
            (
                [name, row["method"], row["seconds"], row["pyregg_method"], row["pyregg_seconds"], *_speed_ups(row)]
                for name, row in precision.items()
            ),
        ),
        "Agreement, variance and cost": _table(
            ["case", "ours", "pyregg", "z", "our rel. variance", "pyregg's", "our µs a sample", "pyregg's"],
            (
                [name, row["estimate"], row["pyregg_estimate"], f"{row['z']:+.1f}", *_variances_and_costs(row)]
                for name, row in precision.items()
            ),
        ),
        "Cost of a point as the window grows": _table(
            ["method, tail", "ns a point", *(f"relative, at {factor} times the volume" for factor in larger)],
            (
                [name, 1e9 * row[first], *(row[factor] / row[first] for factor in larger)]
                for name, row in scaling.items()
            ),
        ),
        "Far tails: time to 10%, tuning included": _runs(sections.get("far tails", {})),
        f"Random far tails: {answered} of {len(random)} reach 10% with no warning in 10 s of work": _runs(random),
        "Annealing: time to 10% as the window grows": _table(
            ["case", "seconds", "at 10 times the volume", "exponent"],
            ([name, *row.values()] for name, row in sections.get("annealing", {}).items()),
        ),
        "A polygon of 1,000 vertices against a box": _table(
            ["case", "box, s", "polygon, s", "ratio"],
            ([name, *row.values(), row["polygon"] / row["box"]] for name, row in sections.get("polygon", {}).items()),
        ),
        "A curve against its hardest point": _table(
            ["case", "points", "runs", "hardest point, s", "curve, s", "ratio"],
            ([name, *row.values(), row["curve"] / row["point"]] for name, row in sections.get("curves", {}).items()),
        ),
        "The p-value of the pines": _table(
            ["", "seconds", "p-value", "standard error"],
            ([name, row["seconds"], row["p"], row.get("error", "")] for name, row in sections.get("pines", {}).items()),
        ),
        "The whole program": _table(
            ["", "quantity", "value"],
            (
                [name, quantity, ("yes" if value else "NO") if quantity == "identical" else value]
                for name, row in sections["machine"].items()
                for quantity, value in row.items()
            ),
        ),
    }
    return f"<!-- format version {FORMAT_VERSION} -->\n" + "\n".join(
        f"## {title}\n\n{table}" for title, table in tables.items()
    )


def _against(seconds: float, ours: float) -> str:
    if seconds == ours:
        return ""
    return f"{significant(max(seconds / ours, ours / seconds))} times {'slower' if seconds > ours else 'faster'}"


def _runs(section: Section) -> str:
    return _table(
        ["case", "method", "seconds", "log10 P", "relative error", "z against the reference", "warnings"],
        (
            [name, row["method"], row["seconds"], f"{row['log10']:.3f}", *_errors(row), row["warnings"] or ""]
            for name, row in section.items()
        ),
    )


def _errors(row: dict[str, Any]) -> list[str]:
    return [f"{row['rel_error']:.1%}", f"{row['z']:+.1f}" if "z" in row else ""]


def _variances_and_costs(row: dict[str, Any]) -> list[float]:
    costs = [1e6 * row["seconds_each"], 1e6 * row["pyregg_seconds_each"]]
    return [row["relative_variance"], row["pyregg_relative_variance"], *costs]


def _speed_ups(row: dict[str, Any]) -> list[float]:
    sampling = row["relative_variance"] * row["seconds_each"] / row["rel_error"] ** 2
    return [row["pyregg_seconds"] / row["seconds"], row["pyregg_seconds"] / sampling]


def _plot(precision: Section) -> Figure:
    figure = new_figure(3.2)
    axes, places = figure.subplots(), np.arange(len(precision))
    times = {key: [row[key] for row in precision.values()] for key in ("seconds", "pyregg_seconds")}
    axes.hlines(places, times["seconds"], times["pyregg_seconds"], color="0.8")
    axes.plot(times["seconds"], places, "o", ms=6, label="gilbert-tails")
    axes.plot(times["pyregg_seconds"], places, "s", ms=6, label="pyregg at its best")
    names = [name.split(", ") for name in precision]
    axes.set_yticks(places, [f"{latex.event(event)}, {window}" for window, event in names])
    axes.set(xscale="log", xlabel="seconds to the same relative error, on one core", ylim=(len(places) - 0.5, -0.5))
    axes.legend(loc="upper right")
    return figure


def present(job_files: JobFiles) -> list[Any]:
    sections: dict[str, Section] = {}
    for row in read_rows(job_files.folder / job_files.inputs[0]):
        subject = sections.setdefault(row["section"], {}).setdefault(row["subject"], {})
        subject[row["quantity"]] = row["text"] or row["value"]
    return [_markdown(sections).encode(), *as_pdf_and_png(lambda: _plot(sections["precision"]))]
