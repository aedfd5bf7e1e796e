"""Compile the rendered sources with pdflatex, or pack them for arXiv."""

import difflib
import gzip
import io
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path
from typing import Any

from gilbert_tails.errors import InputError
from gilbert_tails.report import templates
from gilbert_tails.store.files import FORMAT_VERSION
from gilbert_tails.store.jobs import Place
from gilbert_tails.study.config.reading import read_text

_INSTALL = {
    "apt-get": "sudo apt-get install --no-install-recommends texlive-latex-recommended lmodern",
    "dnf": "sudo dnf install texlive-collection-latexrecommended texlive-lm",
    "zypper": "sudo zypper install texlive-collection-latexrecommended texlive-lm",
    "pacman": "sudo pacman -S texlive-latexrecommended texlive-fontsrecommended",
    "apk": "sudo apk add texlive texmf-dist-latexrecommended texmf-dist-fontsrecommended",
    "brew": "brew install texlive",
}
_MOST_PASSES = 5


def install_hint() -> str:
    command = next((command for manager, command in _INSTALL.items() if shutil.which(manager)), None)
    if command is None:
        return "Install TeX Live (scheme 'small' or larger), and run again."
    return f"Install TeX with this command, and run again:\n{command}"


def _sources(place: Place) -> dict[str, bytes]:
    own = [path for path in sorted(place.sources.rglob("*")) if path.is_file() and path.suffix != ".j2"]
    files = {str(path.relative_to(place.sources)): path for path in own}
    files |= {file: place.folder / file for file in place.inputs}
    return {name: path.read_bytes() for name, path in files.items()}


def compile_paper(place: Place) -> list[Any]:
    if not shutil.which("pdflatex"):
        raise InputError(f"The tables and figures are in {place.folder}, but the PDF needs pdflatex. {install_hint()}")
    # Without dates, paths and a random id, the same sources give the same bytes.
    start = (
        r"\pdftrailerid{}\pdfinfoomitdate=1\pdfsuppressptexinfo=-1"
        rf"\pdfinfo{{/GilbertTailsFormatVersion {FORMAT_VERSION}}}\input{{paper}}"
    )
    command = ["pdflatex", "-no-shell-escape", "-interaction=nonstopmode", "-halt-on-error", "-file-line-error"]
    environment = os.environ | {"openin_any": "p", "openout_any": "p", "max_print_line": "10000"}
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        for file, data in _sources(place).items():
            (scratch / file).parent.mkdir(exist_ok=True)
            (scratch / file).write_bytes(data)
        for _ in range(_MOST_PASSES):
            run = subprocess.run([*command, "-jobname=paper", start], cwd=scratch, env=environment, capture_output=True)
            log = run.stdout.decode(errors="replace")
            if run.returncode or not re.search(r"Rerun (to get|LaTeX)", log):
                break
        sys.stdout.buffer.write(run.stdout)
        if run.returncode or not (scratch / "paper.pdf").exists():
            raise InputError(_first_error(log, place))
        if undefined := re.search(r"Warning: ((?:Reference|Citation) .(.*). on page \S+ undefined)", log):
            raise InputError(f"{_in_templates(f'{{{undefined[2]}}}', place) or 'paper.tex'}: {undefined[1]}")
        return [(scratch / "paper.pdf").read_bytes()]


def _first_error(log: str, place: Place) -> str:
    if missing := re.search(r"File `(\S+\.(?:sty|cls))' not found", log):
        return f"LaTeX lacks {missing[1]}. If the standard templates ask for it: {install_hint()}"
    located = re.search(r"^(?:\./)?(\S+\.tex):(\d+): (.*)", log, re.MULTILINE)
    if not (located and (place.folder / located[1]).is_file()):
        message = re.search(r"^(?:! |\S+:\d+: )(.*)", log, re.MULTILINE)
        return f"{place.folder / 'paper.tex'}: {message[1] if message else 'pdflatex wrote no pages'}"
    file, line = place.folder / located[1], int(located[2])
    text = "".join(file.read_text("utf-8").split("\n")[line - 1 : line]).strip()
    origin = _in_templates(text, place)
    return (
        f"LaTeX stopped at: {text[:200]}\n"
        + f"rendered from {origin}\n" * bool(origin)
        + f"{file}:{line}: {located[3]}"
    )


def _in_templates(text: str, place: Place) -> str | None:
    """The line of a template that holds the text, or else is most like it."""
    lines = {
        line.strip(): f"{templates.shown(path)}:{number}"
        for path in sorted(place.sources.rglob(f"*{templates.SUFFIX}"))
        for number, line in enumerate(read_text(path).split("\n"), 1)
    }
    close = [line for line in lines if text and text in line] or difflib.get_close_matches(text, lines, 1, 0.4)
    return lines[close[0]] if close else None


def arxiv(place: Place) -> list[Any]:
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, data in _sources(place).items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return [gzip.compress(buffer.getvalue(), mtime=0)]
