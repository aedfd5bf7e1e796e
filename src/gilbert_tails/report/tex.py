"""Run latexmk in a scratch folder, and see what it read."""

import contextlib
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Collection, Iterator, Mapping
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
\input{{\jobname.tex}}
"""
_OPTIONS = ("-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "-file-line-error")
_EXTERNAL = re.compile(rb"\\externaldocument\s*(?:\[[^\]]*\]\s*)*\{(\w[\w.-]*)\}")  # of the package xr


@dataclass(frozen=True)
class Run:
    folder: Path
    name: str  # of the document
    given: Collection[str]
    log: str  # of the last pass; earlier ones complain of references that it has resolved
    errors: str
    failed: bool

    def product(self, suffix: str) -> bytes:
        file = self.folder / f"{self.name}.{suffix}"
        return file.read_bytes() if file.exists() else b""

    @property
    def files_read(self) -> list[str]:
        """By LaTeX in its last pass, and by BibTeX. Those of the TeX installation have absolute paths."""
        names = re.findall(r"^INPUT (.*)", text_of(self.folder / f"{self.name}.fls"), re.MULTILINE)
        if (log := self.folder / f"{self.name}.blg").exists():
            used = r"(?:The style file:|Database file #\d+:|Found BibTeX data source) '?(.*?)'?$"
            names += re.findall(used, text_of(log), re.MULTILINE)
        return sorted({os.path.normpath(name) for name in names})

    @property
    def made(self) -> dict[str, bytes]:
        """What a plain pdflatex would lack, but for the references: the index, and the labels of other documents."""
        others = {f"{name.decode()}.aux" for name in _EXTERNAL.findall(self.product("tex"))}
        wanted = {f"{self.name}.ind", *others} & {*self.files_read}
        return {name: (self.folder / name).read_bytes() for name in sorted(wanted)}

    @property
    def installation(self) -> str:
        """A digest of the engine's version and of each format, package and font that the paper used."""
        files = sorted(str(file_digest(Path(name))) for name in self.files_read if Path(name).is_absolute())
        return digest([self.log.partition("\n")[0], files])[:16]


def missing_program() -> str | None:
    return next((program for program in ("pdflatex", "latexmk") if not shutil.which(program)), None)


def key_of(name: str) -> str:
    """Under which a record holds the `installation` of a document."""
    return "tex" if name == "paper" else f"tex of {name}"


@contextlib.contextmanager
def _scratch(files: Mapping[str, bytes]) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as scratch:
        for name, data in {**files, _START: _START_TEXT.encode()}.items():
            Path(scratch, name).parent.mkdir(parents=True, exist_ok=True)
            Path(scratch, name).write_bytes(data)
        yield Path(scratch)


def _run(folder: Path, *command: str, in_1970: bool = False) -> subprocess.CompletedProcess[str]:
    environment = os.environ | {"openin_any": "p", "openout_any": "p", "max_print_line": "10000"}
    environment |= {"SOURCE_DATE_EPOCH": "0", "FORCE_SOURCE_DATE": "1"} if in_1970 else {}
    for variable in ("TEXINPUTS", "BIBINPUTS", "BSTINPUTS"):  # Files from there would be inputs that nobody tracks.
        environment.pop(variable, None)
    arguments = [command[0], *_OPTIONS, *command[1:]]
    return subprocess.run(
        arguments, cwd=folder, env=environment, input="", capture_output=True, errors="replace", check=False
    )


def first_pass(files: Mapping[str, bytes], document: str) -> str:
    """The log of one run of pdflatex."""
    with _scratch({**files, "trial.tex": document.encode()}) as folder:
        _run(folder, "pdflatex", "trial.tex")
        return text_of(folder / "trial.log")


@contextlib.contextmanager
def latexmk(files: Mapping[str, bytes], bibtex: bool, in_1970: bool = False, name: str = "paper") -> Iterator[Run]:
    """Compile NAME.tex. Only a build may ask for `bibtex`, since Biber runs any Perl that a style file hands it."""
    # An audit compiles other people's files. So latexmk reads no settings from them, and its helpers get fixed
    # arguments, because it would otherwise pass file names from the document to a shell.
    helpers = f"$bibtex = 'bibtex %O {name}'; $biber = 'biber --noconf %O {name}'; "
    helpers += f"$makeindex = 'makeindex %O {name}'; $kpsewhich = 'NONE';"
    with _scratch(files) as folder:
        for other in map(bytes.decode, _EXTERNAL.findall(files[f"{name}.tex"])):
            if (source := "paper.tex" if other == "main" else f"{other}.tex") in files:
                _run(folder, "pdflatex", "-draftmode", f"-jobname={other}", source)
        (pdf := folder / f"{name}.pdf").unlink(missing_ok=True)  # An author's folder may hold an old one.
        options = ["-norc", "-e", helpers, "-pdf", f"-jobname={name}", *["-bibtex-"] * (not bibtex)]
        done = _run(folder, "latexmk", *options, _START, in_1970=in_1970)
        log = done.stdout[max(done.stdout.rfind("This is pdfTeX"), 0) :]
        yield Run(folder, name, files, log, done.stderr, bool(done.returncode) or not pdf.exists())


class Typeset(NamedTuple):
    """All empty if LaTeX failed."""

    pdf: bytes = b""
    made: Mapping[str, bytes] = {}
    installation: str = ""


def typeset(files: dict[str, bytes], in_1970: bool = False, name: str = "paper") -> Typeset:
    """As an audit does it: with the document's .bbl among the files, or else without references."""
    with latexmk({f"{name}.bbl": b""} | files, False, in_1970, name) as run:
        return Typeset() if run.failed else Typeset(run.product("pdf"), run.made, run.installation)
