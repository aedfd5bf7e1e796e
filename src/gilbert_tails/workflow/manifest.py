"""study.json: how a study was asked for, and the rules that built it."""

from typing import Any

from gilbert_tails.study.files import json_bytes
from gilbert_tails.study.jobs import Job, Place


def write(job: Job, place: Place) -> list[Any]:
    return [json_bytes(job.parameters)]
