"""Would today's code, config and templates make the same files?"""

from importlib.metadata import version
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
    stale, resting = "has changed, so these are stale: ", results.numbers_resting_on
    step = f"undo the change, or {results.rebuild()}"
    return [Problem(cause, stale + some(sorted(files)), resting(*files), step) for cause, files in causes.items()]


def _changed_code(results: Results) -> list[Problem]:
    records = {file: record for file, record in results.records.items() if record and file not in results.extras}
    causes: dict[str, list[str]] = {}
    for source, digest in changed_code({pair for record in records.values() for pair in record.code.items()}):
        stale = [file for file, record in records.items() if record.code.get(source) == digest]
        causes.setdefault(f"gilbert_tails/{source}", []).extend(stale)
    return _problems(results, causes)


def _content(path: Path | None) -> bytes | None:
    """Git may have converted the line ends of a project's files."""
    return path.read_bytes().replace(b"\r\n", b"\n") if path and path.is_file() else None


def _changes(results: Results, project: Path) -> list[Problem]:
    config = " ".join(results.study["config"])
    try:
        study = load_study(project, results.study["config"], results.study["overrides"])
        jobs = (estimates := plan_estimates(study)) + plan_report(study, estimates)
    except InputError as error:
        return [Problem(config, f"cannot be built today: {error}", [], f"correct this, and {results.rebuild()}")]
    causes: dict[str, list[str]] = {}
    for job in jobs:
        file = job.outputs[0]
        if (record := results.records.get(file)) is None or file in results.extras:
            continue  # If the paper should rest on it, the job that ought to read it differs too.
        then, now = record.job.sources, job.sources
        edited = [name for name in then | now if record.templates.get(name) != job.source_digests.get(name)]
        edited = [name for name in edited if _content(then.get(name)) != _content(now.get(name))]
        for cause in edited or [config] * (not record.asks_the_same_as(job)):
            causes.setdefault(cause, []).append(file)
    if any(results.study.get(key) != getattr(study.config, key) for key in ("name", "title", "seed")):
        causes.setdefault(config, []).append("study.json")
    return _problems(results, causes)


def check_project(results: Results) -> list[Check]:
    """Results are stale only where a build would have replaced them: in their project, within one release."""
    changed, record = _changed_code(results), results.record("paper.pdf")
    made_by = record and (record.libraries.get("gilbert-tails"), record.format_version)
    if changed and not (results.is_live and made_by == (version("gilbert-tails"), FORMAT_VERSION)):
        code = Check("code", f"other code made these results: {len(changed)} source files differ", verifies=False)
    else:
        code = Check("code", "the installed source files against those that made the results", changed)
    if results.project is None:
        # A folder that stands in a project cannot name another config to get out of this check.
        lost = ["study.json names a config that this project lacks"] * (results.folder / "../../Snakefile").exists()
        return [code, Check("config", "not compared, since the project is not here", unchecked=lost, verifies=False)]
    asked = " ".join(results.study["config"] + results.study["overrides"])
    config = Check("config", f"{asked} and the templates against what was run")
    with results.failing_on_error(config, "study.json", "names no config that can be read"):
        if (changes := _changes(results, results.project)) and (changed or not results.is_live):
            config.unchecked.append(f"the project here differs, in {some([each.file for each in changes])}")
        else:
            config.problems += changes
    return [code, config]
