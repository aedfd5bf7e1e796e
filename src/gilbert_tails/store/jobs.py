"""A job: a function of the package, and everything that decides what it writes."""

import importlib
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from gilbert_tails.store.files import digest
from gilbert_tails.store.sources import code_digests


@dataclass(frozen=True)
class Place:
    """Where, and under which rule, a job runs."""

    folder: Path
    templates: tuple[Path, ...] = ()
    rule: str = ""


@dataclass(frozen=True)
class Job:
    """Paths are relative to the study's folder. The task returns bytes or an Arrow table for each output."""

    task: str  # module:function
    outputs: list[str]
    inputs: list[str]
    parameters: dict[str, Any]
    code: dict[str, str]
    templates: dict[str, str] = field(default_factory=dict)

    @cached_property
    def recipe(self) -> str:
        return digest([self.task, self.outputs, self.inputs, self.parameters, self.code, self.templates])

    def asks_the_same_as(self, other: "Job") -> bool:
        return digest([self.task, self.inputs, self.parameters]) == digest([other.task, other.inputs, other.parameters])

    def perform(self, place: Place) -> list[Any]:
        module, function = self.task.split(":")
        return list(getattr(importlib.import_module(f"gilbert_tails.{module}"), function)(self, place))


def plan_job(
    task: str,
    outputs: list[str],
    inputs: list[str],
    parameters: dict[str, Any],
    loads: tuple[str, ...] = (),
    templates: dict[str, str] | None = None,
) -> Job:
    """`loads` names the modules, or files of the package, that the task loads only at run time."""
    return Job(task, outputs, inputs, parameters, code_digests(task.split(":")[0], *loads), templates or {})


def experiment_file(name: str) -> str:
    return f"experiments/{name}.parquet"
