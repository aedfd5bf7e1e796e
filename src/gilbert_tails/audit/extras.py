"""The stored findings and the arXiv archive. The paper does not rest on them, so they may be out of date."""

import dataclasses
import re
import tarfile

from gilbert_tails.audit.findings import FAILED, Check, as_text, outcome, some, verdict
from gilbert_tails.audit.page import as_html
from gilbert_tails.audit.results import Results
from gilbert_tails.store.files import json_bytes, read_json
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
    """What an audit cannot confirm depends on its machine, so that much is taken from the stored findings."""
    gaps = read_json(results.folder / "audit.json").get("not_checked", {}) if "audit.json" in results.extras else {}
    then = [dataclasses.replace(each, unchecked=[*map(str, gaps.get(each.name, []))]) for each in checks]
    stored, ours = results.read(file), stored_findings(results, then)[file]
    if stored == ours:
        return
    results.replacements[file] = stored_findings(results, checks)[file]
    if (maker := results.other_maker(plan_job("audit"))) and {*_ENTRY.findall(stored)} == {*_ENTRY.findall(ours)}:
        check.unchecked.append(f"{file} differs from ours, but in no number of the paper; {maker}")
    else:
        check.problems.append(results.forged(file, "differs from what these results give"))


def _check_archive(results: Results, file: str, paper: Job, check: Check) -> None:
    paths = paper.sources | {name: results.folder / name for name in (*paper.inputs, "paper.bbl")}
    ours = {name: path.read_bytes() for name, path in paths.items() if path.exists()}
    with tarfile.open(results.folder / file) as archive:
        members = [(each.name, (data := archive.extractfile(each)) and data.read()) for each in archive]
    # The folder's paper.bbl ends with a line of its own, which gives the format version.
    ours |= {"paper.bbl": ours["paper.bbl"].rpartition(b"% Stored by")[0]} if "paper.bbl" in ours else {}
    if wrong := [name for name, data in members if ours.get(name, data) != data]:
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
