"""Run latexmk in a scratch folder, and see what it read."""

import contextlib
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from gilbert_tails.report.own_files import text_of
from gilbert_tails.store.files import FORMAT_VERSION, digest, file_digest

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


@dataclass(frozen=True)
class Run:
    folder: Path
    log: str  # of the last pass; earlier ones complain of references that it has resolved
    errors: str
    failed: bool

    def product(self, suffix: str) -> bytes:
        file = self.folder / f"paper.{suffix}"
        return file.read_bytes() if file.exists() else b""

    @property
    def files_read(self) -> list[str]:
        """By LaTeX in its last pass, and by BibTeX. Those of the TeX installation have absolute paths."""
        names = re.findall(r"^INPUT (.*)", text_of(self.folder / "paper.fls"), re.MULTILINE)
        if (log := self.folder / "paper.blg").exists():
            used = r"(?:The style file:|Database file #\d+:|Found BibTeX data source) '?(.*?)'?$"
            names += re.findall(used, text_of(log), re.MULTILINE)
        return sorted({os.path.normpath(name) for name in names})

    @property
    def installation(self) -> str:
        """A digest of the engine's version and of each format, package and font that the paper used."""
        files = sorted(str(file_digest(Path(name))) for name in self.files_read if Path(name).is_absolute())
        return digest([self.log.partition("\n")[0], files])[:16]


def missing_program() -> str | None:
    return next((program for program in ("pdflatex", "latexmk") if not shutil.which(program)), None)


@contextlib.contextmanager
def latexmk(files: Mapping[str, bytes], bibtex: bool, in_1970: bool = False) -> Iterator[Run]:
    """Compile paper.tex. Only a build may ask for `bibtex`, since Biber runs any Perl that a style file hands it."""
    environment = os.environ | {"openin_any": "p", "openout_any": "p", "max_print_line": "10000"}
    environment |= {"SOURCE_DATE_EPOCH": "0", "FORCE_SOURCE_DATE": "1"} if in_1970 else {}
    for variable in ("TEXINPUTS", "BIBINPUTS", "BSTINPUTS"):  # Files from there would be inputs that nobody tracks.
        environment.pop(variable, None)
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for name, data in {**files, _START: _START_TEXT.encode()}.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_bytes(data)
        (folder / "paper.pdf").unlink(missing_ok=True)  # An author's folder may hold an old one.
        command = _LATEXMK if bibtex else [*_LATEXMK, "-bibtex-"]
        done = subprocess.run(
            command, cwd=folder, env=environment, stdin=subprocess.DEVNULL, capture_output=True, check=False
        )
        output = done.stdout.decode(errors="replace")
        failed = bool(done.returncode) or not (folder / "paper.pdf").exists()
        yield Run(
            folder, output[max(output.rfind("This is pdfTeX"), 0) :], done.stderr.decode(errors="replace"), failed
        )


class Typeset(NamedTuple):
    """All empty if LaTeX failed."""

    pdf: bytes = b""
    made_index: bytes = b""  # what MakeIndex wrote
    installation: str = ""


def typeset(files: dict[str, bytes], in_1970: bool = False) -> Typeset:
    """As an audit does it: with the paper.bbl among the files, or else without references."""
    with latexmk({"paper.bbl": b""} | files, bibtex=False, in_1970=in_1970) as run:
        return Typeset() if run.failed else Typeset(run.product("pdf"), run.product("ind"), run.installation)
