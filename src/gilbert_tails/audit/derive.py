"""Run each job again on its stored inputs, and compare. No digest is trusted here."""

import math
import random

from gilbert_tails.audit import content
from gilbert_tails.audit.findings import Check, some
from gilbert_tails.audit.results import Results
from gilbert_tails.report.styles import read_style
from gilbert_tails.store.jobs import Job
from gilbert_tails.store.tables import parquet_bytes, read_rows, with_model
from gilbert_tails.tasks import perform, readings

_LIMIT = 5  # standard errors; among 10,000 honest comparisons, a normal law goes beyond it with a chance below 1%


def _derive(results: Results, job: Job, check: Check, basis: str) -> None:
    for file, product in zip(job.outputs, perform(job, results.folder), strict=True):
        if isinstance(product, bytes):
            results.derived[file] = product
            difference = content.of_bytes(file, results.read(file), product)
        else:
            stored, fresh = map(with_model, read_rows(results.folder / file)), map(with_model, product.to_pylist())
            difference = content.of_rows([*stored], [*fresh], from_samples=job.task == "merge")
        if difference is None:
            continue
        results.replacements[file] = product if isinstance(product, bytes) else parquet_bytes(product, {})
        message = f"differs from what {basis} give, in {difference.what}"
        if difference.explicable and (
            maker := results.other_maker(job, "matplotlib" if job.task == "figure" else "shapely")
        ):
            check.unchecked.append(f"{file} {message}; {maker}")
        else:
            check.problems.append(results.forged(file, message, results.numbers_from(difference.rows)))


def check_derived(results: Results, jobs: list[Job], name: str, what: str, basis: str) -> Check:
    check = Check(name, f"{what} derived again from {basis}")
    for job in jobs:
        file = job.outputs[0]
        if job.task == "own_plot":
            check.unchecked.append(
                f"{file} is drawn by the script {job.parameters['script']}, which an audit never runs"
            )
        elif job.task == "figure" and any(read_style(path).get("text.usetex") for path in job.sources.values()):
            check.unchecked.append(
                f"{file} has its text set by LaTeX through Matplotlib, which an audit never asks for"
            )
        elif job.task in ("compare", "table", "render") and not results.keeps_sources:
            check.unchecked = ["results of format 1 keep no copy of their templates and published values"]
        else:
            with results.failing_on_error(check, file, "cannot be derived again"):
                _derive(results, job, check, basis)
    return check


def _recompute(results: Results, job: Job, check: Check) -> None:
    """Other code draws other digits from a seed, so its shards are compared in standard errors."""
    file, message = job.outputs[0], "differs from what its seed gives"
    stored, fresh = read_rows(results.folder / file), perform(job, results.folder)[0].to_pylist()
    if not content.of_rows(stored, fresh):
        return
    if maker := results.other_maker(job, "numpy", "scipy", "numba"):
        theirs, ours = readings(job, stored), readings(job, fresh)
        pairs = {name: (*theirs[name], *ours[name]) for name in theirs if name in ours}
        gaps = {name: abs(a - b) / math.hypot(a_error, b_error) for name, (a, a_error, b, b_error) in pairs.items()}
        if not (far := [name for name, gap in gaps.items() if not gap <= _LIMIT]):
            found = f"its values are within {max(gaps.values()):.1f} standard errors of fresh ones" if gaps else None
            check.unchecked.append(f"{file} {message}; {maker}; {found or 'it has no error bar to compare by'}")
            return
        message = f"is more than {_LIMIT} standard errors from fresh samples, for {some(far)}"
    check.problems.append(results.forged(file, message))


def check_shards(results: Results, jobs: list[Job], each: int) -> Check:
    """The choice is unseeded, so that nobody can know which shards to leave honest. It is reported."""
    by_experiment: dict[str, list[Job]] = {}
    for job in jobs:
        by_experiment.setdefault(job.outputs[0].rpartition("/")[0], []).append(job)
    chosen = [job for shards in by_experiment.values() for job in random.sample(shards, min(each, len(shards)))]
    check = Check("shards", f"{len(chosen)} simulated again", remarks=[job.outputs[0] for job in chosen])
    for job in chosen:
        with results.failing_on_error(check, job.outputs[0], "cannot be simulated again"):
            _recompute(results, job, check)
    return check
