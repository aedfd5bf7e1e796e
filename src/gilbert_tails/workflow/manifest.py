"""study.json: how a study was asked for, and the rules that built it."""

from typing import Any

from gilbert_tails.store.files import json_bytes
from gilbert_tails.store.jobs import Job, Place


def write(job: Job, place: Place) -> list[Any]:
    return [json_bytes(job.parameters)]
