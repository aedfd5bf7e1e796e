"""Decide which jobs must run, and hand each its order.

Snakemake judges by file times and by its own metadata. We judge by content: a job is done when its
outputs, its inputs and its recipe match their records. Each job takes an order file as an input,
and that file is written afresh exactly when the job must run.
"""

import dataclasses
import fcntl
import functools
import os
import time
from pathlib import Path
from typing import IO, Any

from gilbert_tails.errors import InputError
from gilbert_tails.store.files import file_digest, json_bytes, write_atomically
from gilbert_tails.store.jobs import Job, Place
from gilbert_tails.store.records import read_record


def order_path(folder: Path, output: str) -> Path:
    return folder / ".orders" / f"{output}.json"


def log_path(folder: Path, output: str) -> Path:
    return folder / "logs" / f"{output}.log"


@functools.cache
def lock(folder: Path) -> IO[bytes]:
    """Held until this process ends, however it ends, so there is never anything to unlock."""
    folder.mkdir(parents=True, exist_ok=True)
    file = (folder / ".lock").open("ab")
    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(f"another run is already working in {folder}; wait for it or stop it") from None
    return file


def find_unfinished(folder: Path, jobs: list[Job]) -> tuple[set[str], list[str]]:
    """The outputs of all jobs that must run, and those of them that were altered. `jobs` come in order."""
    unfinished: set[str] = set()
    altered = []
    digests: dict[str, str | None] = {}
    for job in jobs:
        done = unfinished.isdisjoint(job.inputs)
        for file in job.outputs:
            digests[file], record = file_digest(folder / file), read_record(folder, file)
            if record and digests[file] not in (None, record.sha256):
                altered.append(file)
            done = (
                done
                and record is not None
                and record.sha256 == digests[file]
                and record.job.recipe == job.recipe
                and all(digests[name] == then for name, then in record.inputs.items())
            )
        if not done:
            unfinished.update(job.outputs)
    return unfinished, altered


def write_order(job: Job, place: Place, rule: dict[str, Any], recipes: dict[str, str], must_run: bool) -> None:
    path = order_path(place.folder, job.outputs[0])
    order = {
        "job": {field.name: getattr(job, field.name) for field in dataclasses.fields(job)},
        "folder": str(place.folder),
        "templates": [str(folder) for folder in place.templates],
        "rule": rule,
        "input_recipes": {file: recipes[file] for file in job.inputs},
        # Snakemake overlooks a newer input that has the old checksum.
        "issued": time.time_ns() if must_run else None,
    }
    data = json_bytes(order, indent=None)
    if not (path.exists() and path.read_bytes() == data):
        write_atomically(path, data, durable=False)
    for file in job.outputs if must_run else ():
        output, issued = place.folder / file, path.stat().st_mtime
        if output.exists() and output.stat().st_mtime >= issued:
            os.utime(output, (issued - 2, issued - 2))
