"""Expand an experiment's grids to cases, and refuse those that cannot run."""

import itertools
import math
from typing import Any

from gilbert_tails import values
from gilbert_tails.errors import InputError
from gilbert_tails.estimators import registry
from gilbert_tails.model.events import parse_event
from gilbert_tails.study.cases import Case
from gilbert_tails.study.config import patterns
from gilbert_tails.study.config.keys import Config, Experiment, Grid

MAX_CASES = 5_000
_AXES = ("windows", "intensities", "radii", "events", "methods", "samples")
_DEFAULTS = {"radii": (1.0,), "methods": (registry.AUTO,), "samples": (10_000,), "gamma": None}
_EXAMPLES = {"windows": "[20x20]", "intensities": "[2]", "events": "[edges < 0.8*mean]"}
_QUANTILES = {"events": ("edges <= mean",), "methods": ("crude",), "gamma": None}
_METHODS = {
    "picture": ("crude", "sweep", "conditional", "tilted", "clump"),
    "as_printed": ("exact", "conditional", "thinning"),
}
_OWN_KEYS = {"levels": "quantiles", "replications": "coverage", "reference": "coverage"}


def _given(grid: Grid) -> dict[str, Any]:
    return {key: value for key in Grid.model_fields if (value := getattr(grid, key)) is not None}


def _fixed(experiment: Experiment) -> dict[str, Any]:
    if experiment.measure == patterns.MEASURE:
        return {key: None for key in Grid.model_fields if key not in patterns.GRID_KEYS}
    return _QUANTILES if experiment.measure == "quantiles" else {}


def grids_of(config: Config, experiment: Experiment) -> list[dict[str, Any]]:
    """Each grid with every key filled in."""
    for key, measure in _OWN_KEYS.items():
        if (getattr(experiment, key) is None) == (experiment.measure == measure):
            raise InputError(f"'{key}' and 'measure: {measure}' go together; give both or neither")
    fixed = _fixed(experiment)
    grids = []
    for part in experiment.grids or [Grid()]:
        own = _given(experiment) | _given(part)
        if clash := own.keys() & fixed.keys():
            raise InputError(f"quantiles are of the edge count, by crude sampling; remove '{min(clash)}'")
        grids.append(_DEFAULTS | _given(config) | own | fixed)
    for key in _given(experiment):
        if experiment.grids and all(key in _given(part) for part in experiment.grids):
            raise InputError(f"'{key}' has no effect here, since every one of the grids sets its own")
    for key, example in _EXAMPLES.items():
        if any(key not in grid for grid in grids):
            raise InputError(f"'{key}' is missing; add a line such as '{key}: {example}'")
    return grids


def unused_defaults(config: Config, experiments: list[Experiment]) -> list[str]:
    """Top-level keys that every experiment overrides, so that setting them would silently do nothing."""
    own = [_given(each) | _given(part) | _fixed(each) for each in experiments for part in each.grids or [Grid()]]
    return [key for key in _given(config) if all(key in keys for keys in own)]


def size(grids: list[dict[str, Any]]) -> int:
    return sum(math.prod(len(grid[axis]) for axis in _AXES) for grid in grids)


def expand(name: str, measure: str, grids: list[dict[str, Any]]) -> tuple[Case, ...]:
    cells = [(*cell, grid["gamma"]) for grid in grids for cell in itertools.product(*map(grid.__getitem__, _AXES))]
    ids = _ids(name, measure, cells)
    cases: dict[str, Case] = {}
    for case_id, (window, intensity, radius, event, method, samples, gamma) in zip(ids, cells, strict=True):
        if case_id in cases:
            raise InputError(f"two grids both hold {case_id}; remove one")
        cases[case_id] = Case(
            id=case_id,
            window=window,
            intensity=intensity,
            radius=radius,
            event=event,
            method=method,
            samples=samples,
            gamma=gamma,
        )
        try:
            _check(measure, cases[case_id])
        except InputError as error:
            raise InputError(f"window {values.show_window(window)}, intensity {intensity:g}: {error}") from None
    return tuple(cases.values())


def _ids(name: str, measure: str, cells: list[tuple[Any, ...]]) -> list[str]:
    """Readable and safe in a shell: window and event, then each further setting that tells cases apart."""
    parts = []
    for window, intensity, radius, event, method, samples, gamma in cells:
        start = [name, values.show_window(window)] + [parse_event(event).slug] * (measure != "quantiles")
        settings = [f"intensity{values.show(intensity)}", f"radius{values.show(radius)}", method, f"n{samples}"]
        parts.append(["/".join(start), *settings, f"gamma{values.show(gamma)}" if gamma else "tuned"])
    ids = [part[0] for part in parts]
    for axis in range(1, len(parts[0])):
        longer = [f"{start}/{part[axis]}" for start, part in zip(ids, parts, strict=True)]
        if len(set(longer)) > len(set(ids)):
            ids = longer
    return ids


def _check(measure: str, case: Case) -> None:
    question, method = case.question, case.method
    registry.check(question, method, case.gamma)
    if method not in _METHODS.get(measure, registry.NAMES):
        raise InputError(f"the methods for {measure} are {', '.join(_METHODS[measure])}")
    if measure in ("convergence", "coverage", "picture") and registry.is_exact(question, method):
        raise InputError(f"'{case.event}' is known exactly, which leaves no {measure} to show")
    if measure in ("coverage", "picture") and case.samples > 10**6:
        raise InputError(f"{measure} takes at most 1e6 samples")
    if measure == "picture" and (question.statistic != "edges" or question.model.dimension > 2):
        raise InputError("pictures show the edge count, on a line or in the plane")
    if measure == "as_printed":
        theorem = (question.statistic, question.lower, question.limit) == ("missing_edges", True, 1)
        if question.certainty is not None or (method == "exact" and not (theorem and question.model.sides[0] >= 2)):
            raise InputError("the preprint has no formula for this; its Theorem 5 is for a line of at least 2 radii")
