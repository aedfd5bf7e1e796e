"""Curves, exactly as `curve()` samples them: a row for each point, and one for each crossing of the target."""

import json
import math
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from gilbert_tails import values
from gilbert_tails.api import Options
from gilbert_tails.curves.api import take_readings
from gilbert_tails.curves.result import Curve
from gilbert_tails.curves.survey import Reading, effort_at_a_point
from gilbert_tails.errors import InputError
from gilbert_tails.estimators import registry
from gilbert_tails.estimators.conclusion import conclude, exactly
from gilbert_tails.store.jobs import JobFiles
from gilbert_tails.store.tables import Row, read_rows, to_table
from gilbert_tails.study.cases import Case, Merging, Sampling
from gilbert_tails.study.measures import blocks, probability

_COLUMNS = probability.COLUMNS | {"curve": str, "over": str, "at": float, "run": int, "adjusted": bool}
_COLUMNS |= {"target": float, "low": float, "high": float}


def check(case: Case) -> None:
    for at in case.axis.needed:
        registry.check(case.axis.question(at), case.method, case.gamma)


def sample(job_files: JobFiles, settings: Sampling) -> list[Any]:
    rows = []
    for case in (piece.case for piece in settings.pieces):
        options = Options(case.method, case.effort, settings.seed, 1, case.gamma)
        for is_probe, taken in enumerate(take_readings(case.axis, options, case.target)):
            rows += [
                {"case": case.id, "at": float(at), "is_probe": bool(is_probe), "run": run, "method": estimate.method}
                | {"settings": json.dumps(estimate.settings), "log_largest": [*total.log_largest]}
                | blocks.moments(total)
                for at, run, total, estimate in taken
            ]
    return [to_table(rows)]


def _reading(case: Case, seed: int, row: Row) -> Reading:
    at, total = int(row["at"]) if case.axis.is_whole else row["at"], blocks.summary_of(row)
    question, effort = case.axis.question(at), effort_at_a_point(case.effort)
    if row["run"] is None:
        return Reading(at, None, total, exactly(question, seed))
    estimate = conclude(question, row["method"], seed, json.loads(row["settings"]), total, effort)
    return Reading(at, row["run"], total, estimate)


def readings(rows: list[Row], settings: Sampling) -> Iterator[tuple[str, tuple[float, float]]]:
    """The logarithm of each estimate."""
    cases = {piece.case.id: piece.case for piece in settings.pieces}
    for row in rows:
        result = _reading(cases[row["case"]], settings.seed, row).estimate
        if result.rel_error and result.log10_estimate is not None and not result.is_doubtful:
            yield f"{row['case']} at {row['at']}", (result.log10_estimate * math.log(10), result.rel_error)


def _rows(case: Case, seed: int, stored: list[Row]) -> Iterator[Row]:
    shown, probes = ([_reading(case, seed, row) for row in stored if row["is_probe"] == kind] for kind in (False, True))
    if not {*case.axis.needed} <= {reading.at for reading in shown}:
        raise InputError(f"the shard of {case.id} lacks some of its points")
    curve = Curve(case.axis, shown, probes, case.target)
    shared: Row = {"curve": case.id, "over": curve.over}
    for point, reading in zip(curve, shown, strict=True):
        row = probability.row_of(case, case.axis.question(point.at), point, reading.total) | shared
        name = f"{case.id}/{curve.over}{values.show(point.at)}"
        yield row | {"id": name, "at": point.at, "run": point.run, "adjusted": point.adjusted}
    if target := curve.target:
        shared |= {"target": case.target, "warnings": target.warnings, "warning_codes": target.warning_codes}
        shared |= dict.fromkeys(("method", "samples", curve.over))
        for number, crossing in enumerate([*map(asdict, target.crossings)] or [{}], 1):
            yield case.setting(seed) | shared | crossing | {"id": f"{case.id}/target{number if number > 1 else ''}"}


def merge(job_files: JobFiles, settings: Merging) -> list[Any]:
    stored = [row for file in job_files.inputs for row in read_rows(job_files.folder / file)]
    own = ((case, [row for row in stored if row["case"] == case.stored_as]) for case in settings.cases)
    return [to_table([row for case, rows in own for row in _rows(case, settings.seed, rows)], _COLUMNS)]
