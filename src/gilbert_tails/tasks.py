"""What each rule runs. Records name a task by its key here, so a function may move but a key never changes.

A task is a function of a `JobFiles` and, if it has settings, of a dataclass that holds them. It returns bytes or an
Arrow table for each output, and writes nothing itself. So the audit can run it again and compare.
"""

import functools
import importlib
import re
import typing
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from gilbert_tails.errors import InputError
from gilbert_tails.store.files import copied
from gilbert_tails.store.jobs import Job, JobFiles
from gilbert_tails.store.sources import code_digests
from gilbert_tails.store.tables import Row
from gilbert_tails.study.cases import Case, Merging, Sampling


@dataclass(frozen=True)
class Task:
    function: str  # module:function, or a function of the module that `MEASURES` names
    outputs: tuple[str, ...]
    loads: tuple[str, ...] = ()  # files that it loads only at run time; these may hold * and {a setting}
    beside: tuple[str, ...] = ()  # further outputs, which its rule does not declare. These may hold {document},
    reads: tuple[str, ...] = ()  # as may such inputs


TASKS = {
    "simulate": Task("sample", ("shards/{experiment}/{shard}.parquet",)),
    "merge": Task("merge", ("experiments/{experiment}.parquet",)),
    "estimates": Task("study.estimates:collect", ("estimates.parquet", "estimates.csv")),
    "compare": Task("replication.verdicts:compare", ("comparison.parquet",)),
    "costs": Task("study.costs:collect", ("costs.parquet",)),
    "table": Task("report.render:table", ("tables/{table}.tex", "tables/{table}.parquet")),
    "figure": Task(
        "report.figures:draw", ("figures/{figure}.pdf", "figures/{figure}.png"), ("report/plots/{plot}.py",)
    ),
    "own_plot": Task("report.own_plot:draw", ("figures/{figure}.pdf", "figures/{figure}.png")),
    "render": Task("report.render:paper", ("paper.tex", "numbers.parquet"), beside=("{document}.tex",)),
    # Users' rules may take `rules.paper.output` for the one PDF.
    "paper": Task(
        "report.pdf:compile_paper", ("paper.pdf",), (), ("{document}.pdf", "{document}.bbl"), ("{document}.tex",)
    ),
    "arxiv": Task("report.archive:pack", ("arxiv.tar.gz",), reads=("{document}.tex",)),
    "manifest": Task("study.manifest:write", ("study.json",)),
    "audit": Task("audit.checks:audit", ("audit.html", "audit.json"), ("audit/*.j2",)),
    "benchmark_measure": Task(
        "benchmark.measure:measure",
        ("benchmark/benchmark.parquet",),
        ("estimators/**/*.py", "statistics/*.py", "replication/samplers/*.py"),
    ),
    "benchmark": Task(
        "benchmark.present:present", ("benchmark/benchmark.md", "benchmark/benchmark.pdf", "benchmark/benchmark.png")
    ),
}

# For each measure, the module with its `sample` and the module with its `merge`.
MEASURES = {
    "probability": ("study.measures.blocks", "study.measures.probability"),
    "curve": ("study.measures.curve",) * 2,
    "quantiles": ("study.measures.quantiles",) * 2,
    "convergence": ("study.measures.blocks", "study.measures.convergence"),
    "coverage": ("study.measures.coverage",) * 2,
    "picture": ("study.measures.picture",) * 2,
    "p_values": ("study.measures.p_values",) * 2,
    "as_printed": ("replication.as_printed",) * 2,
}

Settings = typing.TypeVar("Settings")
_adapter: Callable[[Any], TypeAdapter[Any]] = functools.cache(TypeAdapter)


def plan_job(
    task: str,
    inputs: Sequence[str] = (),
    settings: object = None,
    sources: Mapping[str, Path] | None = None,
    **wildcards: object,
) -> Job:
    outputs = [pattern.format(**wildcards) for pattern in TASKS[task].outputs]
    # Defaults are left out, so that a new setting changes no existing job.
    parameters = _adapter(type(settings)).dump_python(settings, mode="json", exclude_defaults=True) or {}
    return completed(Job(task, outputs, [*inputs], parameters, dict(sources or {})))


def completed(job: Job) -> Job:
    """With the files that its rule does not declare."""
    task, names = TASKS[job.task], ["paper", *job.parameters.get("documents", ())]

    def extended(files: list[str], patterns: tuple[str, ...]) -> list[str]:
        return [*dict.fromkeys([*files, *(pattern.format(document=name) for name in names for pattern in patterns)])]

    return replace(job, outputs=extended(job.outputs, task.beside), inputs=extended(job.inputs, task.reads))


def wildcards_of(job: Job) -> dict[str, str]:
    pattern = (
        re.sub(r"\\\{(\w+)\\\}", r"(?P<\1>.+)", re.escape(TASKS[job.task].outputs[0])) if job.task in TASKS else ""
    )
    match = re.fullmatch(pattern, job.outputs[0])
    return match.groupdict() if match else {}


def _function(job: Job) -> tuple[str, str]:
    module, _, function = TASKS[job.task].function.rpartition(":")
    return module or MEASURES[job.parameters["measure"]][function == "merge"], function


def settings_as(kind: type[Settings], job: Job) -> Settings:
    try:
        return typing.cast(Settings, _adapter(kind).validate_python(job.parameters, context=job.sources))
    except ValidationError as failure:
        error = failure.errors()[0]
        raise InputError(f"the settings of {job.task}: {'.'.join(map(str, error['loc']))}: {error['msg']}") from None


def code_of(job: Job) -> dict[str, str]:
    """The digest of each source file that the job runs."""
    loads = [pattern.format_map(job.parameters) for pattern in TASKS[job.task].loads]
    if job.task == "simulate":
        loads += settings_as(Sampling, job).loaded_files()
    elif job.task == "merge":
        loads += settings_as(Merging, job).loaded_files()
    return code_digests(f"{_function(job)[0].replace('.', '/')}.py", *loads)


def check_case(measure: str, case: Case) -> None:
    """Refuse what a measure cannot do, if its module has a `check`."""
    module = importlib.import_module(f"gilbert_tails.{MEASURES[measure][0]}")
    if hasattr(module, "check"):
        module.check(case)


def readings(shard: Job, rows: list[Row]) -> dict[str, tuple[float, float]]:
    """The values in a shard's rows that have a trusted standard error, each with it. Some measures have none."""
    module = importlib.import_module(f"gilbert_tails.{_function(shard)[0]}")
    return dict(module.readings(rows, settings_as(Sampling, shard))) if hasattr(module, "readings") else {}


def perform(job: Job, folder: Path, tools: dict[str, str] | None = None, notes: list[str] | None = None) -> list[Any]:
    module, name = _function(job)
    function = getattr(importlib.import_module(f"gilbert_tails.{module}"), name)
    kind = typing.get_type_hints(function).get("settings")
    settings = [settings_as(kind, job)] if kind else []
    with copied(job.sources) as scratch:
        job_files = JobFiles(
            folder, job.inputs, job.outputs, scratch, {} if tools is None else tools, [] if notes is None else notes
        )
        return list(function(job_files, *settings))
