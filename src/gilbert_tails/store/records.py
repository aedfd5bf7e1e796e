"""Each stored file has a record of how it was made, bound to its bytes by their digest."""

import importlib.metadata
import platform
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gilbert_tails.store.files import (
    digest,
    file_digest,
    is_below,
    json_bytes,
    read_json,
    unless_damaged,
    write_atomically,
)
from gilbert_tails.store.jobs import Job

_LIBRARIES = ("numpy", "scipy", "numba", "mpmath", "pyarrow", "pandas", "matplotlib", "jinja2", "shapely")


@dataclass(frozen=True)
class Record:
    job: Job  # Its sources are the copies that the results folder keeps.
    code: dict[str, str]  # the digest of each source file of the package,
    templates: dict[str, str]  # of each source from the project,
    inputs: dict[str, str | None]  # and of each input, as the job read them
    libraries: dict[str, str]
    sha256: str
    format_version: int

    @property
    def seed(self) -> int | None:
        return self.job.parameters.get("seed")

    @property
    def source_digest(self) -> str:
        return source_digest(self.code, self.templates)

    def asks_the_same_as(self, job: Job) -> bool:
        """Whether the settings and the names of the inputs are those of `job`."""
        then = self.job
        return (then.task, then.parameters, sorted(then.inputs)) == (job.task, job.parameters, sorted(job.inputs))


def source_digest(code: dict[str, str], templates: dict[str, str]) -> str:
    return digest([code, templates])[:16]


def describe(job: Job, code: dict[str, str], inputs: dict[str, str | None], tools: dict[str, str]) -> dict[str, Any]:
    """The record of what a job has just computed, but for the digest of the file itself."""
    loaded = ["gilbert-tails", *(name for name in _LIBRARIES if name in sys.modules)]
    return {
        "rule": {"name": job.task},
        "task": job.task,
        "outputs": job.outputs,
        "parameters": job.parameters,
        "seed": job.parameters.get("seed"),
        "source_digest": source_digest(code, job.source_digests),
        "code": code,
        "templates": job.source_digests,
        "libraries": {"python": platform.python_version()}
        | {name: importlib.metadata.version(name) for name in loaded}
        | tools,
        "inputs": inputs,
    }


def record_path(folder: Path, file: str) -> Path:
    return folder / "provenance" / f"{file}.json"


def source_path(folder: Path, source_digest: str) -> Path:
    """Results keep a copy of each template or data file that they were made from, so that they can be audited alone."""
    return folder / "sources" / source_digest


def store(folder: Path, file: str, data: bytes, provenance: dict[str, Any]) -> None:
    """The record comes last: a file without a matching one counts as unfinished."""
    write_atomically(folder / file, data)
    write_atomically(record_path(folder, file), json_bytes(provenance | {"sha256": file_digest(folder / file)}))


def _from_format_1(kept: dict[str, Any]) -> dict[str, Any]:
    """Format 1 named a task by its module path, such as `study.measures.quantiles:merge`."""
    module = kept["task"].partition(":")[0]
    measure = module.removeprefix("study.measures.").replace("blocks", "probability")
    added = {"measure": measure} if measure != module else {}
    return kept | {"task": kept["rule"]["name"], "parameters": kept["parameters"] | added}


def read_record(folder: Path, file: str) -> Record | None:
    """None if the record is missing or damaged."""
    with unless_damaged():
        kept = read_json(record_path(folder, file))
        kept = _from_format_1(kept) if kept["format_version"] == 1 else kept
        code, templates, libraries = (
            {name: str(value) for name, value in kept[key].items()} for key in ("code", "templates", "libraries")
        )
        inputs = dict(kept["inputs"])
        names = [*kept["outputs"], *inputs, *code, *templates, *templates.values()]
        if file not in kept["outputs"] or not all(map(is_below, names)) or not isinstance(kept["task"], str):
            return None
        sources = {name: source_path(folder, each) for name, each in templates.items()}
        job = Job(kept["task"], kept["outputs"], [*inputs], dict(kept["parameters"]), sources)
        return Record(job, code, templates, inputs, libraries, str(kept["sha256"]), kept["format_version"])
    return None


def ancestry(folder: Path, *files: str, deep: bool = True) -> dict[str, Record | None]:
    """The files and all that they were made from, nearest first."""
    found: dict[str, Record | None] = {}
    pending = list(files)
    for file in pending:
        if file not in found:
            found[file] = record = read_record(folder, file)
            pending += record.inputs if record and deep else []
    return found
