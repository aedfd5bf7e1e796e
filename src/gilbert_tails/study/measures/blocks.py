"""Shards of an estimator's samples: a row for each block, the same blocks as `estimate()` draws."""

import dataclasses
import json
import math
from collections.abc import Iterable, Iterator
from typing import Any

from gilbert_tails.estimators import stopping
from gilbert_tails.estimators.conclusion import conclude
from gilbert_tails.estimators.streams import Run
from gilbert_tails.estimators.summary import Summary
from gilbert_tails.store.jobs import JobFiles
from gilbert_tails.store.tables import Row, read_rows, to_table
from gilbert_tails.study.cases import Sampling

_MOMENTS = [field.name for field in dataclasses.fields(Summary) if field.name not in ("log_largest", "others")]


def moments(summary: Summary) -> Row:
    return {name: getattr(summary, name) for name in _MOMENTS}


def summary_of(row: Row) -> Summary:
    return Summary(**{name: row[name] for name in _MOMENTS}, log_largest=tuple(row["log_largest"] or ()))


def sample(job_files: JobFiles, settings: Sampling, run_type: type[Run] = Run) -> list[Any]:
    rows: list[Row] = []
    for piece in settings.pieces:
        case = piece.case
        run = run_type(case.question, case.method, settings.seed, case.gamma, case.effort)
        if case.is_one_piece:  # Its blocks are kept as one.
            blocks = {0: stopping.sample(run).total}
        else:
            indices = run.blocks(piece.stop)[piece.start // run.block_size :]
            blocks = {index: run.block(index, piece.stop) for index in indices}
        shared = {"case": case.id, "method": run.method, "settings": json.dumps(run.settings)}
        total = Summary()
        for index, block in blocks.items():
            total += block
            rows.append(shared | {"block": index} | moments(block))
        # Only the largest samples of all can matter, so they are kept once for each case.
        rows[-1]["log_largest"] = list(total.log_largest)
    return [to_table(rows)]


def _accumulate(rows: Iterable[Row]) -> Iterator[tuple[Row, Summary]]:
    """Each block's row, and the summary of its case so far."""
    totals: dict[str, Summary] = {}
    for row in rows:
        totals[row["case"]] = totals.get(row["case"], Summary()) + summary_of(row)
        yield row, totals[row["case"]]


def running_totals(job_files: JobFiles) -> Iterator[tuple[Row, Summary]]:
    """Shards are read one at a time."""
    return _accumulate(row for file in job_files.inputs for row in read_rows(job_files.folder / file))


def readings(rows: list[Row], settings: Sampling) -> Iterator[tuple[str, tuple[float, float]]]:
    """The logarithm of each case's estimate."""
    totals = {row["case"]: (row, total) for row, total in _accumulate(rows)}
    for case in (piece.case for piece in settings.pieces):
        row, total = totals[case.id]
        result = conclude(case.question, row["method"], settings.seed, json.loads(row["settings"]), total)
        if result.rel_error and result.log10_estimate is not None and not result.is_doubtful:
            yield case.id, (result.log10_estimate * math.log(10), result.rel_error)
