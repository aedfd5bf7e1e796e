"""The stored findings and the arXiv archive. The paper does not rest on them, so they may be out of date."""

import dataclasses
import re
import tarfile

from gilbert_tails.audit.findings import FAILED, PASSED, Check, as_text, outcome, some, verdict
from gilbert_tails.audit.page import as_html
from gilbert_tails.audit.results import Results
from gilbert_tails.report.archive import without_comments
from gilbert_tails.store.files import json_bytes
from gilbert_tails.store.jobs import Job
from gilbert_tails.tasks import plan_job

_ENTRY = re.compile(rb"<summary><code>(.*?)</code> <span>(.*?)</span>")


def stored_findings(results: Results, checks: list[Check]) -> dict[str, bytes]:
    summary = {
        "outcome": outcome(checks),
        "verdict": verdict(checks),
        "not_checked": {check.name: check.unchecked for check in checks if check.unchecked},
        "summary": as_text(checks),
        "checks": [*map(dataclasses.asdict, checks)],
    }
    return {"audit.html": as_html(results, checks), "audit.json": json_bytes(summary)}


def _check_findings(results: Results, file: str, checks: list[Check], check: Check) -> None:
    """What cannot be confirmed here may have been confirmed where the page was written."""
    stored, ours = results.read(file), stored_findings(results, checks)[file]
    if stored in (ours, stored_findings(results, [dataclasses.replace(each, unchecked=[]) for each in checks])[file]):
        return
    results.replacements[file] = ours
    cause = results.other_maker(plan_job("audit")) or (outcome(checks) != PASSED and "ours has this audit's doubts")
    if cause and {*_ENTRY.findall(stored)} == {*_ENTRY.findall(ours)}:
        check.unchecked.append(f"{file} differs from ours, but in no number of the paper; {cause}")
    else:
        check.problems.append(results.forged(file, "differs from what these results give"))


def _check_archive(results: Results, file: str, paper: Job, check: Check) -> None:
    ours = {name: path.read_bytes() for name, path in paper.sources.items()} | results.derived
    ours |= {name: results.read(name) for name in paper.inputs}
    ours |= {"paper.bbl": results.references("paper")} if results.digest("paper.bbl") else {}
    with tarfile.open(results.folder / file) as archive:
        members = [(each.name, (data := archive.extractfile(each)) and data.read()) for each in archive]
    if wrong := [
        name for name, data in members if name in ours and data not in (ours[name], without_comments(name, ours[name]))
    ]:
        check.problems.append(results.forged(file, f"holds other versions of {some(wrong)}"))
    elif unknown := [name for name, _ in members if name not in ours]:
        check.unchecked.append(f"{file} also holds {some(unknown)}, which these results do not")
    elif "paper.tex" not in dict(members):
        check.problems.append(results.forged(file, "lacks paper.tex"))


def check_extras(results: Results, paper: Job, checks: list[Check]) -> Check:
    check = Check("page and archive", f"{', '.join(results.extras)} against these results")
    for file in results.extras:
        with results.failing_on_error(check, file, "cannot be compared"):
            if results.outdated_inputs(file):
                check.unchecked.append(f"{file} is from an earlier build; do not use it")
            elif file == "arxiv.tar.gz":
                _check_archive(results, file, paper, check)
            elif outcome(checks) == FAILED:
                check.unchecked.append(f"{file} was not compared, since ours would show the faults above")
            else:
                _check_findings(results, file, checks, check)
    return check
