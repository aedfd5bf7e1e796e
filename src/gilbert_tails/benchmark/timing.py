"""Timing that is fair on a noisy machine."""

import itertools
import platform
import re
import statistics
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TypeVar

from gilbert_tails.estimators.streams import Run

Key = TypeVar("Key")
Work = Callable[[], int]  # does some samples, and says how many


def seconds_each(competitors: Mapping[Key, Work], seconds: float, rounds: int) -> dict[Key, float]:
    """Median seconds for a sample. Competitors take turns, after one untimed call that compiles."""
    timings: dict[Key, list[float]] = {name: [] for name in competitors}
    for work in competitors.values():
        work()
    for _, (name, work) in itertools.product(range(rounds), competitors.items()):
        started, done = time.perf_counter(), 0
        while (elapsed := time.perf_counter() - started) < seconds:
            done += work()
        timings[name].append(elapsed / done)
    return {name: statistics.median(each) for name, each in timings.items()}


def processor() -> str:
    """A virtual machine may hide the model's name, so this adds its family, number and clock."""
    details = Path("/proc/cpuinfo")
    found = dict(re.findall(r"(?m)^(.*?)\s*: (.*)", details.read_text() if details.exists() else ""))
    if not {"model name", "cpu family", "model", "cpu MHz"} <= found.keys():
        return platform.machine()
    clock = float(found["cpu MHz"]) / 1000
    return f"{found['model name']} (family {found['cpu family']}, model {found['model']}, {clock:.1f} GHz)"


def blocks_of(run: Run) -> Work:
    """Whole blocks, as `estimate()` draws them: seeding and summarising included."""
    indices = itertools.count()
    return lambda: run.block(index := next(indices), (index + 1) * run.block_size).samples
