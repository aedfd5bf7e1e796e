"""The benchmark's jobs."""

from pathlib import Path

from gilbert_tails.study.jobs import Job


def plan_benchmark(project: Path) -> list[Job]:
    return []
