"""An experiment that tests the points of a data file."""

from pathlib import Path
from typing import Any

from gilbert_tails.errors import InputError
from gilbert_tails.study.cases import PatternCase
from gilbert_tails.study.config.keys import Config, Experiment, PatternKeys

MEASURE = "p_values"
# The keys of a grid that apply here. The file gives the points, and its statistic gives the events.
GRID_KEYS = ("windows", "radii", "boundaries", "rel_error")


def check_keys(experiment: Experiment) -> None:
    given = experiment.model_fields_set
    if experiment.measure != MEASURE:
        for key in sorted(given & PatternKeys.model_fields.keys()):
            raise InputError(f"'{key}' goes with 'measure: {MEASURE}'; add that line, or remove this key")
        return
    for key in sorted(given - {"measure", *GRID_KEYS, *PatternKeys.model_fields}):
        raise InputError(f"'{key}' does not apply to p-values; remove it")
    if experiment.data is None:
        raise InputError("'data' is missing; add a line such as 'data: points.csv'")


def pattern_case(config: Config, experiment: Experiment, file: Path) -> PatternCase:
    """This reads the file, so that its faults are refused before any job starts."""
    from gilbert_tails.patterns import api  # Other studies need not wait for SciPy's import.
    from gilbert_tails.patterns.pattern import load_pattern

    grid: dict[str, Any] = {key: getattr(experiment, key) or getattr(config, key) for key in GRID_KEYS}
    for key, example in (("windows", "windows: 96x100"), ("radii", "radii: [5, 7]")):
        if not grid[key]:
            raise InputError(f"'{key}' is missing; add a line such as '{example}'")
    boundaries = grid["boundaries"] or [PatternCase.boundary]
    if len(grid["windows"]) > 1 or len(boundaries) > 1:
        raise InputError("a data file lies in one window with one boundary; give one, or add another experiment")
    case = PatternCase(
        data=file.name,
        window=grid["windows"][0],
        radii=tuple(api.read_radii(grid["radii"])),
        origin=experiment.origin,
        statistic=experiment.statistic,
        boundary=boundaries[0],
        columns=experiment.columns,
        decimal=experiment.decimal,
        rel_error=grid["rel_error"] or PatternCase.rel_error,
    )
    api.models_of(load_pattern(file, case.window, case.origin, case.columns, case.decimal), case.radii, case.boundary)
    return case
