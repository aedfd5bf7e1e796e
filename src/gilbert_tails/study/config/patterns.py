"""An experiment that tests the points of a data file."""

from pathlib import Path
from typing import Any

from gilbert_tails.errors import InputError
from gilbert_tails.study.cases import PatternCase
from gilbert_tails.study.config.keys import Config, Experiment, PatternKeys

MEASURE = "p_values"
# The keys of a grid that apply here. The file gives the points, and its statistic gives the events.
GRID_KEYS = ("windows", "regions", "densities", "radii", "boundaries", "rel_error", "max_seconds")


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


def pattern_case(config: Config, experiment: Experiment, files: dict[str, Path]) -> tuple[PatternCase, dict[str, Path]]:
    """With its sources. This reads them, so that their faults are refused before any job starts."""
    from gilbert_tails.patterns import api  # Other studies need not wait for SciPy's import.
    from gilbert_tails.study.measures.p_values import patterns_of

    grid: dict[str, Any] = {key: getattr(experiment, key) or getattr(config, key) for key in GRID_KEYS}
    if experiment.windows or experiment.regions:
        grid |= {"windows": experiment.windows, "regions": experiment.regions}
    if not grid["radii"] or bool(grid["windows"]) == bool(grid["regions"]):
        key, example = ("windows", "96x100', or give 'regions' instead") if grid["radii"] else ("radii", "[5, 7]'")
        missing = f"'{key}' is missing; add a line such as '{key}: {example}"
        raise InputError("give 'windows' or 'regions', not both" if grid["windows"] and grid["regions"] else missing)
    places = [grid[key] or [None] for key in ("windows", "regions", "densities", "boundaries")]
    if max(map(len, places)) > 1:
        raise InputError("a data file lies in one window with one boundary; give one, or add another experiment")
    (window,), (region,), (density,), (boundary,) = places
    sources = {files[text].name: files[text] for text in (experiment.data, region, density) if text in files}
    if len(sources) < len({experiment.data, region, density} & {*files}):
        raise InputError("two of its files have the same name; rename one")
    data, region, density = (files[text].name if text in files else text for text in (experiment.data, region, density))
    case = PatternCase(
        data=str(data),
        window=window or (),
        radii=tuple(api.read_radii(grid["radii"])),
        boundary=boundary or PatternCase.boundary,
        region=region,
        density=density,
        **{key: grid[key] for key in ("rel_error", "max_seconds")},
        **{key: getattr(experiment, key) for key in ("origin", "statistic", "columns", "decimal", "by")},
    )
    for pattern in patterns_of(case, sources):
        api.models_of(pattern, case.radii, case.boundary)
    return case, sources
