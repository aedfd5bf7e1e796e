"""Each file against its record. This finds accidents; a forger can rewrite the records."""

from gilbert_tails.audit.findings import Check, Problem, some
from gilbert_tails.audit.results import Results


def _damage(results: Results, file: str) -> str | None:
    record = results.records[file]
    if results.digest(file) is None:
        return "is missing"
    if record is None:
        return "has no readable record in provenance/"
    if record.sha256 != results.digest(file):
        return "has changed since it was written"
    lost = [name for name, digest in record.job.source_digests.items() if digest != record.templates[name]]
    return f"rests on {some(lost)}, whose copy in sources/ is damaged" if lost and record.format_version > 1 else None


def check_hashes(results: Results) -> Check:
    damaged = {file: message for file in results.records if (message := _damage(results, file))}
    stale = {
        file: f"is stale: it was made from another version of {some(older)}"
        for file in results.records
        if file not in damaged and file not in results.extras
        if (older := [name for name in results.outdated_inputs(file) if name not in damaged])
    }
    problems = [
        Problem(file, message, results.numbers_resting_on(file), f"restore the file, or {results.rebuild(file)}")
        for file, message in (damaged | stale).items()
    ]
    count = len(results.records) - len(results.extras)
    return Check("hashes", f"{count:,} files against their records and their inputs", problems)
