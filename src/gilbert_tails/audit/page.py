"""audit.html: one static page that needs no network."""

import graphlib
import itertools
from pathlib import Path
from typing import Any

import jinja2

from gilbert_tails.audit import trace
from gilbert_tails.audit.findings import Check, outcome, some, verdict
from gilbert_tails.audit.results import Results
from gilbert_tails.report.formatting import text_of
from gilbert_tails.store.files import FORMAT_VERSION


def _rule_graph(rules: dict[str, Any]) -> dict[str, tuple[int, float, list[str]]]:
    """Each rule's column, its offset from the middle line, and the rules that it needs but not through another."""
    depth: dict[str, int] = {}
    indirect: dict[str, set[str]] = {}
    needs = {name: sorted(set(rule["needs"]) - {name}) for name, rule in rules.items()}
    for name in graphlib.TopologicalSorter(needs).static_order():
        depth[name] = max((depth[before] + 1 for before in needs[name]), default=0)
        indirect[name] = {earlier for before in needs[name] for earlier in (*needs[before], *indirect[before])}
    columns = [list(names) for _, names in itertools.groupby(sorted(rules, key=depth.__getitem__), depth.__getitem__)]
    return {
        name: (depth[name], row - (len(names) - 1) / 2, [each for each in needs[name] if each not in indirect[name]])
        for names in columns
        for row, name in enumerate(names)
    }


def as_html(results: Results, checks: list[Check], advice: str = "") -> bytes:
    jinja = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    jinja.globals.update(text_of=lambda row, field: "" if row[field] is None else text_of(row, field), some=some)
    rules = results.study.get("rules", {})
    figures = [file for file in results.records if file.startswith("figures/") and file.endswith(".pdf")]
    entries = [
        (name, entry["text"], entry["value"], trace.number_chain(results, entry)[1:])
        for name, entry in results.numbers.items()
    ]
    page = jinja.from_string((Path(__file__).parent / "page.html.j2").read_text(encoding="utf-8")).render(
        format_version=FORMAT_VERSION,
        title=results.study.get("title", results.folder.name),
        command=results.command(),
        outcome=outcome(checks),
        advice=advice,
        verdict=verdict(checks),
        checks=checks,
        comparison=list(results.rows("comparison.parquet").values()),
        entries=entries + [(file, "figure", None, trace.file_chain(results, file)) for file in figures],
        rules=rules,
        graph=_rule_graph(rules),
    )
    return page.encode()
