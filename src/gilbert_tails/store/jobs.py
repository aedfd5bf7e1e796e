"""A job: one run of a task, with everything but the code that decides what it writes."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from gilbert_tails.store.files import short_digest


@dataclass(frozen=True)
class Job:
    """Inputs and outputs are relative to the study's folder."""

    task: str  # a key of `tasks.TASKS`, and the name of its rule
    outputs: list[str]
    inputs: list[str]
    parameters: dict[str, Any]  # the task's settings as JSON; the task receives them as its own dataclass
    sources: dict[str, Path] = field(default_factory=dict)  # the files of the project that it reads, by name
    seconds: float = 1.5  # a guess, for the progress bar and a cluster's time limit
    points: int = 0  # in its largest sample, for a cluster's memory limit

    @cached_property
    def source_digests(self) -> dict[str, str]:
        return {name: short_digest(path) for name, path in self.sources.items()}


@dataclass(frozen=True)
class JobFiles:
    """Where a running task finds its files."""

    folder: Path  # the study's results
    inputs: list[str]
    outputs: list[str]
    sources: Path  # a scratch folder with a copy of each of the job's sources, under its name
    tools: dict[str, str] = field(default_factory=dict)  # The task adds the version of any program that it runs.
    notes: list[str] = field(default_factory=list)  # and what the author should know.


def experiment_file(name: str) -> str:
    return f"experiments/{name}.parquet"
