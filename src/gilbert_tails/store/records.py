"""Each stored file has a record of how it was made, bound to its bytes by their digest."""

import importlib.metadata
import platform
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gilbert_tails.errors import InputError
from gilbert_tails.store.files import NewerFormatError, digest, file_digest, json_bytes, read_json, write_atomically
from gilbert_tails.store.jobs import Job

_LIBRARIES = ("numpy", "scipy", "numba", "mpmath", "rustworkx", "pyarrow", "pandas", "matplotlib", "jinja2")


@dataclass(frozen=True)
class Record:
    rule: dict[str, Any]  # name, file and line
    seed: int | None
    job: Job
    inputs: dict[str, str | None]  # the digest of each, as the job read it
    libraries: dict[str, str]
    sha256: str

    @property
    def source_digest(self) -> str:
        return source_digest(self.job)


def source_digest(job: Job) -> str:
    return digest([job.code, job.templates])[:16]


def describe(job: Job, rule: dict[str, Any], inputs: dict[str, str | None]) -> dict[str, Any]:
    """The provenance of what a job has just computed."""
    loaded = ["gilbert-tails", *(name for name in _LIBRARIES if name in sys.modules)]
    return {
        "rule": rule,
        "task": job.task,
        "outputs": job.outputs,
        "parameters": job.parameters,
        "seed": job.parameters.get("seed"),
        "source_digest": source_digest(job),
        "code": job.code,
        "templates": job.templates,
        "libraries": {"python": platform.python_version()}
        | {name: importlib.metadata.version(name) for name in loaded},
        "inputs": inputs,
    }


def record_path(folder: Path, file: str) -> Path:
    return folder / "provenance" / f"{file}.json"


def store(folder: Path, file: str, data: bytes, provenance: dict[str, Any]) -> None:
    """The record comes last: a file without a matching one counts as unfinished."""
    write_atomically(folder / file, data)
    write_atomically(record_path(folder, file), json_bytes(provenance | {"sha256": file_digest(folder / file)}))


def read_record(folder: Path, file: str) -> Record | None:
    """None if the record is missing or damaged."""
    try:
        kept = read_json(record_path(folder, file))
        inputs = dict(kept["inputs"])
        job = Job(kept["task"], kept["outputs"], [*inputs], kept["parameters"], kept["code"], kept["templates"])
        return Record(kept["rule"], kept["seed"], job, inputs, kept["libraries"], kept["sha256"])
    except NewerFormatError:
        raise
    except (InputError, KeyError, TypeError, ValueError):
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
