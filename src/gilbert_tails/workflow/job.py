"""Carry out one order: `python -m gilbert_tails.workflow.job ORDER`."""

import gc
import os
import sys
from pathlib import Path

from gilbert_tails.errors import InputError
from gilbert_tails.store import records
from gilbert_tails.store.files import file_digest, read_json
from gilbert_tails.store.jobs import Job, Place
from gilbert_tails.store.sources import changed_code, short_digest
from gilbert_tails.store.tables import parquet_bytes

FAILURE = "gilbert-tails: error: "


def _checked_inputs(folder: Path, recipes: dict[str, str]) -> dict[str, str | None]:
    digests = {file: file_digest(folder / file) for file in recipes}
    for file, recipe in recipes.items():
        record = records.read_record(folder, file)
        if record is None or (record.sha256, record.job.recipe) != (digests[file], recipe):
            raise InputError(f"{folder / file} changed during the run; run again to rebuild it")
    return digests


def _check_sources(job: Job, place: Place) -> None:
    changed = [source for source, _ in changed_code(job.code.items())]
    for name, digest in job.templates.items():
        if not any(short_digest(folder / name) == digest for folder in place.templates):
            changed.append(name)
    if changed:
        raise InputError(f"{changed[0]} changed during the run; run again")


def carry_out(order_file: Path) -> None:
    order = read_json(order_file)
    job = Job(**order["job"])
    place = Place(Path(order["folder"]), tuple(map(Path, order["templates"])), order["rule"]["name"])
    inputs = _checked_inputs(place.folder, order["input_recipes"])
    products = job.perform(place)
    _check_sources(job, place)
    record = records.describe(job, order["rule"], inputs)
    for file, product in zip(job.outputs, products, strict=True):
        data = product if isinstance(product, bytes) else parquet_bytes(product, record)
        records.store(place.folder, file, data, record)


if __name__ == "__main__":
    # Most jobs take a second, a third of which would go to collecting garbage among imports and at exit.
    gc.set_threshold(200_000)
    try:
        carry_out(Path(sys.argv[1]))
    except (InputError, OSError) as error:
        sys.stdout.flush()
        sys.exit(f"{FAILURE}{error}")
    sys.stdout.flush()
    os._exit(0)
