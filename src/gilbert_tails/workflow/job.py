"""`gilbert-tails job`: the command in every rule. It runs one task, and stores each output with its record."""

import argparse
import json
import os
import sys
from pathlib import Path

from gilbert_tails.errors import FAILURE, NOTE, InputError
from gilbert_tails.store import records
from gilbert_tails.store.files import file_digest, short_digest, write_atomically
from gilbert_tails.store.jobs import Job
from gilbert_tails.store.sources import changed_code
from gilbert_tails.store.tables import parquet_bytes
from gilbert_tails.tasks import TASKS, code_of, completed, perform


def carry_out(job: Job, folder: Path) -> None:
    inputs = {file: file_digest(folder / file) for file in job.inputs}
    for file, digest in inputs.items():
        record = records.read_record(folder, file)
        if record is None or record.sha256 != digest:
            raise InputError(f"{folder / file} does not match its record; build again to repair it")
    code, sources = code_of(job), job.source_digests
    tools, notes = dict[str, str](), list[str]()
    products = perform(job, folder, tools, notes)
    print("".join(f"{NOTE}{note}\n" for note in notes), end="")
    for name, path in job.sources.items():
        write_atomically(records.source_path(folder, sources[name]), path.read_bytes())
    changed = [file for file, _ in changed_code(code.items())]
    changed += [str(path) for name, path in job.sources.items() if short_digest(path) != sources[name]]
    if changed:
        raise InputError(f"{changed[0]} changed during the run; build again")
    made = records.describe(job, code, inputs, tools)
    for file, product in zip(job.outputs, products, strict=True):
        records.store(folder, file, product if isinstance(product, bytes) else parquet_bytes(product, made), made)


def _read(arguments: list[str]) -> tuple[Job, Path]:
    parser = argparse.ArgumentParser("gilbert-tails job", description="The settings are JSON on standard input.")
    parser.add_argument("task", choices=TASKS)
    parser.add_argument("--inputs", nargs="*", default=[], help="files that other jobs made")
    parser.add_argument("--sources", nargs="*", type=Path, default=[], help="files of the project, such as templates")
    parser.add_argument("--outputs", nargs="+", required=True, help="all below results/NAME/")
    given = parser.parse_args(arguments)
    folder = Path(*Path(given.outputs[0]).parts[:2])
    try:
        parameters = dict(json.load(sys.stdin))
        sources = dict(zip(parameters.pop("sources", []), given.sources, strict=True))
        outputs, inputs = (
            [str(Path(file).relative_to(folder)) for file in each] for each in (given.outputs, given.inputs)
        )
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{error}; `gilbert-tails build --dry-run --printshellcmds` shows each job's command"
        ) from None
    return completed(Job(given.task, outputs, inputs, parameters, sources)), folder


def run(arguments: list[str]) -> None:
    try:
        carry_out(*_read(arguments))
    except (InputError, OSError) as error:
        sys.stdout.flush()
        sys.exit(f"{FAILURE}{error}")
    sys.stdout.flush()
    os._exit(0)  # Most jobs take a second, and an orderly exit would add a fifth to that.
