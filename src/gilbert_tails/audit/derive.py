"""Run each job again on its stored inputs, and compare. No digest is trusted here."""

from gilbert_tails.audit import content
from gilbert_tails.audit.findings import Check
from gilbert_tails.audit.results import Results
from gilbert_tails.store.jobs import Job
from gilbert_tails.store.tables import parquet_bytes, read_rows, with_model
from gilbert_tails.tasks import perform


def _derive(results: Results, job: Job, check: Check, basis: str) -> None:
    for file, product in zip(job.outputs, perform(job, results.folder), strict=True):
        if isinstance(product, bytes):
            results.derived[file] = product
            difference = content.of_bytes(file, results.read(file), product)
        else:
            stored, fresh = (
                [*map(with_model, rows)] for rows in (read_rows(results.folder / file), product.to_pylist())
            )
            difference = content.of_rows(stored, fresh, from_samples=job.task == "merge")
        if difference is None:
            continue
        results.replacements[file] = product if isinstance(product, bytes) else parquet_bytes(product, {})
        message = f"differs from what {basis} give, in {difference.what}"
        if difference.explicable and (maker := results.other_maker(job, *["matplotlib"] * (job.task == "figure"))):
            check.unchecked.append(f"{file} {message}; {maker}")
        else:
            check.problems.append(results.forged(file, message, results.numbers_from(difference.rows)))


def check_derived(results: Results, jobs: list[Job], name: str, what: str, basis: str) -> Check:
    check = Check(name, f"{what} derived again from {basis}")
    for job in jobs:
        file = job.outputs[0]
        if job.task == "own_plot":
            check.unchecked.append(f"{file} is drawn by the script {', '.join(job.sources)}, which an audit never runs")
        elif job.task in ("compare", "table", "render") and not results.keeps_sources:
            check.unchecked = ["results of format 1 keep no copy of their templates and published values"]
        else:
            with results.failing_on_error(check, file, "cannot be derived again"):
                _derive(results, job, check, basis)
    return check
