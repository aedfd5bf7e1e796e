"""For each data file: its points with their edges, beside the observed and the expected statistic."""

from matplotlib.figure import Figure

from gilbert_tails.patterns.plot import draw
from gilbert_tails.report.figures import new_figure
from gilbert_tails.store.tables import Row


def plot(rows: list[Row]) -> Figure:
    figure = new_figure(min(2.9 * sum(bool(row["coordinates"]) for row in rows), 7.5))
    draw(figure, rows)
    return figure
