"""Run a stored file's job again from its stored inputs, and compare. No digest is trusted here."""

import contextlib
import importlib.metadata
import random
import tempfile
from collections.abc import Iterable
from typing import Any

from gilbert_tails.audit.content import csv_rows, same_file, same_value
from gilbert_tails.audit.findings import Check
from gilbert_tails.audit.results import Results, origins
from gilbert_tails.store.records import Record
from gilbert_tails.store.sources import changed_code
from gilbert_tails.store.tables import Row, read_rows
from gilbert_tails.tasks import perform

# Every release must derive these jobs' rows alike, but for the columns that hold its own judgement.
_STABLE_TASKS = ("merge", "estimates")
_OWN_COLUMNS = {"warnings", "warning_codes", "ci_high", "format_version"}


def run_again(results: Results, record: Record) -> list[Any]:
    if record.templates and record.format_version == 1:
        raise LookupError("results of format 1 keep no copy of their templates")
    with tempfile.TemporaryFile("w") as chatter, contextlib.redirect_stdout(chatter):
        return perform(record.job, results.folder)


def _excuse(record: Record) -> str | None:
    """Why the job may honestly give something else here."""
    if changed_code(record.code.items()):
        return "was made by other code"
    drawn_by = record.libraries.get("matplotlib") if record.job.task == "figure" else None
    if drawn_by not in (None, importlib.metadata.version("matplotlib")):
        return f"was drawn by matplotlib {drawn_by}"
    return None


def _wrong_rows(stored: list[Row], fresh: list[Row], other_code: bool) -> list[Row]:
    if len(stored) != len(fresh):
        return stored or [{}]
    wrong = []
    for ours, theirs in zip(stored, fresh, strict=True):
        keys = (ours.keys() & theirs.keys()) - _OWN_COLUMNS if other_code else ours.keys() | theirs.keys()
        if not all(same_value(ours.get(key), theirs.get(key), key) for key in keys):
            wrong.append(ours)
    return wrong


def _numbers_if_different(results: Results, file: str, product: Any, other_code: bool) -> list[str] | None:
    path = results.folder / file
    if file.endswith(".parquet"):
        wrong = _wrong_rows(read_rows(path), product.to_pylist(), other_code)
    elif file.endswith(".csv"):
        wrong = _wrong_rows(csv_rows(path.read_bytes()), csv_rows(product), other_code)
    else:
        wrong = [] if same_file(file, path.read_bytes(), product) else [{}]
    if not wrong:
        return None
    ids = {row.get("id") for row in wrong}
    numbers = [name for name, entry in results.numbers.items() if ids & {name, *(row for _, row in origins(entry))}]
    return numbers or results.numbers_resting_on(file)


def redo(results: Results, check: Check, records: Iterable[Record], basis: str) -> Check:
    """Add to `check` each output that differs from what `basis` gives."""
    for record in records:
        excuse, outputs = _excuse(record), record.job.outputs
        try:
            products = zip(outputs, run_again(results, record), strict=True)
            found = {file: _numbers_if_different(results, file, each, bool(excuse)) for file, each in products}
            message = f"differs from what {basis} give"
        except Exception as error:  # Damaged files can break a task in any way.
            found, message = {outputs[0]: results.numbers_resting_on(outputs[0])}, f"cannot be derived again: {error}"
        for file, numbers in found.items():
            if numbers is not None and excuse and record.job.task not in _STABLE_TASKS:
                check.unchecked.append(f"{file} {excuse}")
            elif numbers is not None:
                check.problems.append(results.forged(file, message, numbers))
    return check


def check_shards(results: Results, each: int) -> Check:
    """The choice is unseeded, so that nobody can know which shards to leave honest. It is reported."""
    by_experiment: dict[str, list[Record]] = {}
    for record in results.made_by("simulate"):
        by_experiment.setdefault(record.job.outputs[0].rpartition("/")[0], []).append(record)
    chosen = [one for records in by_experiment.values() for one in random.sample(records, min(each, len(records)))]
    check = Check("shards", f"{len(chosen)} simulated again", remarks=[record.job.outputs[0] for record in chosen])
    return redo(results, check, chosen, "its seed and today's code")
