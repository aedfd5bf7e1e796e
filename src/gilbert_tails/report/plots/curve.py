"""Curves against their level, number of points or intensity."""

from typing import Any

from matplotlib.figure import Figure

from gilbert_tails.curves.plot import draw
from gilbert_tails.report.figures import new_figure
from gilbert_tails.report.plots import series
from gilbert_tails.store.tables import Row


def _setting(row: Row) -> Row:
    """What all points of the row's curve have in common."""
    event = row["event"].rpartition(" ")[0] + " level" if row["over"] == "level" else row["event"]
    return row | {row["over"]: None, "event": event, "method": row["requested_method"]}


def plot(rows: list[Row]) -> Figure:
    by_id = {name: [row for row in rows if row["curve"] == name] for name in dict.fromkeys(r["curve"] for r in rows)}
    settings = [_setting(own[0]) for own in by_id.values()]
    labels = [series.label(each, series.varying(settings)) for each in settings]
    curves: dict[str, Any] = {}
    for label, (name, own) in zip(labels, by_id.items(), strict=True):
        crossings = [row for row in own if row["target"]]
        curves[label if labels.count(label) == 1 else name] = {
            "over": own[0]["over"],
            "rows": [row for row in own if not row["target"]],
            "target": crossings and {"probability": crossings[0]["target"], "crossings": crossings},
        }
    figure = new_figure(3 + 0.1 * len(curves))
    draw(figure.subplots(), curves)
    if len(curves) > 1:
        figure.legend(loc="outside upper center", ncols=2)
    return figure
