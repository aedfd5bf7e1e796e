"""From a printed number or a figure down to its shards."""

import difflib
import re
from decimal import Decimal

from gilbert_tails import values
from gilbert_tails.audit.findings import some
from gilbert_tails.audit.results import Results, origins
from gilbert_tails.errors import InputError
from gilbert_tails.store.tables import Row

_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_MOST_ROWS = 6


def trace(results: Results, query: str) -> str:
    query, numbers = query.strip(), results.numbers
    if query in numbers:
        return "\n".join(number_chain(results, numbers[query]))
    figure = f"figures/{query.removeprefix('figures/').removeprefix('figure/').removesuffix('.pdf')}.pdf"
    if figure in results.records:
        return "\n".join(file_chain(results, figure))
    matches = [entry for entry in numbers.values() if _matches(entry, query)]
    if not matches:
        close = difflib.get_close_matches(query, numbers, 1)
        advice = f"did you mean {close[0]}?" if close else "give an id from the appendix, or a value such as 2.02e-3"
        raise InputError(f"no printed number matches '{query}'; {advice}")
    if len(matches) == 1:
        return "\n".join(number_chain(results, matches[0]))
    width = max(len(entry["id"]) for entry in matches)
    listed = [f"  {entry['id']:{width}}  {entry['text']}" for entry in matches]
    return "\n".join([f"{len(matches)} printed numbers match '{query}'. Trace one by its id:", *listed])


def _matches(entry: Row, query: str) -> bool:
    if query == entry["text"] or entry["id"].startswith(f"{query.rstrip('/')}/"):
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


def number_chain(results: Results, entry: Row) -> list[str]:
    stored = origins(entry)
    lines = [f"{entry['id']} = {entry['text']}", f"  printed in {', '.join(entry['printed_in'])}, and so in paper.pdf"]
    if entry["operands"] is None:
        lines.append(f"  value {entry['value']!r}, field {entry['field']} of")
    else:
        lines.append(f"  value {entry['value']!r}, the {entry['field']} (rule {entry['rule']}) of {len(stored)} rows")
    lines += [f"  row {row}{_setting(results.rows(file).get(row, {}))}" for file, row in stored[:_MOST_ROWS]]
    lines += ["  ..."] * (len(stored) > _MOST_ROWS)
    files = dict.fromkeys(file for file, _ in stored)
    for file, row in stored[:_MOST_ROWS]:
        compared = results.rows(file).get(row, {})
        for name in dict.fromkeys(filter(None, (compared.get("ours_id"), compared.get("reference_id")))):
            lines.append(f"  compared with row {name}")
            files[f"experiments/{name.partition('/')[0]}.parquet"] = None
    lines += [line for file in files for line in _made_by(results, file)]
    return [*lines, _rebuild(results, entry["printed_in"][0])]


def file_chain(results: Results, file: str) -> list[str]:
    record = results.records[file]
    lines = [line for each in (file, *(record.inputs if record else ())) for line in _made_by(results, each)]
    return [*lines, _rebuild(results, file)]


def _setting(row: Row) -> str:
    window = [f"window {values.show_window(row['window'])}"] if row.get("window") else []
    keys = ("intensity", "radius", "method", "samples", "seed")
    parts = [*filter(None, [row.get("event")]), *window, *(f"{key} {row[key]}" for key in keys if key in row)]
    return f" ({', '.join(parts)})" if parts else ""


def _made_by(results: Results, file: str, indent: str = "  ") -> list[str]:
    record = results.records.get(file)
    if record is None:
        return [f"{indent}{file}: no record; run gilbert-tails audit"]
    rule = results.study.get("rules", {}).get(record.rule["name"], record.rule)
    seed = "" if record.seed is None else f", seed {record.seed}"
    changed = "" if record.sha256 == results.digest(file) else "  CHANGED OR MISSING: run gilbert-tails audit"
    lines = [
        f"{indent}{file}  sha256 {record.sha256[:16]}{changed}",
        f"{indent}  rule {record.rule['name']} ({rule['file']}:{rule['line']}), {record.job.task}, "
        f"source digest {record.source_digest}{seed}",
    ]
    if shards := [name for name in record.inputs if name.startswith("shards/")]:
        lines += _made_by(results, shards[0], f"{indent}  ")
        lines += [f"{indent}  and likewise {some(shards[1:])}"] * (len(shards) > 1)
    elif file.startswith("shards/"):
        lines.append(f"{indent}  with {', '.join(' '.join(pair) for pair in record.libraries.items())}")
    return lines


def _rebuild(results: Results, file: str) -> str:
    name = results.study.get("name", results.folder.name)
    return f"  rebuild from scratch: {results.command(f'results/{name}/{file}', '--forceall')}"
