"""For each data file: its points with their edges, beside the evidence against the radius."""

import numpy as np
from matplotlib.figure import Figure

from gilbert_tails.patterns.plot import draw_evidence, draw_points
from gilbert_tails.report.figures import new_figure
from gilbert_tails.store.tables import Row


def plot(rows: list[Row]) -> Figure:
    drawn = [row for row in rows if row["coordinates"]]
    figure = new_figure(min(2.9 * len(drawn), 7.5))
    for row, (left, right) in zip(drawn, figure.subplots(len(drawn), 2, squeeze=False), strict=True):
        pairs = np.array(row["pairs"], int).reshape(-1, 2)
        draw_points(
            left, np.array(row["coordinates"]), pairs, row["edges"], row["window"], row["origin"], row["radius"]
        )
        draw_evidence(right, [each for each in rows if each["experiment"] == row["experiment"]])
        if len(drawn) > 1:
            right.set_title(f"{row['experiment']}: {right.get_title()}")
    return figure
