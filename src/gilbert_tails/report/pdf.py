"""Compile the rendered sources with latexmk, or pack them for arXiv."""

import contextlib
import gzip
import io
import os
import re
import shutil
import subprocess
import tarfile
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gilbert_tails.errors import InputError
from gilbert_tails.report import own_files, tex_errors
from gilbert_tails.report.tex_packages import install_hint
from gilbert_tails.report.typed_numbers import refuse
from gilbert_tails.store.files import FORMAT_VERSION
from gilbert_tails.store.jobs import Place

_START = "gilbert-tails-start.tex"
# Without dates, paths and a random id, the same sources give the same bytes on any day.
_START_TEXT = rf"""\pdftrailerid{{}}\pdfinfoomitdate=1\pdfsuppressptexinfo=-1
\pdfinfo{{/GilbertTailsFormatVersion {FORMAT_VERSION}}}
\ifdefined\AddToHook\AddToHook{{begindocument/end}}{{\def\today{{}}}}\fi
\input{{paper.tex}}
"""
# An audit compiles other people's files. So latexmk reads no settings from them, and its helpers get fixed
# arguments, because it would otherwise pass file names from the document to a shell.
_HELPERS = (
    "$bibtex = 'bibtex %O paper'; $biber = 'biber --noconf %O paper'; "
    "$makeindex = 'makeindex %O paper'; $kpsewhich = 'NONE';"
)
_LATEXMK = [
    *("latexmk", "-norc", "-e", _HELPERS, "-pdf", "-jobname=paper", "-no-shell-escape"),
    *("-interaction=nonstopmode", "-halt-on-error", "-file-line-error", _START),
]


def _files(place: Place) -> dict[str, Path]:
    """What LaTeX may read: the author's own files, and what our jobs made."""
    own = own_files.listed(place.sources)
    return {name: path for name, path in own.items() if name != "paper.pdf"} | {
        file: place.folder / file for file in place.inputs
    }


def _files_read(scratch: Path) -> list[str]:
    """By LaTeX in its last pass, and by BibTeX."""
    names = re.findall(r"^INPUT (.*)", (scratch / "paper.fls").read_text("utf-8", "replace"), re.MULTILINE)
    if (log := scratch / "paper.blg").exists():
        used = r"(?:The style file:|Database file #\d+:|Found BibTeX data source) '?(.*?)'?$"
        names += re.findall(used, log.read_text("utf-8", "replace"), re.MULTILINE)
    return sorted({os.path.normpath(name) for name in names})


@contextlib.contextmanager
def _compiled(place: Place) -> Iterator[Path]:
    """A scratch folder in which the paper has been compiled without a fault."""
    for program in ("pdflatex", "latexmk"):
        if not shutil.which(program):
            raise InputError(
                f"The tables and figures are in {place.folder}, but the PDF needs {program}. {install_hint()}"
            )
    files = _files(place)
    environment = os.environ | {"openin_any": "p", "openout_any": "p", "max_print_line": "10000"}
    for variable in ("TEXINPUTS", "BIBINPUTS", "BSTINPUTS"):  # Files from there would be inputs that nobody tracks.
        environment.pop(variable, None)
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        for name, path in files.items():
            (scratch / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, scratch / name)
        (scratch / _START).write_text(_START_TEXT)
        run = subprocess.run(
            _LATEXMK, cwd=scratch, env=environment, stdin=subprocess.DEVNULL, capture_output=True, check=False
        )
        output = run.stdout.decode(errors="replace")
        # Earlier passes complain of references that the last one has resolved.
        last_pass = output[max(output.rfind("This is pdfTeX"), 0) :]
        print(last_pass, run.stderr.decode(errors="replace") if run.returncode else "")
        failed = bool(run.returncode) or not (scratch / "paper.pdf").exists()
        if message := tex_errors.explain(place, files, scratch, last_pass, failed):
            raise InputError(message)
        read = set(_files_read(scratch)) - set(place.inputs)
        refuse(own_files.typed_results({name: path for name, path in files.items() if name in read}))
        yield scratch


def compile_paper(place: Place) -> list[Any]:
    with _compiled(place) as scratch:
        return [(scratch / "paper.pdf").read_bytes()]


def arxiv(place: Place) -> list[Any]:
    """Only what the document reads is packed, since arXiv publishes the whole archive. It needs the .bbl."""
    buffer, files = io.BytesIO(), _files(place)
    with _compiled(place) as scratch, tarfile.open(fileobj=buffer, mode="w") as archive:
        for name in _files_read(scratch):
            if name in files or name in ("paper.bbl", "paper.ind"):
                data = (scratch / name).read_bytes()
                member = tarfile.TarInfo(name)
                member.size = len(data)
                archive.addfile(member, io.BytesIO(data))
    return [gzip.compress(buffer.getvalue(), mtime=0)]
