"""Keeps working the rules that `gilbert-tails init` copied into projects in version 0.1. Nothing else uses it.

Those rules have no params, and their profile switches Snakemake's triggers off, so the records decide what reruns.
"""

import shlex
from collections.abc import Callable
from typing import Any

from gilbert_tails.workflow.plan import Jobs, Plan, settings_of


class Build(Plan):
    run_job = "{build:{output[0]}} > {log:q} 2>&1"  # Snakemake fills this in through `__format__`.
    run_freeze = "gilbert-tails freeze $(dirname {input.page:q}) > {log:q} 2>&1"

    def __format__(self, output: str) -> str:
        job = self.job(output.removeprefix(f"{self.folder}/"))
        files = ["--inputs", *map(self.path, job.inputs), "--outputs", *map(self.path, job.outputs)]
        command = ["gilbert-tails", "job", job.task, *files, "--sources", *map(str, job.sources.values())]
        return f"{shlex.join(command)} <<< {shlex.quote(settings_of(job))}"

    def inputs(self, pattern: str) -> Callable[[Any], dict[str, list[str]]]:
        return lambda wildcards: {"data": [*map(self.path, Jobs(self, pattern).job(wildcards).inputs)]}

    def memory(self, pattern: str) -> Callable[[Any, int], int]:
        return Jobs(self, pattern).megabytes

    def runtime(self, pattern: str) -> Callable[[Any, int], int]:
        return Jobs(self, pattern).minutes

    def issue_orders(self) -> None:
        """There is nothing left to do here."""

    def report_success(self) -> None:
        self.console.report_success()

    def report_failure(self) -> None:
        self.console.report_failure()
