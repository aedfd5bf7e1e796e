"""Measured times. They are a stored input, since timing them in each build would change the PDF."""

from pathlib import Path
from typing import Annotated, Any, Literal

from gilbert_tails import values
from gilbert_tails.model.events import slug
from gilbert_tails.store.jobs import JobFiles
from gilbert_tails.store.tables import Row, to_table
from gilbert_tails.study.config.keys import Events, Methods, Name, Positive, Positives, Strict, Text, Windows, validate
from gilbert_tails.study.config.published import ONE
from gilbert_tails.study.config.reading import read_file


class _Timed(Strict):
    windows: Annotated[Windows, ONE]
    intensities: Annotated[Positives, ONE]
    events: Annotated[Events, ONE]

    def row(self, name: str) -> Row:
        window, intensity, event = self.windows[0], self.intensities[0], self.events[0]
        path = f"costs/{values.show_window(window)}/{values.show(intensity)}/{slug(event)}/{name}"
        return {"id": path, "window": list(window), "intensity": intensity, "radius": 1.0, "event": event}


class Timing(_Timed):
    """The cost of one sample."""

    methods: Annotated[Methods, ONE]
    gamma: Positive | None = None
    microseconds: Positive


class Regime(_Timed):
    """The time to a relative error of 1%, for each method that applies."""

    name: Text
    pyregg: Text | None = None  # its module for this event
    seconds: dict[Name, Literal["failed"] | Positive]


class Costs(Strict):
    processor: Text
    timings: tuple[Timing, ...]
    regimes: tuple[Regime, ...] = ()


def load_costs(path: Path) -> Costs:
    return validate(Costs, read_file(path))


def read_costs(path: Path) -> list[Row]:
    costs = load_costs(path)
    rows = [
        each.row(each.methods[0]) | {"method": each.methods[0], "gamma": each.gamma, "microseconds": each.microseconds}
        for each in costs.timings
    ]
    for each in costs.regimes:
        seconds = {f"seconds_{name}": None if time == "failed" else time for name, time in each.seconds.items()}
        rows.append(each.row("regime") | {"regime": each.name, "tried": [*each.seconds]} | seconds)
    return [row | {"processor": costs.processor} for row in rows]


def collect(job_files: JobFiles) -> list[Any]:
    return [to_table(read_costs(job_files.sources / "costs.yaml"))]
