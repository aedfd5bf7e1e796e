"""Each printed number against its row and the LaTeX. Unlike rendering again, this works for every release's results."""

import re

from gilbert_tails.audit.content import same_value
from gilbert_tails.audit.findings import Check, some
from gilbert_tails.audit.results import Results, origins
from gilbert_tails.report import latex
from gilbert_tails.report.formatting import text_of, value_of
from gilbert_tails.report.numbers import FORMULAS
from gilbert_tails.store.tables import Row


def _true_to_its_row(results: Results, entry: Row) -> bool:
    try:
        rows, field = [results.rows(file)[row] for file, row in origins(entry)], entry["field"]
        row = rows[0] if entry["operands"] is None else {field: FORMULAS[field](*rows)}
        return same_value([entry["text"], entry["value"]], [text_of(row, field), value_of(row, field)])
    except (LookupError, TypeError, ValueError):
        return False


def _text(results: Results, file: str) -> str:
    return (results.folder / file).read_text("utf-8", "replace") if results.digest(file) else ""


def check_text(results: Results) -> Check:
    problems = []
    if wrong := [name for name, entry in results.numbers.items() if not _true_to_its_row(results, entry)]:
        sources = sorted({file for name in wrong for file, _ in origins(results.numbers[name])})
        problems.append(results.forged("numbers.parquet", f"does not say what {some(sources)} holds", wrong))
    for file in ["paper.tex", *re.findall(r"\\input\{(tables/[^{}]+\.tex)\}", _text(results, "paper.tex"))]:
        found = set(latex.TRACED.findall(_text(results, file)))
        expected = {
            latex.traced(entry["row"], entry["field"], entry["text"]): name
            for name, entry in results.numbers.items()
            if file in entry["printed_in"]
        }
        if strangers := found - expected.keys():
            lost = [name for markup, name in expected.items() if markup not in found]
            problems.append(results.forged(file, f"prints {min(strangers)}, which no estimate gives", lost))
    return Check("text", f"{len(results.numbers):,} printed numbers against their rows and the LaTeX", problems)
