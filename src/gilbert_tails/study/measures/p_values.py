"""The p-values of a data file. One job samples them all, exactly as `p_values()` does."""

import dataclasses
import math
from collections.abc import Iterator
from typing import Any

from gilbert_tails import values
from gilbert_tails.errors import InputError
from gilbert_tails.patterns import graph, wording
from gilbert_tails.patterns.api import p_values
from gilbert_tails.patterns.pattern import load_pattern
from gilbert_tails.patterns.plot import MOST_EDGES, strongest
from gilbert_tails.store.files import file_digest
from gilbert_tails.store.jobs import JobFiles
from gilbert_tails.store.tables import Row, read_rows, to_table
from gilbert_tails.study.cases import Merging, Sampling

_NOT_OF_THE_SAMPLES = {"underflow", "ties", "rounding", "duplicates", "header"}  # among the codes of warnings


def sample(job_files: JobFiles, settings: Sampling) -> list[Any]:
    assert settings.pattern
    arguments = dataclasses.asdict(settings.pattern)
    file = job_files.sources / arguments.pop("data")
    rows = p_values(file, radius=arguments.pop("radii"), seed=settings.seed, **arguments)
    return [to_table([row.to_dict() | {"data_sha256": file_digest(file)} for row in rows])]


def readings(rows: list[Row], settings: Sampling) -> Iterator[tuple[str, tuple[float, float]]]:
    """The logarithm of the smaller p-value at each radius."""
    for row in rows:
        tail = min(("low", "high"), key=lambda tail: row[f"p_{tail}"])
        if row[f"p_{tail}_rel_error"] and set(row["warning_codes"]) <= _NOT_OF_THE_SAMPLES:
            yield f"p_{tail} at {row['radius']}", (row[f"log10_p_{tail}"] * math.log(10), row[f"p_{tail}_rel_error"])


def merge(job_files: JobFiles, settings: Merging) -> list[Any]:
    """This measures the data file again, so that every audit ties the rows to it without sampling."""
    assert settings.pattern
    case, experiment = settings.pattern, job_files.outputs[0].removeprefix("experiments/").removesuffix(".parquet")
    file = job_files.sources / case.data
    pattern = load_pattern(file, case.window, case.origin, case.columns, case.decimal)
    rows = read_rows(job_files.folder / job_files.inputs[0])
    # Each number of the sentence stands between bars as `index:field`, so that the report can print it traced.
    sentence = wording.conclusion(rows, lambda row, field: f"|{rows.index(dict(row))}:{field}|")
    shared: dict[str, Any] = {
        "experiment": experiment,
        "data": case.data,
        "credit": settings.credit,
        "notes": pattern.notes,
    }
    shared |= {"window": list(case.window), "origin": [float(x) for x in pattern.origin], "boundary": case.boundary}
    shared |= {"conclusion": sentence.split("|")}
    merged = []
    for radius, row in zip(case.radii, rows, strict=True):
        joined, points = graph.observed_edges(pattern, radius, case.boundary)[0], len(pattern.exact)
        measured = (file_digest(file), points, radius, graph.value_of(case.statistic, points, joined))
        if measured != (row["data_sha256"], row["points"], row["radius"], row["observed"]):
            raise InputError(f"{job_files.inputs[0]} does not describe the points of {case.data}")
        merged.append({"id": f"{experiment}/radius{values.show(radius)}", **shared, **row, "edges": len(joined)})
        if row is strongest(rows):
            pairs = joined.tolist() if len(joined) <= MOST_EDGES else []
            merged[-1] |= {"coordinates": pattern.points.tolist(), "pairs": sorted(pairs)}
    return [to_table(merged)]
