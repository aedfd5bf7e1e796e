"""Render a table, or the paper around its tables."""

import traceback
from types import SimpleNamespace
from typing import Any

from markupsafe import Markup

from gilbert_tails.errors import InputError, suggest
from gilbert_tails.report import numbers, templates
from gilbert_tails.report.settings import Rendering
from gilbert_tails.store.files import FORMAT_VERSION
from gilbert_tails.store.jobs import Place
from gilbert_tails.store.records import Record, read_record
from gilbert_tails.store.tables import Row, read_rows, to_table


def _record(place: Place, file: str) -> Record:
    record = read_record(place.folder, file)
    if record is None:
        raise InputError(f"{place.folder / file} has lost its record; build again")
    return record


def _ledger(place: Place, rule: str) -> numbers.Ledger:
    rules = {file: _record(place, file).job.task for file in place.inputs} | {place.outputs[0]: rule}
    return numbers.Ledger(place.outputs[0], rules.__getitem__)


def _render(place: Place, settings: Rendering, ledger: numbers.Ledger, **context: Any) -> list[Any]:
    data = {name: numbers.load_rows(place.folder, file) for name, file in settings.data.items()}
    templates.inspect((place.sources,), settings.template)  # The audit relies on this to find typed results.
    jinja = templates.environment((place.sources,))
    # Globals, unlike a context, also reach imported macros.
    jinja.globals.update(number=ledger.number, derive=numbers.derive, data=SimpleNamespace(**data))
    jinja.globals.update(settings.context, rows_of=data.__getitem__, **context)
    try:
        text = jinja.get_template(settings.template).render()
    except Exception as error:
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename.endswith(".j2")]
        if not frames:
            raise
        raise InputError(f"{templates.shown(frames[-1].filename)}:{frames[-1].lineno}: {error}") from None
    header = f"% Rendered by gilbert-tails from {settings.template}; format version {FORMAT_VERSION}.\n"
    return [(header + text).encode(), to_table(list(ledger.entries.values()), numbers.COLUMNS)]


def table(place: Place, settings: Rendering) -> list[Any]:
    return _render(place, settings, _ledger(place, "table"))


def paper(place: Place, settings: Rendering) -> list[Any]:
    ledger, context = _ledger(place, "render"), settings.context

    def known(kind: str, name: str) -> str:
        if name not in context[f"{kind}s"]:
            raise InputError(f"there is no {kind} '{name}'; {suggest(name, context[f'{kind}s'])}")
        return name

    def include_table(name: str) -> Markup:
        for entry in read_rows(place.folder / f"tables/{known('table', name)}.parquet"):
            ledger.add(entry)
        return Markup(rf"\input{{tables/{name}.tex}}")

    return _render(
        place,
        settings,
        ledger,
        table=include_table,
        figure=lambda name: Markup(rf"\tracedfigure{{{known('figure', name)}}}"),
        provenance=lambda: _appendix(place, settings, ledger),
    )


def _appendix(place: Place, settings: Rendering, ledger: numbers.Ledger) -> dict[str, Any]:
    """What the appendix prints: the rules, and each file with the rows that were printed from it."""
    rows: dict[str, dict[str, None]] = {}
    for entry in ledger.entries.values():
        rows.setdefault("" if entry["operands"] is not None else entry["source"], {})[entry["row"]] = None

    def describe(file: str) -> Row:
        record = _record(place, file)
        shards = [name for name in record.inputs if name.startswith("shards/")]
        sampled = _record(place, shards[0]) if shards else None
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
