"""Would today's code, config and templates make the same files?"""

from pathlib import Path

from gilbert_tails.audit.findings import Check, Problem, some
from gilbert_tails.audit.results import Results
from gilbert_tails.errors import InputError
from gilbert_tails.report.plan import plan_report
from gilbert_tails.store.sources import changed_code
from gilbert_tails.study.plan import plan_estimates
from gilbert_tails.study.study import load_study


def _problems(results: Results, causes: dict[str, list[str]]) -> list[Problem]:
    return [
        Problem(
            cause,
            f"has changed, so these are stale: {some(sorted(files))}",
            results.numbers_resting_on(*files),
            f"undo the change, or rebuild with: {results.command()}",
        )
        for cause, files in causes.items()
    ]


def check_code(results: Results) -> Check:
    records = {file: record for file, record in results.records.items() if record and file not in results.extras}
    used = {pair for record in records.values() for pair in record.job.code.items()}
    causes: dict[str, list[str]] = {}
    for source, digest in changed_code(used):
        stale = [file for file, record in records.items() if record.job.code.get(source) == digest]
        causes.setdefault(f"gilbert_tails/{source}", []).extend(stale)
    return Check("code", f"{len(used)} source files against the installed package", _problems(results, causes))


def _project(results: Results) -> Path | None:
    """The one that holds the results or, for a folder copied elsewhere, the working directory."""
    for folder in (results.folder.absolute().parent.parent, Path.cwd()):
        if (folder / "Snakefile").is_file() and all((folder / file).is_file() for file in results.study["config"]):
            return folder
    return None


def check_config(results: Results) -> Check:
    project = _project(results) if results.study else None
    if project is None:
        return Check("config", "not checked: the project and its config file are not here", verifies=False)
    config = " ".join(results.study["config"])
    detail = f"{config} and the templates against what was run"
    try:
        study = load_study(project, results.study["config"], results.study["overrides"])
        jobs = plan_estimates(study) + plan_report(study, results.study["rules"])
    except InputError as error:
        problem = Problem(config, f"cannot be built today: {error}", [], f"correct this, then run: {results.command()}")
        return Check("config", detail, [problem])
    causes: dict[str, list[str]] = {}
    for job in jobs:
        file = job.outputs[0]
        if (record := results.records.get(file)) is None or file in results.extras:
            continue
        then = record.job
        edited = [
            name for name in then.templates | job.templates if then.templates.get(name) != job.templates.get(name)
        ]
        for cause in edited or [config] * (not job.asks_the_same_as(then)):
            causes.setdefault(cause, []).append(file)
    return Check("config", detail, _problems(results, causes))
