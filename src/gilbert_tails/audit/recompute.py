"""Simulate shards again. Other code draws other digits from a seed, so its shards are compared in standard errors."""

import math
import random

from gilbert_tails.audit.content import of_rows
from gilbert_tails.audit.findings import Check, some
from gilbert_tails.audit.results import Results
from gilbert_tails.store.jobs import Job
from gilbert_tails.store.tables import read_rows
from gilbert_tails.tasks import perform, readings

_LIMIT = 5  # standard errors; among 10,000 honest comparisons, a normal law goes beyond it with a chance below 1%


def _recompute(results: Results, job: Job, check: Check) -> None:
    file, message = job.outputs[0], "differs from what its seed gives"
    stored, fresh = read_rows(results.folder / file), perform(job, results.folder)[0].to_pylist()
    if not of_rows(stored, fresh):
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
