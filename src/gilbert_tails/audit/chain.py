"""Checks of the stored chain, each link on its own: bytes, estimates, printed text and the PDF."""

import math
import random
import re
from typing import Any

from gilbert_tails.audit.findings import Check, Problem, some
from gilbert_tails.audit.results import Results, origins
from gilbert_tails.report import latex, pdf
from gilbert_tails.report.formatting import text_of, value_of
from gilbert_tails.report.numbers import FORMULAS
from gilbert_tails.store.jobs import Job, Place
from gilbert_tails.store.tables import Row, read_rows


def _problem(results: Results, file: str, message: str) -> Problem:
    """For damage that the records show, and that the next build therefore repairs."""
    command = results.command(*["arxiv"] * (file == "arxiv.tar.gz"))
    return Problem(file, message, results.numbers_resting_on(file), f"restore the file, or rebuild it with: {command}")


def _forged(results: Results, file: str, message: str, numbers: list[str]) -> Problem:
    return Problem(file, message, numbers, f"delete the file, and rebuild it with: {results.command()}")


def check_files(results: Results) -> Check:
    problems, damaged = [], set()
    for file, record in results.records.items():
        if results.digest(file) is None:
            message = "is missing"
        elif record is None:
            message = "has no readable record in provenance/"
        elif record.sha256 != results.digest(file):
            message = "has changed since it was written"
        else:
            continue
        damaged.add(file)
        problems.append(_problem(results, file, message))
    for file, record in results.records.items():
        inputs = record.inputs if record and file not in damaged and file not in results.extras else {}
        if older := [name for name, then in inputs.items() if name not in damaged and then != results.digest(name)]:
            problems.append(_problem(results, file, f"is stale: it was made from another version of {some(older)}"))
    return Check("hashes", f"{len(results.records):,} files against their records and their inputs", problems)


def _same(first: Any, second: Any) -> bool:
    """Equal but for the last digits, in which mathematical libraries differ."""
    if isinstance(first, dict) and isinstance(second, dict):
        return first.keys() == second.keys() and _same(list(first.values()), [second[key] for key in first])
    if isinstance(first, list) and isinstance(second, list):
        return len(first) == len(second) and all(map(_same, first, second))
    if isinstance(first, float) and isinstance(second, float):
        return math.isclose(first, second, rel_tol=1e-9)
    return bool(first == second)


def _redo(results: Results, job: Job, source: str) -> list[Problem]:
    file = job.outputs[0]
    try:
        table, *copies = job.perform(Place(results.folder))
        fresh, stored = table.to_pylist(), read_rows(results.folder / file)
        kept = [(results.folder / name).read_bytes() for name in job.outputs[1:]]
    except (OSError, LookupError, TypeError, ValueError, ArithmeticError) as error:
        return [_problem(results, file, f"cannot be recomputed from {source}: {error}")]
    if _same(fresh, stored):
        return [] if copies == kept else [_forged(results, job.outputs[1], f"differs from {file}", [])]
    wrong = {row.get("id") for row, other in zip(stored, fresh, strict=False) if not _same(row, other)}
    numbers = [name for name, entry in results.numbers.items() if any(row in wrong for _, row in origins(entry))]
    return [_forged(results, file, f"differs from what {source} give", numbers or results.numbers_resting_on(file))]


def _jobs(results: Results, *starts: str) -> list[Job]:
    return [
        record.job
        for file, record in results.records.items()
        if record and file.startswith(starts) and record.job.task.startswith(("study.", "replication."))
    ]


def check_estimates(results: Results) -> Check:
    merges = _jobs(results, "experiments/")
    problems = [problem for job in merges for problem in _redo(results, job, "its shards")]
    for job in _jobs(results, "estimates.parquet", "comparison.parquet"):
        problems += _redo(results, job, "the experiments")
    return Check("estimates", f"{len(merges)} experiments and the tables of them recomputed from the shards", problems)


def check_shards(results: Results, each: int) -> Check:
    """The choice is unseeded, so that nobody can know which shards to leave honest. It is reported."""
    by_experiment: dict[str, list[Job]] = {}
    for job in _jobs(results, "shards/"):
        by_experiment.setdefault(job.outputs[0].split("/")[1], []).append(job)
    chosen = [job for jobs in by_experiment.values() for job in random.sample(jobs, min(each, len(jobs)))]
    problems = [problem for job in chosen for problem in _redo(results, job, "its seed and today's code")]
    return Check("shards", f"{len(chosen)} simulated again", problems, remarks=[job.outputs[0] for job in chosen])


def _true_to_its_row(results: Results, entry: Row) -> bool:
    try:
        rows, field = [results.rows(file)[row] for file, row in origins(entry)], entry["field"]
        row = rows[0] if entry["operands"] is None else {field: FORMULAS[field](*rows)}
        return _same([entry["text"], entry["value"]], [text_of(row, field), value_of(row, field)])
    except (LookupError, TypeError, ValueError):
        return False


def _text(results: Results, file: str) -> str:
    return (results.folder / file).read_text("utf-8", "replace") if results.digest(file) else ""


def check_text(results: Results) -> Check:
    problems = []
    if wrong := [name for name, entry in results.numbers.items() if not _true_to_its_row(results, entry)]:
        sources = sorted({file for name in wrong for file, _ in origins(results.numbers[name])})
        problems.append(_forged(results, "numbers.parquet", f"does not say what {some(sources)} holds", wrong))
    for file in ["paper.tex", *re.findall(r"\\input\{(tables/[^{}]+\.tex)\}", _text(results, "paper.tex"))]:
        found = set(latex.TRACED.findall(_text(results, file)))
        expected = {
            latex.traced(entry["row"], entry["field"], entry["text"]): name
            for name, entry in results.numbers.items()
            if file in entry["printed_in"]
        }
        if strangers := found - expected.keys():
            lost = [name for markup, name in expected.items() if markup not in found]
            problems.append(_forged(results, file, f"prints {min(strangers)}, which no estimate gives", lost))
    return Check("text", f"{len(results.numbers):,} printed numbers against their rows and the LaTeX", problems)


def check_pdf(results: Results) -> Check:
    record, problems = results.records["paper.pdf"], []
    if record and results.digest("paper.pdf"):
        stamps = re.findall(rb"/GilbertTailsSources \(\w+\)", (results.folder / "paper.pdf").read_bytes())
        if stamps != [pdf.stamp(results.folder, record.inputs).encode()]:
            message = "was not compiled from the LaTeX and the figures in this folder"
            problems.append(_forged(results, "paper.pdf", message, list(results.numbers)))
    else:
        problems.append(_problem(results, "paper.pdf", "cannot be checked"))
    return Check("PDF", "the digest inside it against the rendered sources", problems)
