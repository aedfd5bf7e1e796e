"""What a build tells its user: a progress bar in place of Snakemake's log, and the last words."""

import atexit
import logging
import os
import sys
import time
from pathlib import Path
from typing import Any

from rich import console, progress

from gilbert_tails.errors import FAILURE
from gilbert_tails.workflow.launch import PROGRESS_VARIABLE


class Console:
    def __init__(self, workflow: Any, folder: Path, seconds: dict[str, float]) -> None:
        self._workflow, self._folder, self._seconds = workflow, folder, seconds
        self._started = time.time()
        self._pending: dict[int, float] = {}  # the expected seconds of each job that is left
        columns, terminal = progress.Progress.get_default_columns(), console.Console(stderr=True)
        self._bar = progress.Progress(*columns, "left", console=terminal, transient=True, speed_estimate_period=3600)
        if os.environ.pop(PROGRESS_VARIABLE, None):
            for handler in logging.getLogger("snakemake.logging").handlers:
                if handler.name == "DefaultStreamHandler":
                    handler.addFilter(self._follow)

    def _follow(self, record: logging.LogRecord) -> bool:
        """Move the bar along, and say whether the record is still to be printed."""
        event, bar = getattr(record, "event", None), self._bar
        if event == "run_info" and not bar.task_ids:
            dag = self._workflow.dag
            self._pending = {
                dag.jobid(job): self._seconds.get("".join(job.output[:1]), 1) for job in dag.needrun_jobs()
            }
            bar.add_task(f"{len(self._pending):,} jobs to go", total=sum(self._pending.values()))
            bar.start()
            atexit.register(bar.stop)
        elif event == "job_finished" and bar.task_ids:
            done = self._pending.pop(vars(record)["job_id"], 0)
            bar.update(bar.task_ids[0], advance=done, description=f"{len(self._pending):,} jobs to go")
        if record.levelno >= logging.WARNING:
            bar.console.print(logging.getLogger(record.name).handlers[0].format(record), markup=False, soft_wrap=True)
        return record.getMessage().startswith("Nothing to be done")

    def _new_logs(self, pattern: str) -> dict[Path, str]:
        logs = sorted(self._folder.glob(f"logs/{pattern}"))
        return {log: log.read_text("utf-8", "replace") for log in logs if log.stat().st_mtime >= self._started}

    def report_success(self) -> None:
        """The verdict comes from the audit's log, which exists only if the audit has just run."""
        for text in self._new_logs("audit.html.log").values():
            self._last_words(f"{text}Read {self._folder / 'paper.pdf'} and {self._folder / 'audit.html'}.")

    def report_failure(self) -> None:
        messages: dict[str, None] = {}
        for log, text in self._new_logs("**/*.log").items():
            if FAILURE in text:
                messages[text.rpartition(FAILURE)[2].strip()] = None
            elif "Traceback" in text:
                messages[f"{text.strip().splitlines()[-1]} (see {log})"] = None
        for message in list(messages)[:5]:
            self._last_words(f"error: {message}")

    def _last_words(self, text: str) -> None:
        """Snakemake prints its own closing lines after its handlers, so ours wait for the exit."""
        self._bar.live.stop()
        atexit.register(print, f"\n{text}", file=sys.stderr)
