"""Would today's code, config and templates make the same files?"""

import importlib.metadata
from pathlib import Path

from gilbert_tails.audit.findings import Check, Problem, some
from gilbert_tails.audit.results import Results
from gilbert_tails.errors import InputError
from gilbert_tails.report.plan import plan_report
from gilbert_tails.store.files import FORMAT_VERSION
from gilbert_tails.store.sources import changed_code
from gilbert_tails.study.plan import plan_estimates
from gilbert_tails.study.study import load_study


def _problems(results: Results, causes: dict[str, list[str]]) -> list[Problem]:
    return [
        Problem(
            cause,
            f"has changed, so these are stale: {some(sorted(files))}",
            results.numbers_resting_on(*files),
            f"undo the change, or {results.rebuild()}",
        )
        for cause, files in causes.items()
    ]


def check_code(results: Results) -> Check:
    """Other code is a fault only where a build would have replaced the results: in their project, in one release."""
    records = {file: record for file, record in results.records.items() if record and file not in results.extras}
    used = {pair for record in records.values() for pair in record.code.items()}
    causes: dict[str, list[str]] = {}
    for source, digest in changed_code(used):
        stale = [file for file, record in records.items() if record.code.get(source) == digest]
        causes.setdefault(f"gilbert_tails/{source}", []).extend(stale)
    check = Check("code", f"{len(used)} source files against the installed package")
    releases = sorted({str(record.libraries.get("gilbert-tails")) for record in records.values()})
    installed = importlib.metadata.version("gilbert-tails")
    same_release = installed in releases and any(record.format_version == FORMAT_VERSION for record in records.values())
    if causes and not (results.is_live and same_release):
        check.unchecked.append(
            f"made by gilbert-tails {', '.join(releases)}, of whose source files {len(causes)} differ from "
            f"the installed {installed}; that code also decided which estimates carry a warning"
        )
    else:
        check.problems += _problems(results, causes)
    return check


def _changes(results: Results, project: Path) -> list[Problem]:
    config = " ".join(results.study["config"])
    try:
        study = load_study(project, results.study["config"], results.study["overrides"])
        jobs = plan_estimates(study) + plan_report(study)
    except InputError as error:
        return [Problem(config, f"cannot be built today: {error}", [], f"correct this, and {results.rebuild()}")]
    causes: dict[str, list[str]] = {}
    for job in jobs:
        file = job.outputs[0]
        if (record := results.records.get(file)) is None or file in results.extras:
            continue  # If the paper should rest on it, the job that ought to read it differs too.
        now, then = job.source_digests, record.templates
        edited = [name for name in then | now if then.get(name) != now.get(name)]
        for cause in edited or [config] * (not record.asks_the_same_as(job)):
            causes.setdefault(cause, []).append(file)
    if any(results.study.get(key) != getattr(study.config, key) for key in ("name", "title", "seed")):
        causes.setdefault(config, []).append("study.json")
    return _problems(results, causes)


def check_config(results: Results, other_code: bool) -> Check:
    check = Check("config", f"{' '.join(results.study.get('config', []))} and the templates against what was run")
    if results.project is None:
        check.unchecked.append("the project and its config file are not here")
    elif (changes := _changes(results, results.project)) and (other_code or results.is_frozen):
        check.unchecked.append(f"these results are older than {some([problem.file for problem in changes])}")
    else:
        check.problems += changes
    return check
