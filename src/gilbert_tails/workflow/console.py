"""What a build tells its user: its progress in place of Snakemake's log, and the last words."""

import atexit
import logging
import os
import re
import sys
import time
from pathlib import Path
from typing import Any

from rich import console, progress

from gilbert_tails.audit.findings import some
from gilbert_tails.errors import FAILURE, NOTE
from gilbert_tails.report.documents import unused_templates
from gilbert_tails.report.pdf import UNREAD
from gilbert_tails.store.files import shown
from gilbert_tails.store.jobs import Job
from gilbert_tails.workflow.launch import PROGRESS_VARIABLE


class Console:
    def __init__(self, workflow: Any, folder: Path, jobs: list[Job], templates: tuple[Path, ...] | None) -> None:
        """`templates` are the folders of a study that names its own."""
        self._workflow, self._folder, self._jobs, self._templates = workflow, folder, jobs, templates
        self._started = time.time()
        self._pending: dict[int, tuple[str, float]] = {}  # the name and the expected seconds of each job that is left
        columns, terminal = progress.Progress.get_default_columns(), console.Console(stderr=True)
        self._bar = progress.Progress(
            *columns,
            "left",
            console=terminal,
            transient=True,
            speed_estimate_period=3600,
            disable=not sys.stderr.isatty(),
        )
        if os.environ.pop(PROGRESS_VARIABLE, None):
            for handler in logging.getLogger("snakemake.logging").handlers:
                if handler.name == "DefaultStreamHandler":
                    handler.addFilter(self._follow)

    def _follow(self, record: logging.LogRecord) -> bool:
        """Move the bar along, or print a line for each job. Returns whether the record is still to be printed."""
        event, bar, dag = getattr(record, "event", None), self._bar, self._workflow.dag
        if event == "run_info" and not bar.task_ids:
            seconds = {str(self._folder / job.outputs[0]): job.seconds for job in self._jobs}
            for job in dag.needrun_jobs():
                output = "".join(job.output[:1])
                self._pending[dag.jobid(job)] = f"{job.rule.name} {output}".strip(), seconds.get(output, 1)
            total = sum(each for _, each in self._pending.values())
            bar.add_task(f"{len(self._pending):,} jobs to go", total=total, jobs=len(self._pending))
            bar.start()
            atexit.register(bar.live.stop)
        elif event == "job_finished" and bar.task_ids:
            name, done = self._pending.pop(vars(record)["job_id"], ("", 0))
            bar.update(bar.task_ids[0], advance=done, description=f"{len(self._pending):,} jobs to go")
            if bar.disable:
                count = bar.tasks[0].fields["jobs"]
                print(f"[{count - len(self._pending)}/{count}] {name}", file=sys.stderr)
        if record.levelno >= logging.WARNING:
            text = logging.getLogger(record.name).handlers[0].format(record)
            # A job of ours that has said why it failed gets the last word, and Snakemake's account would bury that.
            is_about_ours = re.search("gilbert-tails job|^Exiting because a job|At least one job did not", text)
            if not (is_about_ours and any(FAILURE in log for log in self._new_logs("**/*.log").values())):
                bar.console.print(text, markup=False, soft_wrap=True)
        if is_idle := record.getMessage().startswith("Nothing to be done"):
            self.report_success()
        return is_idle

    def _new_logs(self, pattern: str) -> dict[Path, str]:
        logs = sorted(self._folder.glob(f"logs/{pattern}"))
        return {log: log.read_text("utf-8", "replace") for log in logs if log.stat().st_mtime >= self._started}

    def _marked(self, mark: str, *tasks: str) -> list[str]:
        """The lines that these jobs left for the user, when they last ran."""
        logs = (self._folder / f"logs/{job.outputs[0]}.log" for job in self._jobs if job.task in tasks)
        lines = (line for log in logs if log.exists() for line in log.read_text("utf-8", "replace").splitlines())
        return [*dict.fromkeys(line.removeprefix(mark) for line in lines if line.startswith(mark))]

    def _unused(self, folders: tuple[Path, ...]) -> list[Path]:
        """The files of the author's folder that did not go into any document."""
        *others, paper, _ = self._jobs
        needed = {path for job in others for path in job.sources.values()}
        unread = (paper.sources.get(name) or paper.sources.get(f"{name}.j2") for name in self._marked(UNREAD, "paper"))
        own = [path for path in unread if path and (path not in needed or path.parent.name == "tables")]
        return own + unused_templates(folders, needed)

    def report_success(self) -> None:
        """The verdict comes from the audit's log, which is new only if the audit has just run."""
        asked = {job.rule.name for job in self._workflow.dag.jobs}
        products = {"paper": self._jobs[-2].outputs[::2], "arxiv": ["arxiv.tar.gz"], "audit": ["audit.html"]}
        files = [str(self._folder / file) for rule in products if rule in asked for file in products[rule]]
        notes = self._marked(NOTE, *asked & {"table", "render", "paper", "arxiv"})
        if self._templates and "paper" in asked and (unused := self._unused(self._templates)):
            notes.append(f"no document uses {some([*map(shown, unused)], 40)}")
        lines = [*map(str.strip, self._new_logs("audit.html.log").values()), *(f"note: {note}" for note in notes)]
        if lines := lines + [f"Read {' and '.join(filter(None, [', '.join(files[:-1]), *files[-1:]]))}."] * bool(files):
            self._last_words("\n".join(lines))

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
