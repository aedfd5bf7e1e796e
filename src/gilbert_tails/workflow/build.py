"""What the Snakefile asks for: paths, inputs and resources of jobs, and the last words of a run."""

import atexit
import contextlib
import json
import math
import os
import shlex
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from snakemake.io import ancient

from gilbert_tails.audit import page
from gilbert_tails.audit.reference import reference_file
from gilbert_tails.audit.results import FINAL_FILES
from gilbert_tails.benchmark.plan import plan_benchmark
from gilbert_tails.errors import InputError
from gilbert_tails.report.plan import Rules, plan_report, template_folders
from gilbert_tails.store.files import file_digest, read_json
from gilbert_tails.store.jobs import Job, Place, plan_job
from gilbert_tails.study.cases import question_of
from gilbert_tails.study.plan import plan_estimates, work
from gilbert_tails.study.study import default_config, load_study
from gilbert_tails.workflow import orders
from gilbert_tails.workflow.job import FAILURE
from gilbert_tails.workflow.launch import CONFIG_VARIABLE

_WORK_IN_A_MINUTE = 3e8  # uniform points, on a core ten times slower than a desktop's


@contextlib.contextmanager
def _refusing_plainly() -> Iterator[None]:
    """Snakemake would wrap the message in a traceback."""
    try:
        yield
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)


def _config_arguments(workflow: Any) -> tuple[list[str], list[str]]:
    files, overrides = json.loads(os.environ.get(CONFIG_VARIABLE, "[[], []]"))
    files += map(str, workflow.config_settings.configfiles)
    overrides += workflow.config_settings.config_args or []
    return [file.removeprefix(f"{Path.cwd()}/") for file in files], overrides


class Build:
    def __init__(self, workflow: Any) -> None:
        self._workflow, self._started = workflow, time.time()
        self._project = Path(workflow.basedir)
        files, self._overrides = _config_arguments(workflow)
        self._files = files or [default_config(self._project)]
        with _refusing_plainly():
            given = [str(Path(file).absolute()) if self._project != Path.cwd() else file for file in files]
            self._study = load_study(Path(os.path.relpath(self._project)), given or self._files, self._overrides)
            self.folder = Path("results", self._study.config.name)
            self._estimates = plan_estimates(self._study)
            self._plan({})
        self._unfinished: set[str] = set()
        package = f"{shlex.quote(sys.executable)} -P -m gilbert_tails.workflow".replace("{", "{{").replace("}", "}}")
        self.run_job = f"{package}.job {{input.order:q}} > {{log:q}} 2>&1"
        self.run_freeze = f"{package}.freeze {{input.page:q}} > {{log:q}} 2>&1"

    def _plan(self, rules: Rules) -> None:
        config, reference = self._study.config, reference_file(self.folder)
        command = ["./reproduce"] if (self._project / "reproduce").exists() else ["snakemake", "--cores=all"]
        command += ["--configfile", *self._files] if self._files != [default_config(self._project)] else []
        command += ["--config", *self._overrides] if self._overrides else []
        manifest = {"name": config.name, "title": config.title, "seed": config.seed, "command": command}
        manifest |= {"config": self._files, "overrides": self._overrides, "rules": rules}
        frozen = reference and [file_digest(reference), file_digest(reference.with_name("paper.pdf"))]
        self._jobs = [
            *self._estimates,
            *plan_report(self._study, rules),
            plan_job("workflow.manifest:write", ["study.json"], [], manifest),
            plan_job(
                "audit.page:audit", ["audit.html", "audit.json"], FINAL_FILES, {"reference": frozen}, (page.TEMPLATE,)
            ),
            *plan_benchmark(self._project),
        ]
        self._job_of = {file: job for job in self._jobs for file in job.outputs}

    def path(self, file: str) -> str:
        return str(self.folder / file)

    def log(self, file: str) -> str:
        return str(orders.log_path(self.folder, file))

    def planned(self, pattern: str) -> list[str]:
        return [self.path(file) for file in self._job_of if Path(file).match(pattern)]

    def _job(self, pattern: str, wildcards: Any) -> Job:
        file = pattern.format(**dict(wildcards.items()))
        with _refusing_plainly():
            if file not in self._job_of:
                raise InputError(f"this study has no {self.path(file)}")
        return self._job_of[file]

    def inputs(self, pattern: str) -> Callable[[Any], dict[str, Any]]:
        """An input function for the rule whose first output is `pattern`."""

        def named_inputs(wildcards: Any) -> dict[str, Any]:
            job, settings = self._job(pattern, wildcards), self._workflow.dag_settings
            forced = settings is not None and (settings.forcerun or settings.forcetargets)
            # A finished job ignores file times. Were it to when forced, no rerun would pass through it.
            mark = str if forced or job.outputs[0] in self._unfinished else ancient
            order = str(orders.order_path(self.folder, job.outputs[0]))
            return {
                "order": (str if job.outputs[0] in self._unfinished else ancient)(order),
                "data": [mark(self.path(file)) for file in job.inputs],
            }

        return named_inputs

    def memory(self, pattern: str) -> Callable[[Any, int], int]:
        """Megabytes for a shard: the libraries, and the arrays for its largest sample."""

        def megabytes(wildcards: Any, attempt: int) -> int:
            pieces = self._job(pattern, wildcards).parameters["pieces"]
            return attempt * (1000 + max(question_of(piece["case"]).capacity for piece in pieces) // 2000)

        return megabytes

    def runtime(self, pattern: str) -> Callable[[Any, int], int]:
        def minutes(wildcards: Any, attempt: int) -> int:
            job = self._job(pattern, wildcards)
            each = job.task.endswith("coverage:sample")
            total = sum(
                work(piece["case"]) * (piece["stop"] - piece["start"]) * (piece["case"]["samples"] if each else 1)
                for piece in job.parameters["pieces"]
            )
            return attempt * (5 + math.ceil(total / _WORK_IN_A_MINUTE))

        return minutes

    def issue_orders(self) -> None:
        """Call this once all rules are defined."""
        if not self._workflow.is_main_process:
            return
        rule_of = self._producers()
        rules: Rules = {}
        for job in self._jobs:
            rule = rule_of[job.outputs[0]]
            described = rules.setdefault(rule["name"], rule | {"needs": []})
            described["needs"] = sorted({*described["needs"], *(rule_of[file]["name"] for file in job.inputs)})
        with _refusing_plainly():
            self._plan({name: rule for name, rule in rules.items() if not name.startswith("benchmark")})
            orders.lock(self.folder)
            self._unfinished, altered = orders.find_unfinished(self.folder, self._jobs)
            for file in altered:
                print(f"{self.path(file)} does not match its record, and will be made again.", file=sys.stderr)
            place = Place(self.folder, template_folders(self._study))
            recipes = {file: job.recipe for file, job in self._job_of.items()}
            for job in self._jobs:
                orders.write_order(job, place, rule_of[job.outputs[0]], recipes, job.outputs[0] in self._unfinished)

    def _producers(self) -> dict[str, dict[str, Any]]:
        """The description of the rule that makes each file."""
        rules = [(rule, self._describe(rule)) for rule in self._workflow.rules if rule.output]
        return {
            file: next(described for rule, described in rules if rule.is_producer(self.path(file)))
            for file in self._job_of
        }

    def _describe(self, rule: Any) -> dict[str, Any]:
        line = self._workflow.linemaps[rule.snakefile][rule.lineno]
        return {"name": rule.name, "file": os.path.relpath(rule.snakefile, self._project), "line": line}

    def report_success(self) -> None:
        summary = self.folder / "audit.json"
        if summary.exists() and summary.stat().st_mtime >= self._started:
            _last_words(
                f"{read_json(summary)['summary']}\nRead {self.path('paper.pdf')} and {self.path('audit.html')}."
            )

    def report_failure(self) -> None:
        logs = [orders.log_path(self.folder, job.outputs[0]) for job in self._jobs]
        recent = [log for log in logs if log.exists() and log.stat().st_mtime >= self._started]
        messages: dict[str, None] = {}
        for log in recent:
            text = log.read_text("utf-8", "replace")
            if FAILURE in text:
                messages[text.rpartition(FAILURE)[2].strip()] = None
            elif "Traceback" in text:
                messages[f"{text.strip().splitlines()[-1]} (see {log})"] = None
        for message in list(messages)[:5]:
            _last_words(f"error: {message}")


def _last_words(text: str) -> None:
    """Snakemake's own closing lines come after its handlers."""
    atexit.register(print, f"\n{text}", file=sys.stderr)
