"""A pattern with its edges, beside its statistic and that of simulated points against the radius."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gilbert_tails.drawing import COLOURS, LOCK, saved
from gilbert_tails.estimators.streams import stream
from gilbert_tails.patterns import graph
from gilbert_tails.patterns.pattern import Pattern
from gilbert_tails.patterns.wording import SIDES, Fields, is_warned, log10_of

_BLUE, _VERMILION, _GREEN = COLOURS[:3]
_MOST_EDGES = 200_000  # More would only paint the window in one colour.
_MOST_VECTORS = 5_000  # With more marks, even a PDF gets a bitmap of them.
_MOST_GROUPS = 4


def strongest(rows: Sequence[Fields]) -> list[Fields]:
    """The rows that are drawn: that of the smallest p-value in each of the few groups with the smallest."""
    best: dict[str | None, Fields] = {}
    for row in sorted(rows, key=lambda row: min(log10_of(row, "p_low"), log10_of(row, "p_high"))):
        best.setdefault(row.get("group"), row)
    return [*best.values()][:_MOST_GROUPS]


def scene(pattern: Pattern, radius: float, boundary: str) -> dict[str, Any]:
    """What `draw_points` needs."""
    pairs = graph.observed_edges(pattern, radius, boundary)[0]
    drawn = {
        "coordinates": pattern.points.tolist(),
        "pairs": sorted(pairs.tolist()) if len(pairs) <= _MOST_EDGES else [],
    }
    place = {"window": list(pattern.window), "origin": [*map(float, pattern.origin)], "edges": len(pairs)}
    return drawn | place | (pattern.ground.picture() if pattern.ground else {})


def band(pattern: Pattern, rows: Sequence[Fields], boundary: str) -> dict[str, Any]:
    """The statistic up to the largest radius, and at each radius the mean and the middle 95% of simulated patterns."""
    tested, points = (
        {row["radius"]: row["observed"] for row in rows if row["group"] == pattern.group},
        len(pattern.exact),
    )
    model = pattern.model(max(tested), boundary)
    radii, rng = np.union1d(np.arange(16) / 16 * model.radius, [*tested]), stream(rows[0]["seed"], "band")
    count = 199 if points + model.mean_edges < 1000 else 39
    patterns = [model.in_space(pattern.points), *(model.space.random_points(rng, points) for _ in range(count))]
    own, *others = (graph.values_at(rows[0]["statistic"], model.space, each, radii / model.radius) for each in patterns)
    ordered, rank = np.sort(others, axis=0), (count + 1) // 40
    observed = [tested.get(radius, value) for radius, value in zip(radii, own, strict=True)]
    lines = radii, observed, ordered.mean(axis=0), ordered[rank - 1], ordered[-rank]
    return {"band": np.array(lines, float).tolist(), "band_patterns": count}


def figure_of(patterns: list[Pattern], boundary: str, rows: Sequence[Fields], file: Any) -> Figure:
    drawn = [dict(row) for row in rows]
    for row in strongest(rows):
        pattern = next(each for each in patterns if each.group == row["group"])
        drawn[rows.index(row)] |= scene(pattern, row["radius"], boundary) | band(pattern, rows, boundary)
    figure = Figure((9, 4.2 * len(strongest(rows)) ** 0.8), layout="constrained")
    draw(figure, drawn)
    return saved(figure, file)


def draw(figure: Figure, rows: Sequence[Fields]) -> None:
    """Two panels for each row that has a scene."""
    drawn = [row for row in rows if row.get("coordinates")]
    for row, (left, right) in zip(drawn, figure.subplots(len(drawn), 2, squeeze=False), strict=True):
        _draw_points(left, row)
        same = [each for each in rows if all(each.get(key) == row.get(key) for key in ("experiment", "group"))]
        _draw_band(right, row, sorted(same, key=lambda each: each["radius"]))
        names = [row.get("experiment") if len(drawn) > 1 else None, row.get("group") and f"group {row['group']:.30}"]
        right.set_title(", ".join(filter(None, names)), parse_math=False)
        for axes in (left, right):  # Coordinates can have seven digits.
            axes.xaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
            axes.ticklabel_format(useOffset=False, scilimits=(-5, 9))
    with LOCK:
        figure.set_layout_engine("constrained", wspace=0.06)
        figure.draw_without_rendering()  # With equal axes, one pass of the layout leaves labels cut off.


def draw_ground(axes: Axes, row: Fields, origin: Sequence[float], sides: Sequence[float]) -> None:
    """The frame: a region's outline or else the box. A density is grey, and darker where it is higher."""
    rings = [np.reshape(ring, (-1, 2)) + origin for ring in row.get("outline") or ()]
    for ring in rings:
        axes.plot(*ring.T, color="0.35", lw=0.8, marker="", clip_on=False)
    if row.get("shading"):
        extent = origin[0], origin[0] + sides[0], origin[1], origin[1] + sides[1]
        top = 3 * np.max(row["shading"])
        axes.imshow(row["shading"], "Greys", origin="lower", extent=extent, vmin=0, vmax=top, aspect="auto")
    aspect = "equal" if 0.1 <= sides[0] / sides[1] <= 10 else "auto"
    axes.set(xlim=(origin[0], origin[0] + sides[0]), ylim=(origin[1], origin[1] + sides[1]), aspect=aspect)
    axes.spines[:].set(visible=not rings, color="0.6")


def _draw_points(axes: Axes, row: Fields) -> None:
    """Space is seen from above, and edges on a line are arches."""
    points, pairs = np.array(row["coordinates"]), np.array(row["pairs"], int).reshape(-1, 2)
    window, origin, radius, edges = (row[key] for key in ("window", "origin", "radius", "edges"))
    title = f"{len(points):,} points, {edges:,} edge{'s' * (edges != 1)} at radius {radius:g}"
    starts, ends = points[pairs[:, 0]], points[pairs[:, 1]]
    # An edge that is longer than the radius crosses the seam of a torus, and is drawn from both of its ends.
    shifts = np.where(abs(ends - starts) > radius * 1.001, np.sign(ends - starts) * window, 0)
    across = shifts.any(axis=1)
    lines = np.concatenate([np.stack([starts, ends - shifts], 1), np.stack([starts + shifts, ends], 1)[across]])
    lines, points = lines[..., :2] + origin[:2], points[:, :2] + origin[:2]
    draw_ground(axes, row, [*origin, -0.5 * radius][:2], [*window, 1.5 * radius][:2])
    if len(window) == 1:
        angles = np.linspace(0, np.pi, 13)
        middles, halves = lines.mean(axis=1), np.diff(lines, axis=1)[:, 0] / 2
        lines = np.stack([middles + halves * np.cos(angles), abs(halves) * np.sin(angles)], axis=2)
        points = np.column_stack([points, np.zeros(len(points))])
        axes.set(yticks=[], aspect="auto")
    many = len(points) + len(pairs) > _MOST_VECTORS
    size = min(max(50 / math.sqrt(len(points)), 0.5), 6)
    axes.add_collection(LineCollection(list(lines), colors=_GREEN, linewidths=size / 4, rasterized=many))
    axes.plot(*points.T, ".", color="black", ms=size, mew=0, clip_on=False, rasterized=many)
    axes.set(xlabel="$x$" + " (seen along $z$)" * (len(window) == 3), ylabel="$y$" * (len(window) > 1))
    axes.set_title(title + " (not drawn)" * (edges > len(pairs)))


def _draw_band(axes: Axes, row: Fields, tested: Sequence[Fields]) -> None:
    """Results of format 2 have no band. A hollow mark has a warning."""
    marks = [[each[key] for each in tested] for key in ("radius", "observed", "expected")]
    radii, observed, expected, *limits = row.get("band") or marks
    if limits:
        axes.fill_between(radii, *limits, color="0.85", lw=0, label=f"95% of {row['band_patterns']} simulations")
    axes.plot(radii, expected, "--", marker="" if limits else "_", color="0.3", lw=1, label="expected")
    axes.plot(radii, observed, marker="", color=_BLUE, lw=1.3, label="observed")
    for is_found, colour, marker in ((False, _BLUE, "o"), (True, _VERMILION, "s")):
        if shown := [each for each in tested if (each["finding"] in SIDES) == is_found]:
            label = "tested, significant" if is_found else "tested"
            across, up = ([each[key] for each in shown] for key in ("radius", "observed"))
            faces = ["white" if is_warned(each) else colour for each in shown]
            axes.scatter(across, up, s=25, marker=marker, c=faces, edgecolors=colour, zorder=3, label=label)
    axes.set(xlabel="radius", ylabel=row["statistic"].replace("_", " "))
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="best", frameon=False, labelspacing=0.2)
