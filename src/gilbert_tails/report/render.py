"""Render a table, or the paper around its tables."""

import functools
import re
import traceback
import unicodedata
from dataclasses import replace
from types import SimpleNamespace
from typing import Any

from markupsafe import Markup

from gilbert_tails.errors import InputError, suggest
from gilbert_tails.report import latex, numbers, origins, templates
from gilbert_tails.report.settings import Rendering
from gilbert_tails.store.files import FORMAT_VERSION, shown
from gilbert_tails.store.jobs import JobFiles
from gilbert_tails.store.records import Record, read_record
from gilbert_tails.store.tables import Row, read_rows, to_table

_SHRUNK_TO_FIT = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}"
_BEGIN_DOCUMENT = re.compile(r"^([^%\n]*?)\\begin\s*\{document\}", re.MULTILINE)


def _record(job_files: JobFiles, file: str) -> Record:
    record = read_record(job_files.folder, file)
    if record is None:
        raise InputError(f"{job_files.folder / file} has lost its record; build again")
    return record


def _ledger(job_files: JobFiles, rule: str) -> numbers.Ledger:
    rules = {file: _record(job_files, file).job.task for file in job_files.inputs} | {job_files.outputs[0]: rule}
    return numbers.Ledger(job_files.outputs[0], rules.__getitem__)


def _render(job_files: JobFiles, settings: Rendering, ledger: numbers.Ledger, marked: bool, **functions: Any) -> str:
    data = {name: numbers.load_rows(job_files.folder, file) for name, file in settings.data.items()}
    templates.inspect((job_files.sources,), settings.template)  # The audit relies on this to find typed results.
    jinja = templates.environment((job_files.sources,))
    if marked:
        jinja.add_extension(origins.Marks)
    # Globals, unlike a context, also reach imported macros.
    jinja.globals.update(jinja.read_only(settings.context), data=SimpleNamespace(**jinja.read_only(data)))
    functions |= {"number": ledger.number, "derive": numbers.derive, "rows_of": data.__getitem__}
    jinja.globals.update({name: jinja.giving_read_only(function) for name, function in functions.items()})
    try:
        text = jinja.get_template(settings.template).render()
    except Exception as error:
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename.endswith(".j2")]
        if not frames:
            raise
        *callers, last = dict.fromkeys(f"{shown(frame.filename)}:{frame.lineno}" for frame in frames)
        raise InputError("".join(f"{caller} leads to\n" for caller in callers) + f"{last}: {error}") from None
    return unicodedata.normalize("NFC", text)


def _with_header(settings: Rendering, text: str) -> str:
    return f"% Rendered by gilbert-tails from {settings.template}; format version {FORMAT_VERSION}.\n{text}"


def _table(job_files: JobFiles, settings: Rendering, marked: bool) -> tuple[str, numbers.Ledger]:
    ledger = _ledger(job_files, "table")
    return _with_header(settings, _render(job_files, settings, ledger, marked)), ledger


def _paper(job_files: JobFiles, settings: Rendering, marked: bool) -> tuple[str, numbers.Ledger]:
    ledger, context, appendices = _ledger(job_files, "render"), settings.context, []

    def known(kind: str, name: str) -> str:
        if name not in context[f"{kind}s"]:
            raise InputError(f"there is no {kind} '{name}'; {suggest(name, context[f'{kind}s'])}")
        return name

    def table(name: str) -> Markup:
        for entry in read_rows(job_files.folder / f"tables/{known('table', name)}.parquet"):
            ledger.add(entry)
        return Markup(rf"\input{{tables/{name}.tex}}")

    def figure(name: str) -> Markup:
        return Markup(rf"{_SHRUNK_TO_FIT}{{\tracedfigure{{{known('figure', name)}}}}}")

    def provenance() -> dict[str, Any]:
        appendices.append(_appendix(job_files, settings, ledger))
        return appendices[-1]

    render = functools.partial(_render, ledger=ledger, marked=marked, table=table, figure=figure, provenance=provenance)
    text = render(job_files, settings)
    if context["links"] and not appendices:  # The links would lead nowhere.
        settings = replace(settings, context=context | {"links": False})
        text = render(job_files, settings)
    if r"\provenancelink" not in text and (start := _BEGIN_DOCUMENT.search(text)):
        macros = render(job_files, replace(settings, template=templates.MACROS))
        text = text[: start.end(1)] + macros + text[start.end(1) :]
    tables = [(job_files.folder / file).read_text("utf-8") for file in job_files.inputs if file.endswith(".tex")]
    return _with_header(settings, latex.declarations("".join([text, settings.letters, *tables])) + text), ledger


def _products(text: str, ledger: numbers.Ledger) -> list[Any]:
    return [text.encode(), to_table(list(ledger.entries.values()), numbers.COLUMNS)]


def table(job_files: JobFiles, settings: Rendering) -> list[Any]:
    return _products(*_table(job_files, settings, marked=False))


def paper(job_files: JobFiles, settings: Rendering) -> list[Any]:
    return _products(*_paper(job_files, settings, marked=False))


def origin(job_files: JobFiles, file: str, line: int, column: int) -> str | None:
    """The template and line behind a place in a rendered file, found by rendering that file again with marks."""
    job = _record(job_files, file).job
    again = replace(job_files, inputs=job.inputs, outputs=job.outputs)
    try:
        text, _ = (_table if job.task == "table" else _paper)(again, Rendering(**job.parameters), marked=True)
    except InputError:  # A template that computes with its own output can stumble over the marks.
        return None
    mark = origins.last_mark(text, line, column)
    return mark and f"{job_files.sources}/{mark}"


def _appendix(job_files: JobFiles, settings: Rendering, ledger: numbers.Ledger) -> dict[str, Any]:
    """What the appendix prints: the rules, and each file with the rows that were printed from it."""
    rows: dict[str, dict[str, None]] = {}
    for entry in ledger.entries.values():
        rows.setdefault("" if entry["operands"] is not None else entry["source"], {})[entry["row"]] = None

    def describe(file: str) -> Row:
        record = _record(job_files, file)
        shards = [name for name in record.inputs if name.startswith("shards/")]
        sampled = _record(job_files, shards[0]) if shards else None
        return {
            "file": file,
            "hash": record.sha256[:8],
            "rule": record.job.task,
            "code": record.source_digest[:8],
            "seed": "" if record.seed is None else str(record.seed),
            "inputs": [name for name in record.inputs if name not in shards],
            "shards": sampled
            and {"count": str(len(shards)), "rule": sampled.job.task, "code": sampled.source_digest[:8]},
            "rows": list(rows.get(file, ())),
        }

    figures = [describe(f"figures/{name}.pdf") for name in settings.context["figures"]]
    return {
        "rules": dict.fromkeys(("simulate", "merge", "compare", "table", "figure", "render"), "workflow/rules"),
        "files": [describe(file) for file in settings.data.values()],
        "figures": figures,
        "derived": list(rows.get("", ())),
    }
