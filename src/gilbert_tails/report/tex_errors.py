"""Turn what LaTeX and BibTeX report into a message that names the author's own file and line."""

import re
from collections.abc import Mapping
from pathlib import Path

from gilbert_tails.report import render
from gilbert_tails.report.own_files import text_of
from gilbert_tails.report.tex import Run
from gilbert_tails.report.tex_packages import missing_part, supplier_hint
from gilbert_tails.store.files import shown
from gilbert_tails.store.jobs import JobFiles

_ADVICE = {
    "Unicode character": r"pdflatex has no such letter. Load a package that has it, or spell it with a command.",
    "unavailable in encoding OT1": r"Add \usepackage[T1]{fontenc} to the preamble.",
    "Invalid UTF-8 byte": r"Save the file as UTF-8. If the class sets it in capitals, add \usepackage{textcase}.",
    "not found": "LaTeX sees only the folder of your templates. For a plot, name its script under 'figures'. "
    "For a template, write <% include 'NAME.tex.j2' %>.",
}


def _where(job_files: JobFiles, files: Mapping[str, Path], name: str, line: int, column: int) -> str:
    """The place of a character in one of the files that LaTeX read. Both counts start at 0."""
    if name in job_files.inputs and (origin := render.origin(job_files, name, line, column)):
        return origin
    return f"{shown(files[name])}:{line + 1}"


def _tex_error(job_files: JobFiles, files: Mapping[str, Path], run: Run) -> str | None:
    if missing := missing_part(run.log):
        return missing
    error = re.search(r"^(?:! |(?:\./)?([^\n:]+):(\d+): )(.+)\n((?s:.*))", run.log, re.MULTILINE)
    if error is None:
        return None
    name, message, details = error[1], error[3].strip().rstrip("."), error[4]
    culprit = re.search(r"Unicode character (\S+)|File `([^']+?)(?:\.tex)?' not found", message)
    if message.startswith("Undefined control"):
        culprit = re.search(r"(\\(?:[a-zA-Z@]+|.)) ?$", details.partition("\n")[0])
        message += f" {culprit[1]}" if culprit else ""
    message += "".join(f". {advice}" for sign, advice in _ADVICE.items() if sign in message)
    if name is None and (stop := re.search(r"^(?:\./)?([^\n:]+):(\d+): Emergency stop", details, re.MULTILINE)):
        name, error = stop[1], stop  # A missing file is reported first, and its place afterwards.
    if name is None or name not in files:
        return f"{job_files.folder / run.name}.tex: {message}" + (f" (in {Path(name).name}:{error[2]})" if name else "")
    lines, line = text_of(files[name]).split("\n"), int(error[2]) - 1
    line = min(max(line, 0), len(lines) - 1)
    # TeX stops at the end of a long argument, or where a title is printed. The culprit stands on or before that line.
    word = re.escape(culprit[culprit.lastindex or 0]) + r"(?![a-zA-Z])" * message.startswith("Undef") if culprit else ""
    hits = ((index, re.search(word, lines[index])) for index in range(line, -1, -1)) if word else ()
    line, column = next(((index, hit.start()) for index, hit in hits if hit), (line, len(lines[line])))
    rendered = f" (rendered as {files[name]}:{line + 1})" * (name in job_files.inputs)
    where = _where(job_files, files, name, line, column)
    return f"LaTeX stopped at: {lines[line].strip()[:200]}\n{where}: {message}{rendered}"


def _bibtex_error(files: Mapping[str, Path], run: Run) -> str | None:
    log = run.product("blg").decode(errors="replace")
    if style := re.search(r"I couldn't open style file (\S+)", log):
        return supplier_hint(style[1])
    if error := re.search(r"^(.*?)\n?---line (\d+) of file (.*)", log, re.MULTILINE):
        place = f"{shown(files[error[3]])}:{error[2]}" if error[3] in files else "the bibliography"
        return f"{place}: BibTeX: {error[1]}"
    if re.search(r"I found no \\bibstyle", log):
        return r"BibTeX needs a style: add \bibliographystyle{plain}, or that of your journal"
    return None


def _undefined(job_files: JobFiles, files: Mapping[str, Path], run: Run) -> list[str]:
    found = []
    texts = {name: text_of(path) for name, path in files.items() if name.endswith(".tex") and name in run.files_read}
    for message, key in dict.fromkeys(
        re.findall(r"Warning: ((?:Reference|Citation) .(.*). on page \S+ undefined)", run.log)
    ):
        use = rf"(?:ref|cite)[^{{}}\n]*\{{(?:[^{{}}]*,\s*)?({re.escape(key)})\s*[,}}]"
        where = f"{job_files.folder / run.name}.tex"
        for name, text in texts.items():
            if hit := re.search(use, text):
                before = text[: hit.start(1)].split("\n")
                where = _where(job_files, files, name, len(before) - 1, len(before[-1]))
                break
        found.append(f"{where}: {message}")
    asked = re.findall(r"\\bibdata\{(.*)\}", run.product("aux").decode(errors="replace")) if found else []
    for name in (f"{name.removesuffix('.bib')}.bib" for names in asked for name in names.split(",")):
        if not (run.folder / name).exists():
            found.append(f"The bibliography {name} is not in the folder of your templates")
    return found


def explain(job_files: JobFiles, files: Mapping[str, Path], run: Run) -> str | None:
    """None if all went well. `files` are those that LaTeX was given."""
    if run.failed and (message := _tex_error(job_files, files, run) or _bibtex_error(files, run)):
        return message
    if undefined := _undefined(job_files, files, run):
        return "\n".join(undefined)
    return f"{job_files.folder / run.name}.tex: latexmk made no PDF; its own words stand above" if run.failed else None
