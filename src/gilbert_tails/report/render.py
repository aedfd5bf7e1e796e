"""Render a table, or the documents around their tables."""

import re
import traceback
import unicodedata
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from types import SimpleNamespace
from typing import Any

from jinja2 import UndefinedError
from markupsafe import Markup

from gilbert_tails.errors import InputError, suggest
from gilbert_tails.report import latex, numbers, origins, templates
from gilbert_tails.report.rows import Miss, Rows, load_rows
from gilbert_tails.report.settings import Rendering
from gilbert_tails.store.files import FORMAT_VERSION, shown
from gilbert_tails.store.jobs import JobFiles
from gilbert_tails.store.records import Record, read_record
from gilbert_tails.store.tables import Row, read_rows, to_table

_SHRUNK_TO_FIT = r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}"
_TABLE_OPTIONS = ("caption", "label", "columns", "digits", "error", "percent")
_BEGIN_DOCUMENT = re.compile(r"^([^%\n]*?)\\begin\s*\{document\}", re.MULTILINE)


def _record(job_files: JobFiles, file: str) -> Record:
    record = read_record(job_files.folder, file)
    if record is None:
        raise InputError(f"{job_files.folder / file} has lost its record; build again")
    return record


def known(context: dict[str, Any], kind: str, name: str, place: str = "") -> str:
    """The name of a table or a figure."""
    if name not in (names := context[f"{kind}s"]):
        raise InputError(
            f"{place}there is no {kind} '{name}'; {suggest(name, names) if names else 'the study has none'}"
        )
    return name


class _Renderer:
    """For one table or document."""

    def __init__(self, job_files: JobFiles, settings: Rendering, file: str, marked: bool = False) -> None:
        self.job_files, self.settings, self.marked = job_files, settings, marked
        rules = {name: _record(job_files, name).job.task for name in job_files.inputs}
        self.ledger = numbers.Ledger(file, (rules | {file: "table" if "/" in file else "render"}).__getitem__)
        self.misses: list[tuple[str, Miss]] = []
        self._has_appendix, self._options = False, dict[str, Any]()

    def _note(self, miss: Miss) -> None:
        frames = (frame for frame, _ in traceback.walk_stack(None) if "__jinja_template__" in frame.f_globals)
        template = (frame := next(frames)).f_globals["__jinja_template__"]
        name = shown(template.filename, self.job_files.sources)
        self.misses.append((f"{name}:{template.get_corresponding_lineno(frame.f_lineno)}", miss))

    def _render(self, template: str, context: dict[str, Any], **functions: Any) -> str:
        folder, jinja = self.job_files.folder, templates.environment((self.job_files.sources,))
        data = {name: load_rows(folder, file, self._note) for name, file in self.settings.data.items()}
        if self.marked:
            jinja.add_extension(origins.Marks)

        def rows_of(name: str) -> Rows:
            if name not in data:
                raise InputError(f"there is no experiment '{name}' here; {suggest(name, data)}")
            return data[name]

        # Globals, unlike a context, also reach imported macros.
        jinja.globals.update(jinja.read_only(context), data=SimpleNamespace(**jinja.read_only(data)))
        functions |= {"number": self.ledger.number, "derive": numbers.derive, "rows_of": rows_of}
        functions |= {"chosen": lambda option, default=None: self._options.pop(option, default)}
        jinja.globals.update({name: jinja.giving_read_only(name, function) for name, function in functions.items()})
        try:
            text = jinja.get_template(template).render()
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            sources = str(self.job_files.sources)
            places = [
                f"{shown(frame.filename)}:{frame.lineno}" for frame in frames if frame.filename.startswith(sources)
            ]
            if not places:
                raise
            *callers, last = dict.fromkeys(places)
            why = [
                miss.text
                for place, miss in self.misses[-1:]
                if isinstance(error, UndefinedError) and not miss.is_expected
            ]
            message = "; ".join([re.sub(r"gilbert_tails[\w.]*\._?(\w+) object", r"\1", str(error)), *why])
            raise InputError("".join(f"{caller} leads to\n" for caller in callers) + f"{last}: {message}") from None
        return unicodedata.normalize("NFC", text)

    def _finished(self, template: str, text: str) -> str:
        self.ledger.drop_unprinted(text)
        return f"% Rendered by gilbert-tails from {template}; format version {FORMAT_VERSION}.\n{text}"

    def whole_table(self) -> str:
        return self._finished(self.settings.template, self._render(self.settings.template, self.settings.context))

    def table(
        self,
        name: str,
        *,
        caption: str | None = None,
        label: str | None = None,
        columns: list[str] | dict[str, str] | None = None,
        digits: int | None = None,
        error: bool | None = None,
        percent: bool | None = None,
        caller: Callable[[], str] | None = None,
    ) -> Markup:
        """With any option, the table's template is rendered again here, and takes the options with `chosen`."""
        given = (caller().strip() if caller else caption, label, columns, digits, error, percent)
        self._options = {key: value for key, value in zip(_TABLE_OPTIONS, given, strict=True) if value is not None}
        known(self.settings.context, "table", name)
        if not self._options:
            for entry in read_rows(self.job_files.folder / f"tables/{name}.parquet"):
                self.ledger.add(entry)
            return Markup(rf"\input{{tables/{name}.tex}}")
        if label is not None and not re.fullmatch(r"[\w:./+-]+", str(label), re.ASCII):
            raise InputError("a label takes letters, digits and : . / + - _ only")
        if columns is not None and not (columns and isinstance(columns, list | tuple | dict)):
            raise InputError("columns takes a list of fields, such as ['intensity', 'estimate']")
        if columns:
            self._options["columns"] = columns if isinstance(columns, dict) else dict.fromkeys(columns)
        text = self._render(self.settings.tables[name], {"experiment": name})
        if ignored := ", ".join(self._options):
            raise InputError(f"the table '{name}' takes no {ignored}; its template would ask with chosen('NAME')")
        return Markup(f"% in place of tables/{name}.tex\n{text}")

    def figure(self, name: str) -> Markup:
        return Markup(rf"{_SHRUNK_TO_FIT}{{\tracedfigure{{{known(self.settings.context, 'figure', name)}}}}}")

    def provenance(self) -> dict[str, Any]:
        self._has_appendix = True
        return _appendix(self.job_files, self.settings, self.ledger)

    def document(self, template: str) -> str:
        context, functions = (
            self.settings.context,
            {"table": self.table, "figure": self.figure, "provenance": self.provenance},
        )
        text = self._render(template, context, **functions)
        if context["links"] and not self._has_appendix:  # The links would lead nowhere.
            text = self._render(template, context := context | {"links": False}, **functions)
        if r"\provenancelink" not in text and (start := _BEGIN_DOCUMENT.search(text)):
            text = text[: start.end(1)] + self._render(templates.MACROS, context) + text[start.end(1) :]
        folder, inputs = self.job_files.folder, self.job_files.inputs
        tables = [(folder / file).read_text("utf-8") for file in inputs if file.endswith(".tex")]
        return self._finished(template, latex.declarations("".join([text, self.settings.letters, *tables])) + text)


def check_calls(needs: templates.Needs) -> None:
    """Before any job runs."""
    functions: dict[str, Any] = {"number": numbers.Ledger.number, "table": _Renderer.table, "figure": _Renderer.figure}
    for place, call in needs.calls:
        if (name := getattr(call.node, "name", "")) in functions:
            try:
                templates.check_call(
                    name, partial(functions[name], None), len(call.args), [each.key for each in call.kwargs]
                )
            except InputError as error:
                raise InputError(f"{place}: {error}") from None


def _products(job_files: JobFiles, texts: list[str], renderers: list[_Renderer]) -> list[Any]:
    """The first text, the numbers of all, and then the other texts."""
    ledger, *others = (renderer.ledger for renderer in renderers)
    for entry in (entry for other in others for entry in other.entries.values()):
        ledger.add(entry)
    misses = (each for renderer in renderers for each in renderer.misses)
    job_files.notes.extend(dict.fromkeys(f"{place}: {miss.text}" for place, miss in misses if not miss.is_expected))
    first, *rest = (text.encode() for text in texts)
    return [first, to_table(list(ledger.entries.values()), numbers.COLUMNS), *rest]


def table(job_files: JobFiles, settings: Rendering) -> list[Any]:
    renderer = _Renderer(job_files, settings, job_files.outputs[0])
    return _products(job_files, [renderer.whole_table()], [renderer])


def _documents(settings: Rendering) -> dict[str, str]:
    return {f"{name}.tex": template for name, template in ({"paper": settings.template} | settings.documents).items()}


def paper(job_files: JobFiles, settings: Rendering) -> list[Any]:
    renderers = {_Renderer(job_files, settings, file): template for file, template in _documents(settings).items()}
    return _products(job_files, [renderer.document(template) for renderer, template in renderers.items()], [*renderers])


def origin(job_files: JobFiles, file: str, line: int, column: int) -> str | None:
    """The template and line behind a place in a rendered file, found by rendering that file again with marks."""
    job = _record(job_files, file).job
    settings = Rendering(**job.parameters)
    renderer = _Renderer(replace(job_files, inputs=job.inputs, outputs=job.outputs), settings, file, marked=True)
    try:
        text = renderer.whole_table() if job.task == "table" else renderer.document(_documents(settings)[file])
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
