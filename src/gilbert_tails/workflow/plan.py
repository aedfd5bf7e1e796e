"""What the rules ask about a study: which files a job reads, its slice of the config, and its resources."""

import functools
import json
import math
import os
import re
import shutil
import sysconfig
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from snakemake.io import IOFile, regex_from_filepattern

from gilbert_tails.audit.results import FINAL_FILES
from gilbert_tails.errors import InputError, refusing_plainly
from gilbert_tails.report import preflight
from gilbert_tails.report.plan import plan_report, template_folders
from gilbert_tails.store.files import file_digest, shown
from gilbert_tails.store.jobs import Job
from gilbert_tails.store.records import read_record, source_digest
from gilbert_tails.store.sources import PACKAGE, own_or_shipped
from gilbert_tails.study.manifest import Manifest, Rule
from gilbert_tails.study.plan import plan_estimates
from gilbert_tails.study.study import default_config, load_study
from gilbert_tails.tasks import TASKS, code_of, plan_job
from gilbert_tails.workflow import directives
from gilbert_tails.workflow.console import Console
from gilbert_tails.workflow.launch import config_arguments

_BENCHMARK_FILES = ("config/benchmark.yaml", "config/examples/patterns/pines.csv")
_SLOWER = 5  # A cluster's time limit allows for a core so many times slower than ours.


class Plan:
    """Reads and checks the config, and writes nothing."""

    def __init__(self, workflow: Any) -> None:
        self._workflow = workflow
        self._project = Path(os.path.relpath(workflow.basedir))
        given, self._overrides = config_arguments(workflow)
        default = default_config(self._project)
        self._named = directives.study_files(workflow, default)
        # As in Snakemake, the command line's files change those that the Snakefile names.
        self._files = [shown(self._project / file, self._project) for file in self._named + given or [default]]
        with refusing_plainly():
            self._study = load_study(self._project, self._files, self._overrides)
            self._jobs = (estimates := plan_estimates(self._study)) + plan_report(self._study, estimates)
        self.folder = Path("results", self._study.config.name)
        self.own_plots = "|".join(Path(job.outputs[0]).stem for job in self._jobs if job.task == "own_plot") or "(?!)"
        self.documents = self._jobs[-1].parameters.get("documents", [])
        own = template_folders(self._study) if self._study.templates else None
        self.console = Console(workflow, self.folder, self._jobs, own)
        workflow.config.update(self._study.as_plain_values())
        # The rules call `gilbert-tails`, which must be this installation's even if its environment is not activated.
        script = Path(sysconfig.get_path("scripts"), "gilbert-tails")
        if script.exists() and shutil.which(script.name) != str(script):
            os.environ["PATH"] = f"{script.parent}{os.pathsep}{os.environ['PATH']}"

    def path(self, file: str) -> str:
        return str(self.folder / file)

    def log(self, file: str) -> str:
        return self.path(f"logs/{file}.log")

    def planned(self, pattern: str) -> list[str]:
        return [self.path(file) for job in self._jobs for file in job.outputs if Path(file).match(pattern)]

    def rule(self, task: str) -> "Jobs":
        return Jobs(self, TASKS[task].outputs[0])

    def job(self, output: str) -> Job:
        with refusing_plainly():
            if output not in self._job_of:
                raise InputError(f"this study has no {self.path(output)}")
            if self._job_of[output].task in ("paper", "arxiv"):
                self._check_tex()
        return self._job_of[output]

    @functools.cache  # noqa: B019
    def _check_tex(self) -> None:
        """Only if there is sampling to do. Otherwise the real run of LaTeX comes as soon."""
        shards = (self.folder / job.outputs[0] for job in self._jobs if job.task == "simulate")
        if self._workflow.is_main_process and not all(map(Path.exists, shards)):
            preflight.check(template_folders(self._study))

    @cached_property
    def _job_of(self) -> dict[str, Job]:
        """Each job by its first output. The manifest tells where the rules stand, so it waits until all are read."""
        directives.check_all_used(self._workflow, self._named)
        files = [own_or_shipped(self._project, file) for file in _BENCHMARK_FILES]
        timing = plan_job("benchmark_measure", sources={file.name: file for file in files})
        jobs = [*self._jobs, plan_job("audit", FINAL_FILES)]
        jobs.append(plan_job("manifest", settings=self._manifest([*jobs, plan_job("manifest")])))
        return {job.outputs[0]: job for job in (*jobs, timing, plan_job("benchmark", timing.outputs))}

    def _manifest(self, jobs: list[Job]) -> Manifest:
        project, config, files = self._project, self._study.config, self._files
        maker = {file: job.task for job in jobs for file in job.outputs}
        rules = {}
        for rule in self._workflow.rules:
            if rule.name in maker.values():
                needs = {maker[file] for job in jobs if job.task == rule.name for file in job.inputs}
                file = shown(Path(rule.snakefile), project).removeprefix(f"{PACKAGE.parent}/")
                rules[rule.name] = Rule(rule.name, file, _line_of(rule.name, Path(rule.snakefile)), sorted(needs))
        command = ["./reproduce"] if (project / "reproduce").exists() else ["gilbert-tails", "build"]
        command += ["--directory", shown(Path.cwd(), project)] if project != Path() else []
        given = files[len(self._named) :]
        command += ["--configfile", *given] if given and files != [default_config(project)] else []
        command += ["--config", *self._overrides] if self._overrides else []
        lines = {name: self._study.lines_of(name) for name in self._study.experiments}
        return Manifest(
            config.name, config.title, config.seed, command, files, self._overrides, rules, str(project), lines
        )

    @functools.cache  # noqa: B019 (a process has one plan)
    def force_jobs_with_stale_records(self) -> None:
        """Force the jobs whose outputs contradict their records, where Snakemake cannot see that.

        It takes a file on trust if that was edited, if `--touch` marked it as new, or if `.snakemake/` is gone.
        Its public way to force a job, `--forcerun`, would also make the job a target. So this uses two of its
        internals, and pyproject.toml allows only the version that the tests ran with.
        """
        digest_of = functools.cache(lambda file: file_digest(self.folder / file))

        def contradicts(job: Job, file: str) -> bool:
            record = read_record(self.folder, file)
            if record is None:
                return digest_of(file) is not None
            seen = self._workflow.persistence.params(IOFile(self.path(job.outputs[0])))
            if seen and not {repr(settings_of(job)), repr(_code(job))} <= {*seen}:
                return False  # Snakemake reruns it because its params have changed.
            return not (
                (record.sha256, record.source_digest) == (digest_of(file), _code(job))
                and record.asks_the_same_as(job)
                and all(digest_of(name) == then for name, then in record.inputs.items())
                and record.job.source_digests == record.templates  # The kept copies are intact.
            )

        with refusing_plainly():
            for job in self._job_of.values() if self._workflow.is_main_process else ():
                if any(contradicts(job, file) for file in job.outputs):
                    self._workflow.dag.forcefiles.add(self.path(job.outputs[0]))


def _line_of(rule: str, snakefile: Path) -> int:
    lines = enumerate(snakefile.read_text("utf-8").splitlines(), 1)
    return next((number for number, line in lines if re.match(rf"\s*rule\s+{rule}\s*:", line)), 1)


def settings_of(job: Job) -> str:
    """What `gilbert-tails job` reads from standard input."""
    return json.dumps(job.parameters | ({"sources": [*job.sources]} if job.sources else {}))


def _code(job: Job) -> str:
    return source_digest(code_of(job), job.source_digests)


@dataclass(frozen=True)
class Jobs:
    """The jobs of one rule. Snakemake calls these methods with a job's wildcards."""

    plan: Plan
    output: str

    def job(self, wildcards: Any) -> Job:
        self.plan.force_jobs_with_stale_records()
        return self.plan.job(self.output.format(**wildcards))

    def needed(self, pattern: str) -> Callable[[Any], list[str]]:
        """Of all files that match another rule's output, those that the job reads."""
        matches = re.compile(regex_from_filepattern(pattern)).match
        return lambda wildcards: [*filter(matches, map(self.plan.path, self.job(wildcards).inputs))]

    def sources(self, wildcards: Any) -> list[str]:
        """The templates and other files of the project that the job reads."""
        return [shown(path) for path in self.job(wildcards).sources.values()]

    def config(self, wildcards: Any) -> str:
        return settings_of(self.job(wildcards))

    def code(self, wildcards: Any) -> str:
        """A digest of the job's sources, and of the modules that it imports from the package."""
        return _code(self.job(wildcards))

    def megabytes(self, wildcards: Any, attempt: int) -> int:
        return attempt * (1000 + self.job(wildcards).points // 2000)

    def minutes(self, wildcards: Any, attempt: int) -> int:
        return attempt * math.ceil(0.5 + _SLOWER * self.job(wildcards).seconds / 60)
