"""From a printed number or a figure down to its shards."""

import difflib
import re
import unicodedata
from collections.abc import Callable
from decimal import Decimal

from gilbert_tails import values
from gilbert_tails.audit.findings import some
from gilbert_tails.audit.results import Results, origins
from gilbert_tails.errors import InputError
from gilbert_tails.report.formulas import NAMED
from gilbert_tails.store.tables import Row, model_of
from gilbert_tails.tasks import wildcards_of

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_MOST_ROWS = 6


def trace(results: Results, query: str) -> str:
    name, numbers = _as_id(query), results.numbers
    files = (name, f"figures/{name.removeprefix('figures/').removeprefix('figure/').removesuffix('.pdf')}.pdf")
    if name not in numbers and (file := next((file for file in files if file in results.records), None)):
        return "\n".join(file_chain(results, file, results.from_here))
    found = (entry for entry in numbers.values() if f"/{name}/" in f"/{entry['id']}/" and not name.isdigit())
    matches = [numbers[name]] if name in numbers else [*found]
    matches = matches or [entry for entry in numbers.values() if _has_value(entry, query.strip())]
    if not matches:
        close = difflib.get_close_matches(query, numbers, 1)
        advice = f"did you mean {close[0]}?" if close else "give an id from the appendix, or a value such as 2.02e-3"
        raise InputError(f"no printed number matches '{query}'; {advice}")
    if len(matches) == 1:
        return "\n".join(number_chain(results, matches[0], results.from_here))
    width = max(len(entry["id"]) for entry in matches)
    listed = [f"  {entry['id']:{width}}  {entry['text']}" for entry in matches]
    return "\n".join([f"{len(matches)} printed numbers match '{query}'. Trace one by its id:", *listed])


def _as_id(query: str) -> str:
    """Text copied from a PDF has ligatures, line breaks, and the punctuation of the list that it stood in."""
    name = re.sub(r"\s+|\.\.\.:?", "", unicodedata.normalize("NFKC", query))
    return name.translate(str.maketrans("×−\u2010\u2013", "x---")).strip("/,.:;")


def _has_value(entry: Row, query: str) -> bool:
    if query == entry["text"]:
        return True
    typed = values.plain(query.translate(_SUPERSCRIPTS)).replace(",", "").replace(" ", "")
    typed = re.sub(r"(?:[x×*·]|\\times)10\^?\{?([+-]?\d+)\}?", r"e\1", typed)
    typed = re.sub(r"\(?([\d.]+)(?:±|\+-|\+/-)[\d.]+\)?", r"\1", typed)
    if not re.fullmatch(rf"{values.NUMBER}%?", typed, re.ASCII):
        return False
    number = Decimal(typed.removesuffix("%")).scaleb(-2 * typed.endswith("%"))
    half_unit = Decimal("0.5000001").scaleb(int(number.as_tuple().exponent))
    shown = re.sub(r"\(?([\d.]+) ± [\d.]+\)?", r"\1", entry["text"]).replace(",", "")
    return bool(typed == shown or abs(Decimal(entry["value"]) - number) <= half_unit)


def number_chain(results: Results, entry: Row, placed: Callable[[str], str] = str) -> list[str]:
    stored = origins(entry)
    pdfs = " and ".join(f"{name}.pdf" for name, files in results.documents.items() if files & {*entry["printed_in"]})
    lines = [
        f"{entry['id']} = {entry['text']}",
        f"  printed in {', '.join(entry['printed_in'])}, and so in {pdfs or 'no PDF'}",
    ]
    if entry["operands"] is None:
        lines.append(f"  value {entry['value']!r}, field {entry['field']} of")
    else:
        formula = entry.get("formula") or NAMED.get(entry["field"], "").removesuffix("()")
        lines.append(
            f"  value {entry['value']!r}, which rule {entry['rule']} computes as {formula}, of {len(stored)} rows"
        )
    for index, (file, row) in enumerate(stored[:_MOST_ROWS], 1):
        lines.append(f"  {f'r{index}: ' * bool(entry['operands'])}row {row}{_setting(results.rows(file).get(row, {}))}")
    lines += ["  ..."] * (len(stored) > _MOST_ROWS)
    files = dict.fromkeys(file for file, _ in stored)
    for file, row in stored[:_MOST_ROWS]:
        compared = results.rows(file).get(row, {})
        for name in dict.fromkeys(filter(None, (compared.get("ours_id"), compared.get("reference_id")))):
            lines.append(f"  compared with row {name}")
            files[f"experiments/{name.partition('/')[0]}.parquet"] = None
    lines += [line for file in files for line in _made_by(results, file)]
    return [
        *lines,
        _rebuild(results, "paper.tex" if "/" not in entry["printed_in"][0] else entry["printed_in"][0], placed),
    ]


def file_chain(results: Results, file: str, placed: Callable[[str], str] = str) -> list[str]:
    record = results.records[file]
    inputs = [name for name in record.inputs if not name.startswith("shards/")] if record else []
    lines = [line for each in (file, *inputs) for line in _made_by(results, each)]
    return [*lines, _rebuild(results, file, placed)]


def _setting(row: Row) -> str:
    window = [f"window {values.show_window(row['window'])}"] if row.get("window") else []
    row = row | model_of(row) if window else row
    keys = ("region", "density", "group", "intensity", "points", "radius", "boundary", "method", "samples", "seed")
    parts = [*filter(None, [row.get("event")]), *window]
    parts += [f"{key} {row[key]}" for key in keys if row.get(key) not in (None, "open")]
    return f" ({', '.join(parts)})" if parts else ""


def _made_by(results: Results, file: str, indent: str = "  ") -> list[str]:
    record = results.records.get(file)
    if record is None:
        return [f"{indent}{file}: no record; run gilbert-tails audit"]
    task, wildcards = record.job.task, wildcards_of(record.job)
    rule = results.study.get("rules", {}).get(task)
    place = f" ({rule['file']}:{rule['line']})" if rule else ""
    bound = "".join(f", {key}={value}" for key, value in wildcards.items())
    seed = "" if record.seed is None else f", seed {record.seed}"
    changed = "" if record.sha256 == results.digest(file) else "  CHANGED OR MISSING: run gilbert-tails audit"
    lines = [
        f"{indent}{file}  sha256 {record.sha256[:16]}{changed}",
        f"{indent}  rule {task}{place}{bound}, source digest {record.source_digest}{seed}",
    ]
    if task == "merge" and (defined := results.study.get("experiments", {}).get(wildcards.get("experiment"))):
        lines.append(f"{indent}  experiment defined at {', changed at '.join(defined)}")
    if task in ("simulate", "merge"):
        lines += [
            f"{indent}  data file {name}  sha256 {sha}, kept in sources/" for name, sha in record.templates.items()
        ]
    if shards := [name for name in record.inputs if name.startswith("shards/")]:
        lines += _made_by(results, shards[0], f"{indent}  ")
        lines += [f"{indent}  and likewise {some(shards[1:])}"] * (len(shards) > 1)
    elif file.startswith("shards/"):
        lines.append(f"{indent}  with {', '.join(' '.join(pair) for pair in record.libraries.items())}")
    return lines


def _rebuild(results: Results, file: str, placed: Callable[[str], str]) -> str:
    name = results.study.get("name", results.folder.name)
    return f"  rebuild from scratch: {placed(results.command(f'results/{name}/{file}', '--forceall'))}"
