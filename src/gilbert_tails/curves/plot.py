"""Curves on a log scale, with their bands and their targets."""

import os
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gilbert_tails.doubts import casts_doubt
from gilbert_tails.drawing import COLOURS, saved
from gilbert_tails.result import log_band

Fields = Mapping[str, Any]
_AXES = {"level": "level", "points": "number of points $n$", "intensity": r"intensity $\lambda$"}
_LOWEST = sys.float_info.min_10_exp + 30  # A log axis needs room for its margin above the smallest double.


def figure_of(curve: Fields, event: str, setting: str, file: str | os.PathLike[str] | None) -> Figure:
    figure = Figure((7, 4), layout="constrained")
    axes = figure.subplots()
    draw(axes, {"": curve})
    axes.set_title(f"{event} in {setting}", parse_math=False, wrap=True, size="medium")
    return saved(figure, file)


def draw(axes: Axes, curves: Mapping[str, Fields]) -> None:
    """Each curve has `over`, `rows` and perhaps `target`. A hollow mark has a warning, and a triangle is a bound."""
    bands = {name: np.array([*map(log_band, curve["rows"])]).T for name, curve in curves.items()}
    is_log = all(band[np.isfinite(band)].min(initial=0) > _LOWEST for band in bands.values())

    def height(log10: Any) -> Any:
        return np.where(np.isfinite(log10), 10.0**log10 if is_log else log10, np.nan)

    for index, (name, curve) in enumerate(curves.items()):
        colour, (low, middle, high), rows = COLOURS[index % len(COLOURS)], bands[name], curve["rows"]
        across, is_bound = np.array([row["at"] for row in rows]), np.isinf(middle)
        line = [*zip(across, middle, strict=True)]
        if target := curve.get("target"):
            aim = np.log10(target["probability"])
            axes.axhline(float(height(aim)), color="0.4", ls="--", lw=0.8)
            for each in (each for each in target["crossings"] if each["at"] is not None):
                rises = np.interp(each["at"], across, np.gradient(np.nan_to_num(middle, neginf=-1e9), across)) > 0
                _draw_crossing(axes, each, float(height(aim)), rises, colour)
                line += [(each["at"], aim)] * (curve["over"] == "intensity")  # The points may lie far apart.
        places, logs = np.array(sorted(line)).T
        axes.fill_between(across, height(np.maximum(low, middle - 2)), height(high), color=colour, alpha=0.25, lw=0)
        axes.plot(places, height(logs), color=colour, marker="", label=name)
        faces = ["white" if casts_doubt(row["warning_codes"]) else colour for row in rows]
        axes.scatter(across, height(middle), s=12, c=faces, edgecolors=colour, linewidths=0.8, zorder=3, clip_on=False)
        axes.plot(across[is_bound], height(high[is_bound]), "v", color=colour, markerfacecolor="white")
    overs = dict.fromkeys(curve["over"] for curve in curves.values())
    axes.set(xlabel=" or ".join(_AXES[over] for over in overs), ylabel=r"$\log_{10}$ " * (not is_log) + "probability")
    if is_log:
        axes.set_yscale("log")
    axes.set_ylim(top=min(axes.get_ylim()[1], float(height(0.0))))
    axes.xaxis.set_major_locator(MaxNLocator("auto", integer="intensity" not in overs, steps=[1, 2, 5, 10]))
    places = np.unique([row["at"] for curve in curves.values() for row in curve["rows"]])
    if places[0] > 0 and places[-1] > 8 * np.median(places):  # They are spaced by ratios.
        axes.set_xscale("log")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.93")


def _draw_crossing(axes: Axes, crossing: Fields, height: float, rises: bool, colour: str) -> None:
    ends = [crossing["at"] if crossing[end] is None else crossing[end] for end in ("low", "high")]
    axes.plot(ends, [height, height], color=colour, marker="|", ms=9, lw=2)
    offset = 5, -13 if rises else 5  # away from the curve
    axes.annotate(f"{crossing['at']:g}", (ends[1], height), offset, textcoords="offset points", color=colour)
