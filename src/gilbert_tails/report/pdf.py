"""Compile the rendered documents."""

import contextlib
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gilbert_tails.errors import InputError
from gilbert_tails.report import own_files, tex, tex_errors
from gilbert_tails.report.settings import Compiling
from gilbert_tails.report.tex_packages import install_hint, substituted_fonts
from gilbert_tails.report.typed_numbers import refuse
from gilbert_tails.store.files import FORMAT_VERSION
from gilbert_tails.store.jobs import JobFiles

UNREAD = "gilbert-tails: unread: "  # In the job's log, this is followed by a file that no document has read.
_STORED = "% Stored by gilbert-tails; format version "


def _files(job_files: JobFiles) -> dict[str, Path]:
    """What LaTeX may read: the author's own files, and what our jobs made."""
    return own_files.listed(job_files.sources) | {file: job_files.folder / file for file in job_files.inputs}


@contextlib.contextmanager
def compiled(job_files: JobFiles, settings: Compiling, name: str) -> Iterator[tex.Run]:
    """A run without a fault."""
    if program := tex.missing_program():
        raise InputError(
            f"The tables and figures are in {job_files.folder}, but the PDF needs {program}. {install_hint()}"
        )
    files = _files(job_files)
    with tex.latexmk({file: path.read_bytes() for file, path in files.items()}, bibtex=True, name=name) as run:
        print(run.log, run.errors if run.failed else "")
        if message := tex_errors.explain(job_files, files, run):
            raise InputError(message)
        read = set(run.files_read) - set(job_files.inputs)
        refuse(own_files.typed_results({file: files[file] for file in files if file in read}, settings.settings))
        job_files.notes.extend(substituted_fonts(run.log))
        yield run


def compile_paper(job_files: JobFiles, settings: Compiling) -> list[Any]:
    """Each document's PDF, and the list of references with which an audit compiles it again."""
    products, unread = [], dict.fromkeys(_files(job_files))
    for name in ("paper", *settings.documents):
        with compiled(job_files, settings, name) as run:
            job_files.tools[tex.key_of(name)] = run.installation
            # The version comes last, since biblatex knows its files by their first lines.
            products += [run.product("pdf"), run.product("bbl") + f"{_STORED}{FORMAT_VERSION}.\n".encode()]
            read = run.files_read + re.findall(r"% in place of (.*)", run.product("tex").decode())
            unread = dict.fromkeys(file for file in unread if file not in read)
    print(*(f"{UNREAD}{file}" for file in unread), sep="\n")
    return products


def references_in(stored: bytes) -> bytes:
    """A stored .bbl file as BibTeX or Biber wrote it."""
    return re.sub(rf"{_STORED}\d+\.\n\Z".encode(), b"", stored)
