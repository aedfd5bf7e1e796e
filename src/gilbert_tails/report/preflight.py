"""Before any sampling: whether TeX has each document's class, packages, fonts and style of references."""

import contextlib
import re
import shutil
import subprocess
import sys
from pathlib import Path

import jinja2

from gilbert_tails.errors import InputError
from gilbert_tails.report import latex, own_files, templates, tex
from gilbert_tails.report.documents import documents_in
from gilbert_tails.report.tex_packages import missing_part, substituted_fonts, supplier_hint

_TRIAL = r"\begin{document}a \textbf{a} \emph{a} \textsc{a} \texttt{a} \textsf{a} $a\alpha\sum$\end{document}"


class _Absent(jinja2.ChainableUndefined):
    """Stands for all that only a finished study has."""

    def __call__(self, *arguments: object, **named: object) -> "_Absent":  # type: ignore[override]
        return self


def _start_of(folders: tuple[Path, ...], template: str) -> str:
    """As much of the document as can be rendered without results."""
    jinja, text = templates.environment(folders), ""
    jinja.undefined = _Absent
    with contextlib.suppress(Exception):  # The build itself will report any fault.
        for part in jinja.get_template(template).generate():
            text += part
    return latex.COMMENT.sub("%", text)


def check(folders: tuple[Path, ...]) -> None:
    if tex.missing_program():
        return  # The build goes as far as it can, and then says how to get TeX.
    listed = own_files.listed(folders[0])
    own = {name: path.read_bytes() for name, path in listed.items() if not own_files.is_picture(name)}
    for template in documents_in(folders).values():
        text = _start_of(folders, template)
        preamble = re.split(r"\\begin\s*\{document\}", text)[0]
        log = tex.first_pass(own, preamble + _TRIAL) if r"\documentclass" in preamble else ""
        if message := missing_part(log):
            raise InputError(message)
        for note in substituted_fonts(log):
            print(f"note: {note}", file=sys.stderr)
        if "Using backend 'biber'" in log and not shutil.which("biber"):
            raise InputError(supplier_hint("biber"))
        for style in re.findall(r"\\bibliographystyle\s*\{(\w[\w./-]*)\}", text):
            found = subprocess.run(["kpsewhich", f"{style}.bst"], capture_output=True, check=False).stdout
            if not found and not (folders[0] / f"{style}.bst").is_file():
                raise InputError(supplier_hint(f"{style}.bst"))
