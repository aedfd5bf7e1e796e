"""The p-values of a data file. One job samples them all, exactly as `p_values()` does."""

import dataclasses
import itertools
import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from gilbert_tails import values
from gilbert_tails.errors import InputError
from gilbert_tails.patterns import graph, plot, wording
from gilbert_tails.patterns.api import p_values
from gilbert_tails.patterns.pattern import Pattern, load_patterns
from gilbert_tails.store.files import file_digest
from gilbert_tails.store.jobs import JobFiles
from gilbert_tails.store.tables import Row, read_rows, to_table
from gilbert_tails.study.cases import Merging, PatternCase, Sampling, ground_of

_OF_THE_SAMPLES = {
    "no_hit",
    "few_samples",
    "heavy_tail",
    "near_one",
    "all_equal",
    "below_bound",
    "missed_clump",
    "budget",
}


def patterns_of(case: PatternCase, files: Mapping[str, Path]) -> list[Pattern]:
    ground = ground_of(case.window, case.region, case.density, files)
    return load_patterns(files[case.data], case.window, case.origin, case.columns, case.decimal, ground, case.by)


def _files(job_files: JobFiles) -> dict[str, Path]:
    return {file.name: file for file in job_files.sources.iterdir()}


def sample(job_files: JobFiles, settings: Sampling) -> list[Any]:
    case = settings.pattern
    assert case
    files, arguments = _files(job_files), dataclasses.asdict(case)
    arguments["window"] = case.window or None
    arguments |= {key: files.get(arguments[key], arguments[key]) for key in ("data", "region", "density")}
    file = arguments.pop("data")
    result = p_values(file, radius=arguments.pop("radii"), seed=settings.seed, **arguments)
    rows = [row.to_dict() | {"data_sha256": file_digest(file)} for row in result]
    for pattern in patterns_of(case, files):
        for row in (row for row in plot.strongest(rows) if row["group"] == pattern.group):
            rows[rows.index(dict(row))] |= plot.band(pattern, rows, case.boundary)
    return [to_table(rows)]


def readings(rows: list[Row], settings: Sampling) -> Iterator[tuple[str, tuple[float, float]]]:
    """The logarithm of the smaller p-value at each radius."""
    for row in rows:
        tail = min(("low", "high"), key=lambda tail: row[f"p_{tail}"])
        if row[f"p_{tail}_rel_error"] and _OF_THE_SAMPLES.isdisjoint(row["warning_codes"]):
            yield (
                f"p_{tail} at {row['radius']} {row.get('group') or ''}".strip(),
                (row[f"log10_p_{tail}"] * math.log(10), row[f"p_{tail}_rel_error"]),
            )


def merge(job_files: JobFiles, settings: Merging) -> list[Any]:
    """This measures the data file again, so that every audit ties the rows to it without sampling."""
    assert settings.pattern
    case, experiment = settings.pattern, job_files.outputs[0].removeprefix("experiments/").removesuffix(".parquet")
    patterns, rows = patterns_of(case, _files(job_files)), read_rows(job_files.folder / job_files.inputs[0])
    # Each number of the sentence stands between null characters as `index:field`, for the report to print it traced.
    sentence = wording.conclusion(rows, bool(case.density), lambda row, field: f"\0{rows.index(dict(row))}:{field}\0")
    first, ground = patterns[0], patterns[0].ground
    shared: dict[str, Any] = {"experiment": experiment, "data": case.data, "credit": settings.credit}
    shared |= {"notes": first.notes, "window": list(first.window), "origin": [*map(float, first.origin)]}
    shared |= {"boundary": case.boundary, "conclusion": sentence.split("\0")}
    shared |= {"region": ground and ground.region, "density": case.density}
    merged, drawn, digest = [], plot.strongest(rows), file_digest(job_files.sources / case.data)
    groups = {pattern.group: f"group{number}/" * bool(case.by) for number, pattern in enumerate(patterns, 1)}
    for (pattern, radius), row in zip(itertools.product(patterns, case.radii), rows, strict=True):
        joined, points = graph.observed_edges(pattern, radius, case.boundary)[0], len(pattern.exact)
        measured = [digest, pattern.group, points, radius, graph.value_of(case.statistic, points, joined)]
        if measured != [*map(row.get, ("data_sha256", "group", "points", "radius", "observed"))]:
            raise InputError(f"{job_files.inputs[0]} does not describe the points of {case.data}")
        name = f"{experiment}/{groups[pattern.group]}radius{values.show(radius)}"
        scene = plot.scene(pattern, radius, case.boundary) if row in drawn else {}
        merged.append({"id": name, **shared, **row, "edges": len(joined), **scene})
    return [to_table(merged)]
