"""Compile the rendered sources, or pack them for arXiv."""

import contextlib
import gzip
import io
import re
import tarfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gilbert_tails.errors import InputError
from gilbert_tails.report import own_files, tex, tex_errors
from gilbert_tails.report.tex_packages import install_hint
from gilbert_tails.report.typed_numbers import refuse
from gilbert_tails.store.files import FORMAT_VERSION
from gilbert_tails.store.jobs import JobFiles

_STORED = "% Stored by gilbert-tails; format version "


def _files(job_files: JobFiles) -> dict[str, Path]:
    """What LaTeX may read: the author's own files, and what our jobs made."""
    return own_files.listed(job_files.sources) | {file: job_files.folder / file for file in job_files.inputs}


@contextlib.contextmanager
def _compiled(job_files: JobFiles) -> Iterator[tex.Run]:
    """A run without a fault."""
    if program := tex.missing_program():
        raise InputError(
            f"The tables and figures are in {job_files.folder}, but the PDF needs {program}. {install_hint()}"
        )
    files = _files(job_files)
    with tex.latexmk({name: path.read_bytes() for name, path in files.items()}, bibtex=True) as run:
        print(run.log, run.errors if run.failed else "")
        if message := tex_errors.explain(job_files, files, run.folder, run.log, run.failed):
            raise InputError(message)
        read = set(run.files_read) - set(job_files.inputs)
        refuse(own_files.typed_results({name: path for name, path in files.items() if name in read}))
        yield run


def compile_paper(job_files: JobFiles) -> list[Any]:
    """The PDF, and the list of references with which an audit compiles it again."""
    with _compiled(job_files) as run:
        job_files.tools["tex"] = run.installation
        # The version comes last, since biblatex knows its files by their first lines.
        return [run.product("pdf"), run.product("bbl") + f"{_STORED}{FORMAT_VERSION}.\n".encode()]


def references_in(stored: bytes) -> bytes:
    """A stored paper.bbl as BibTeX or Biber wrote it."""
    return re.sub(rf"{_STORED}\d+\.\n\Z".encode(), b"", stored)


def arxiv(job_files: JobFiles) -> list[Any]:
    """Only what the document reads is packed, since arXiv publishes the whole archive. It needs the .bbl."""
    buffer, files = io.BytesIO(), _files(job_files)
    with _compiled(job_files) as run, tarfile.open(fileobj=buffer, mode="w") as archive:
        for name in run.files_read:
            if name in files or name in ("paper.bbl", "paper.ind"):
                data = (run.folder / name).read_bytes()
                member = tarfile.TarInfo(name)
                member.size = len(data)
                archive.addfile(member, io.BytesIO(data))
    return [gzip.compress(buffer.getvalue(), mtime=0)]
