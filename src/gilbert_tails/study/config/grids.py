"""Expand an experiment's grids to cases, and refuse those that cannot run."""

import dataclasses
import itertools
import math
import re
from pathlib import Path
from typing import Any

from gilbert_tails import ranges, values
from gilbert_tails.errors import InputError
from gilbert_tails.estimators import registry
from gilbert_tails.estimators.effort import DEFAULT_SAMPLES
from gilbert_tails.model.events import parse_event, ranged_level, slug
from gilbert_tails.model.model import MAX_POINTS, OPEN
from gilbert_tails.store.files import digest
from gilbert_tails.study.cases import ESTIMATING, SAMPLED_MEASURES, Case, ground_of
from gilbert_tails.study.config import patterns
from gilbert_tails.study.config.keys import Config, Experiment, Grid
from gilbert_tails.study.config.reading import RIVALS
from gilbert_tails.tasks import check_case

MAX_CASES = 5_000
# Each key that takes a list, with the field of a case that it fills.
_AXES = {
    "windows": "window",
    "regions": "region",
    "densities": "density",
    "boundaries": "boundary",
    "intensities": "intensity",
    "points": "points",
    "radii": "radius",
    "events": "event",
    "methods": "method",
    "samples": "samples",
}
_DEFAULTS = {"boundaries": (OPEN,), "radii": (1.0,), "methods": (registry.AUTO,), "samples": (None,), "gamma": None}
_DEFAULTS |= {"regions": (None,), "densities": (None,)}
_EXAMPLES = {"windows": "[20x20]", "intensities": "[2]", "events": "[edges < 0.8*mean]"}
_QUANTILES = {"events": ("edges <= mean",), "methods": ("crude",), "gamma": None}
_OWN_KEYS = {"levels": "quantiles", "replications": "coverage", "reference": "coverage"}


def _given(grid: Grid) -> dict[str, Any]:
    return {key: value for key in Grid.model_fields if (value := getattr(grid, key)) is not None}


def _setting(grid: Grid) -> dict[str, Any]:
    """What a grid lays over the levels outside it. Each key blanks out its rival."""
    given = _given(grid)
    for key in given:
        if RIVALS.get(key) in given:
            raise InputError(
                f"give '{key}' or '{RIVALS[key]}', not both; to compare them, use two experiments or grids"
            )
    return {RIVALS[key]: (None,) if RIVALS[key] in _AXES else None for key in given if key in RIVALS} | given


def _fixed(experiment: Experiment) -> dict[str, Any]:
    if experiment.measure == patterns.MEASURE:
        return {key: None for key in Grid.model_fields if key not in patterns.GRID_KEYS}
    return _QUANTILES if experiment.measure == "quantiles" else {}


def grids_of(config: Config, experiment: Experiment) -> list[dict[str, Any]]:
    """Each grid with every key filled in."""
    for key, measure in _OWN_KEYS.items():
        if (getattr(experiment, key) is None) == (experiment.measure == measure):
            raise InputError(f"'{key}' and 'measure: {measure}' go together; give both or neither")
    if experiment.target and experiment.measure != "curve":
        raise InputError("'target' goes with 'measure: curve'; add that line, or remove this key")
    fixed = _fixed(experiment)
    grids = []
    for part in experiment.grids or [Grid()]:
        own = _setting(experiment) | _setting(part)
        if clash := own.keys() & fixed.keys():
            raise InputError(f"quantiles are of the edge count, by crude sampling; remove '{min(clash)}'")
        grids.append(grid := _DEFAULTS | _setting(config) | own | fixed | {"target": experiment.target})
        if grid.get("max_seconds") and experiment.measure not in ESTIMATING:
            raise InputError(
                f"'max_seconds' is for probabilities; set it in their experiments, not for this {experiment.measure}"
            )
        if grid.get("rel_error") and experiment.measure not in ESTIMATING:
            raise InputError(
                f"'rel_error' is for probabilities and p-values; give this {experiment.measure} its 'samples'"
            )
    for key in _given(experiment):
        if experiment.grids and all({key, RIVALS.get(key)} & _given(part).keys() for part in experiment.grids):
            raise InputError(f"'{key}' has no effect here, since every one of the grids sets its own")
    for key, example in _EXAMPLES.items():
        if any(key not in grid for grid in grids):
            rival = f", or give '{RIVALS[key]}' instead" if key in RIVALS else ""
            raise InputError(f"'{key}' is missing; add a line such as '{key}: {example}'{rival}")
    return [_with_ranges(grid, experiment.measure == "curve") for grid in grids]


def _with_ranges(grid: dict[str, Any], of_curves: bool) -> dict[str, Any]:
    """Spelled out, but for a curve's own. A curve with a single level is over all of its points or intensities."""
    key = "points" if grid.get("points", (None,))[0] else "intensities"
    typed, levels = grid[key], [ranged_level(event) for event in grid["events"]]
    is_along = of_curves and not any(levels)
    is_text = is_along and isinstance(typed[0], str)
    counts = (
        ranges.of_curve(typed[0], key, key == "points")[0]
        if is_text
        else ranges.spelled_out(typed, key, key == "points")
    )
    counts = [values.whole(x, key, 1, MAX_POINTS) if key == "points" else values.positive(x, key) for x in counts]
    if is_along:
        return grid | {key: counts[:1], "along": typed[0] if is_text else tuple(counts)}
    events: list[str] = []
    for event, level in zip(grid["events"], levels, strict=True):
        swept = level and not of_curves and ranges.spelled_out([level.text], "level", not level.unit)
        events += [parse_event(level.at(each)).text for each in swept] if level and swept else [event]
    return grid | {key: counts, "events": events}


def unused_defaults(config: Config, experiments: list[Experiment]) -> list[str]:
    """Top-level keys that every experiment overrides, so that setting them would silently do nothing."""
    own = [_given(each) | _given(part) | _fixed(each) for each in experiments for part in each.grids or [Grid()]]
    return [key for key in _given(config) if all({key, RIVALS.get(key)} & keys.keys() for keys in own)]


def size(grids: list[dict[str, Any]]) -> int:
    return sum(math.prod(len(grid[axis]) for axis in _AXES) for grid in grids)


def _case(measure: str, grid: dict[str, Any], cell: dict[str, Any], files: dict[str, Path]) -> Case:
    """`files` has each file by the text that names it."""
    used = {key: files[cell[key]] for key in ("region", "density") if cell[key] in files}
    cell |= {key: file.name for key, file in used.items()} | {"files": {file.name: file for file in used.values()}}
    if ground := ground_of(*(cell[key] for key in ("window", "region", "density", "files"))):
        cell["window"] = ground.window
    open_ended = measure in ESTIMATING and not cell["samples"]
    cell["samples"] = cell["samples"] or DEFAULT_SAMPLES
    cell |= {key: grid.get(key) for key in ("gamma", "rel_error", "max_seconds", "along", "target")}
    return Case(id="", open_ended=open_ended, **cell)


def expand(name: str, measure: str, grids: list[dict[str, Any]], files: dict[str, Path]) -> tuple[Case, ...]:
    unnamed = [
        _case(measure, grid, dict(zip(_AXES.values(), cell, strict=True)), files)
        for grid in grids
        for cell in itertools.product(*(grid[axis] for axis in _AXES))
    ]
    cases, keys = dict[str, Case](), set[str]()  # A key leaves out the samples if it can, so that they may be raised.
    for case_id, case in zip(_ids(name, measure, unnamed), unnamed, strict=True):
        if case_id in cases:
            raise InputError(f"two grids both hold {case_id}; remove one")
        key = digest(repr(dataclasses.replace(case, samples=0, files={})))[:12]
        keys.add(key := f"{key}n{case.samples}" if key in keys else key)
        cases[case_id] = dataclasses.replace(case, id=case_id, key=key)
        try:
            _check(measure, cases[case_id])
        except InputError as error:
            count = f"points {case.points}" if case.intensity is None else f"intensity {case.intensity:g}"
            raise InputError(f"{'region' if case.region else 'window'} {_place(case)}, {count}: {error}") from None
    return tuple(cases.values())


def _place(case: Case) -> str:
    ground = ground_of(case.window, case.region, case.density, case.files)
    names = [(ground and ground.region) or values.show_window(case.window), *filter(None, [case.density])]
    return "-".join(re.sub(r"[^\w.+]+", "-", name, flags=re.ASCII) for name in names)


def _ids(name: str, measure: str, cases: list[Case]) -> list[str]:
    """Readable and safe in a shell: window and event, then each further setting that tells cases apart."""
    parts = []
    for case in cases:
        window = _place(case) + ("" if case.boundary == OPEN else f"-{case.boundary}")
        start = [name, window] + [slug(case.event)] * (measure != "quantiles")
        count = f"points{case.points}" if case.intensity is None else f"intensity{values.show(case.intensity)}"
        effort = f"error{values.show(case.rel_error)}" if case.rel_error else f"n{case.samples}"
        settings = [count, f"radius{values.show(case.radius)}", case.method, effort]
        settings.append(f"gamma{values.show(case.gamma)}" if case.gamma else "tuned")
        parts.append(["/".join(start), *settings, f"seconds{values.show(case.effort.seconds)}"])
    ids = [part[0] for part in parts]
    for axis in range(1, len(parts[0])):
        longer = [f"{start}/{part[axis]}" for start, part in zip(ids, parts, strict=True)]
        if len(set(longer)) > len(set(ids)):
            ids = longer
    return ids


def _check(measure: str, case: Case) -> None:
    if measure == "curve" and not case.is_curve:
        raise InputError(f"'{case.event}' has no range of levels, unlike the other events; give it a grid of its own")
    question, method = case.question, case.method
    registry.check(question, method, case.gamma)
    if measure in SAMPLED_MEASURES and (registry.is_certain(question) or method == "exact"):
        raise InputError(f"'{case.event}' is known exactly, which leaves no {measure} to show")
    if measure in ("coverage", "picture") and case.samples > 10**6:
        raise InputError(f"{measure} takes at most 1e6 samples")
    check_case(measure, case)
