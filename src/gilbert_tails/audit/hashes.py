"""Each file against its record. This finds accidents; a forger can rewrite the records."""

from gilbert_tails.audit.findings import Check, Problem, some
from gilbert_tails.audit.results import Results
from gilbert_tails.store.jobs import Job

_LINE_ENDS = "; Git converts line ends unless .gitattributes says '* -text'"


def _damage(results: Results, file: str, tasks: dict[str, str]) -> str | None:
    record = results.record(file)
    if results.digest(file) is None:
        return "is missing"
    if record is None:
        return "has no readable record in provenance/"
    if tasks and tasks.get(file) != record.job.task and file not in ("study.json", *results.extras):
        return f"is recorded as made by {record.job.task}, but no such job of the study makes it"
    if record.sha256 != results.digest(file):
        return "has changed since it was written" + _LINE_ENDS * (".tex" in file and b"\r\n" in results.read(file))
    if results.keeps_sources and record.job.source_digests != record.templates:
        return "rests on a file whose copy in sources/ is damaged"
    older = [] if file in results.extras else results.outdated_inputs(file)
    return f"is stale: it was made from another version of {some(older)}" if older else None


def check_hashes(results: Results, jobs: list[Job]) -> Check:
    tasks = {file: job.task for job in jobs for file in job.outputs}
    # Formats 1 and 2 have no paper.bbl. Without it, a paper with references is not confirmed.
    files = {*results.records, *(file for file in tasks if file != "paper.bbl" or results.digest(file))}
    found = [(file, message) for file in sorted(files) if (message := _damage(results, file, tasks))]
    problems = [
        Problem(file, message, results.numbers_resting_on(file), f"restore the file, or {results.rebuild(file)}")
        for file, message in sorted(found, key=lambda each: "stale" in each[1])  # Causes come before their effects.
    ]
    return Check("hashes", f"{len(files - {*results.extras}):,} files against their records and inputs", problems)
