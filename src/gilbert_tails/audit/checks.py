"""The whole audit, and the job that stores its findings."""

import dataclasses
from collections import Counter

from gilbert_tails.audit import staleness
from gilbert_tails.audit.findings import Check, as_text, passed, verdict
from gilbert_tails.audit.hashes import check_hashes
from gilbert_tails.audit.own_pictures import check_own_pictures
from gilbert_tails.audit.page import as_html
from gilbert_tails.audit.pdf import check_pdf
from gilbert_tails.audit.redo import check_shards, redo
from gilbert_tails.audit.reference import check_reference
from gilbert_tails.audit.results import Results
from gilbert_tails.audit.text import check_text
from gilbert_tails.doubts import GISTS
from gilbert_tails.errors import InputError
from gilbert_tails.store.files import json_bytes, read_json
from gilbert_tails.store.jobs import Place
from gilbert_tails.store.sources import changed_code


def _derived(results: Results, name: str, tasks: tuple[str, ...], what: str, basis: str) -> Check:
    return redo(results, Check(name, f"{what} derived again from {basis}"), results.made_by(*tasks), basis)


def _stored_checks(results: Results) -> list[Check]:
    """Those that audit.html and audit.json hold."""
    code = staleness.check_code(results)
    checks = [
        check_hashes(results),
        _derived(results, "estimates", ("merge", "estimates", "costs"), "rows and CSV", "the shards"),
        _derived(results, "verdicts", ("compare",), "the comparison with published values", "the estimates"),
        check_text(results),
        _derived(results, "prose", ("table", "render"), "tables and text", "the rows and templates"),
        _derived(results, "figures", ("figure",), "pictures", "the rows"),
        *check_own_pictures(results),
        check_pdf(results),
        code,
        staleness.check_config(results, other_code=bool(code.unchecked)),
    ]
    if verdicts := Counter(row.get("verdict") for row in results.rows("comparison.parquet").values()):
        detail = "; ".join(f"{name}: {count}" for name, count in verdicts.most_common())
        checks.append(Check("published values", detail, verifies=False))
    return [*checks, _warnings(results)]


def _warnings(results: Results) -> Check:
    tested = [record.job.outputs[0] for record in results.made_by("merge") if "pattern" in record.job.parameters]
    estimates = {name: row for file in ("estimates.parquet", *tested) for name, row in results.rows(file).items()}
    warned = [
        f"{name}: {'; '.join(GISTS.get(each, each) for each in row.get('warning_codes') or row['warnings'])}"
        for name, row in estimates.items()
        if row.get("warnings")
    ]
    detail = f"{len(warned)} of {len(estimates)} estimates should not be taken at face value"
    return Check("warnings", detail, verifies=False, remarks=warned)


def _stored_files(results: Results, checks: list[Check]) -> list[bytes]:
    summary = {
        "verdict": verdict(checks),
        "not_checked": {check.name: check.unchecked for check in checks if check.unchecked},
        "summary": as_text(checks),
        "checks": [*map(dataclasses.asdict, checks)],
    }
    return [as_html(results, checks), json_bytes(summary)]


def _check_page(results: Results, checks: list[Check], check: Check) -> None:
    """What an audit cannot check depends on its machine, so that much is taken from the stored findings."""
    try:
        gaps = read_json(results.folder / "audit.json").get("not_checked", {})
        then = [dataclasses.replace(each, unchecked=[*map(str, gaps.get(each.name, []))]) for each in checks]
    except (InputError, AttributeError, TypeError):
        then = checks
    for file, data in zip(("audit.html", "audit.json"), _stored_files(results, then), strict=True):
        if file in results.extras and (results.folder / file).read_bytes() != data:
            check.problems.append(results.forged(file, "differs from what these results give", []))


def _check_extras(results: Results, checks: list[Check]) -> Check:
    """The paper does not rest on these files, so they may be out of date, but not altered."""
    check = Check("page and archive", f"{', '.join(results.extras)} derived again")
    for record in results.made_by("audit", "arxiv"):
        file = record.job.outputs[0]
        if results.outdated_inputs(file):
            check.unchecked.append(f"{file} is from an earlier build")
        elif record.job.task == "arxiv" and any(each.name == "PDF" and each.unchecked for each in checks):
            check.unchecked.append(f"{file} is packed by compiling the paper, which needs the same TeX")
        elif record.job.task == "arxiv":
            redo(results, check, [record], "the LaTeX and the figures")
        elif not passed(checks):
            check.unchecked.append(f"{file} would show the faults that were found")
        elif changed_code(record.code.items()):
            check.unchecked.append(f"{file} was made by other code")
        else:
            _check_page(results, checks, check)
    return check


def run_checks(results: Results, shards_to_recompute: int = 0) -> list[Check]:
    checks = _stored_checks(results)
    checks += [_check_extras(results, checks)] if results.extras else []
    checks += [check_shards(results, shards_to_recompute)] if shards_to_recompute else []
    checks += [] if results.is_frozen else [check_reference(results)]
    return sorted(checks, key=lambda check: not check.verifies)


def audit(place: Place) -> list[bytes]:
    results = Results(place.folder, with_extras=False)
    checks = _stored_checks(results)
    if not passed(checks):
        raise InputError(as_text(checks))
    print(as_text([*checks, check_reference(results)]))  # The build shows this log as its last words.
    return _stored_files(results, checks)
