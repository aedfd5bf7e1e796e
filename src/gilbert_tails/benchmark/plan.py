"""The benchmark's settings and jobs."""

from pathlib import Path

from gilbert_tails.estimators.registry import METHODS
from gilbert_tails.model.statistics import STATISTICS
from gilbert_tails.store.jobs import Job, plan_job
from gilbert_tails.study.config.keys import Counts, Events, Positive, Positives, Strict, Windows, validate
from gilbert_tails.study.config.reading import read_file


class Problem(Strict):
    windows: Windows
    intensities: Positives
    events: Events
    pyregg: str  # its module
    level: int | None = None  # where pyregg's is not our limit


class Settings(Strict):
    seed: int
    seconds: Positive
    rounds: int
    rel_error: Positive
    pyregg_grids: tuple[int, ...]
    pyregg_seconds: Positive
    pyregg_samples: int
    headline: Problem
    upper_event: str
    area_factors: Positives
    dimensions: tuple[int, ...]
    memory_samples: Counts
    small_command: tuple[str, ...]
    events: tuple[Problem, ...]


def plan_benchmark(project: Path) -> list[Job]:
    settings = validate(Settings, read_file(project / "config/benchmark.yaml")).model_dump(mode="json")
    loads = (
        "cli",
        *(f"estimators.methods.{method}" for method in METHODS if method != "exact"),
        *(f"kernels.statistics.{statistic}" for statistic in STATISTICS),
    )
    measurements = ["benchmark/benchmark.parquet"]
    shown = ["benchmark/benchmark.md", "benchmark/benchmark.pdf", "benchmark/benchmark.png"]
    return [
        plan_job("benchmark.measure:measure", measurements, [], settings, loads),
        plan_job("benchmark.present:present", shown, measurements, {}),
    ]
