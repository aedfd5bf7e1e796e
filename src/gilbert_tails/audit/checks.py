"""The whole audit, and the job that stores its findings."""

from gilbert_tails.audit import notes, staleness
from gilbert_tails.audit.derive import check_derived, check_shards
from gilbert_tails.audit.extras import check_extras, stored_findings
from gilbert_tails.audit.findings import FAILED, Check, as_text, outcome
from gilbert_tails.audit.hashes import check_hashes
from gilbert_tails.audit.pdf import check_pdf
from gilbert_tails.audit.plan import plan_audit
from gilbert_tails.audit.reference import compare_with_reference
from gilbert_tails.audit.results import Results
from gilbert_tails.audit.text import check_text
from gilbert_tails.errors import InputError
from gilbert_tails.store.files import copied
from gilbert_tails.store.jobs import Job, JobFiles

# Each check's name, what it derives and from what, for each group of tasks.
_DERIVED = {
    ("merge", "estimates", "costs"): ("estimates", "rows and CSV", "the shards"),
    ("compare",): ("verdicts", "the comparison with published values", "the estimates"),
    ("table", "render"): ("prose", "tables and text", "the rows and templates"),
    ("figure", "own_plot"): ("figures", "pictures", "the rows"),
}
_OF_THE_PLACE = ("code", "config", "reference", "left over")  # These depend on where a folder is, so it stores none.


def _check_jobs(results: Results, jobs: list[Job]) -> list[Check]:
    checks, paper = [check_hashes(results, jobs)], jobs[-1]
    for tasks, words in _DERIVED.items():
        checks.append(check_derived(results, [job for job in jobs if job.task in tasks], *words))
    checks += [check_text(results, [file for job in jobs for file in job.outputs]), check_pdf(results, paper)]
    return [*checks, notes.untraced(results, jobs), *notes.published(results), notes.warnings(results, jobs)]


def run_checks(results: Results, shards_to_recompute: int = 0) -> list[Check]:
    plan, record = Check("plan", "the jobs that these results must follow from"), results.record("paper.pdf")
    # Whatever stops the audit is a failure, or a folder could be damaged so as to be excused.
    with (
        results.failing_on_error(plan, "study.json", "does not describe a study that can be derived again"),
        copied(record.job.sources if record and results.keeps_sources else {}) as templates,
    ):
        jobs = plan_audit(results, templates)
        checks = _check_jobs(results, jobs)
        checks += [check_extras(results, jobs[-1], checks)] if results.extras else []
        checks += notes.left_over(results, jobs)
        if shards_to_recompute:
            checks.append(check_shards(results, [job for job in jobs if job.task == "simulate"], shards_to_recompute))
    if plan.problems:
        checks = [check_hashes(results, []), plan]
    checks += staleness.check_project(results)
    checks += [] if results.is_frozen else [Check("reference", compare_with_reference(results), verifies=False)]
    return sorted(checks, key=lambda check: not check.verifies)


def audit(job_files: JobFiles) -> list[bytes]:
    results = Results(job_files.folder, with_extras=False)
    checks = run_checks(results)
    if outcome(checks) == FAILED:
        raise InputError(f"the results do not hold:\n{as_text(checks)}")
    print(as_text(checks))  # The build shows this log as its last words.
    return [*stored_findings(results, [check for check in checks if check.name not in _OF_THE_PLACE]).values()]
