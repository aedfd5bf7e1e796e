"""study.json: how a study was asked for, and the rules that built it."""

import dataclasses
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from gilbert_tails.store.files import json_bytes, read_json, unless_damaged
from gilbert_tails.store.jobs import JobFiles


@dataclass(frozen=True)
class Rule:
    name: str
    file: str
    line: int
    needs: list[str]  # the rules that make its inputs


@dataclass(frozen=True)
class Manifest:
    name: str
    title: str
    seed: int
    command: list[str]  # builds the study when it is run in the project's folder
    config: list[str]  # files, from the project's folder
    overrides: list[str]
    rules: dict[str, Rule]
    project: str = "."  # the way to the project's folder from the one that holds results/
    experiments: dict[str, list[str]] = field(default_factory=dict)  # each file and line that sets one


def write(job_files: JobFiles, settings: Manifest) -> list[bytes]:
    return [json_bytes(dataclasses.asdict(settings))]


def read_manifest(path: Path) -> dict[str, Any]:
    """Empty if the file is missing or damaged."""
    with unless_damaged():
        return dataclasses.asdict(TypeAdapter(Manifest).validate_python(read_json(path)))
    return {}
