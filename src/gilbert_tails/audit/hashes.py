"""Each file against its record. This finds accidents; a forger can rewrite the records."""

from gilbert_tails.audit.findings import Check, Problem, some
from gilbert_tails.audit.results import Results

_LINE_ENDS = "; Git converts line ends unless .gitattributes says '* -text'"


def _damage(results: Results, file: str, expected: set[str]) -> str | None:
    record = results.record(file)
    if results.digest(file) is None:
        return "is missing"
    if record is None:
        return "has no readable record in provenance/"
    if file not in expected:
        return "is recorded as a part of this study, but no job of the study makes it"
    if record.sha256 != results.digest(file):
        return "has changed since it was written" + _LINE_ENDS * (".tex" in file and b"\r\n" in results.read(file))
    if results.keeps_sources and record.job.source_digests != record.templates:
        return "rests on a file whose copy in sources/ is damaged"
    older = [] if file in results.extras else results.outdated_inputs(file)
    return f"is stale: it was made from another version of {some(older)}" if older else None


def check_hashes(results: Results, planned: list[str]) -> Check:
    # Formats 1 and 2 have no paper.bbl. Without it, a paper with references is not confirmed.
    files = {*results.records, *(file for file in planned if file != "paper.bbl" or results.digest(file))}
    expected = {*planned, "study.json", *results.extras} if planned else files
    found = [(file, message) for file in sorted(files) if (message := _damage(results, file, expected))]
    problems = [
        Problem(file, message, results.numbers_resting_on(file), f"restore the file, or {results.rebuild(file)}")
        for file, message in sorted(found, key=lambda each: "stale" in each[1])  # Causes come before their effects.
    ]
    return Check("hashes", f"{len(files - {*results.extras}):,} files against their records and inputs", problems)
