"""The measured cost of a sample. It is a stored input, since timing it in each build would change the PDF."""

from pathlib import Path
from typing import Annotated, Any

from gilbert_tails import values
from gilbert_tails.model.events import slug
from gilbert_tails.store.jobs import JobFiles
from gilbert_tails.store.tables import Row, to_table
from gilbert_tails.study.config.keys import Events, Methods, Positive, Positives, Strict, Text, Windows, validate
from gilbert_tails.study.config.published import ONE
from gilbert_tails.study.config.reading import read_file


class Timing(Strict):
    windows: Annotated[Windows, ONE]
    intensities: Annotated[Positives, ONE]
    events: Annotated[Events, ONE]
    methods: Annotated[Methods, ONE]
    gamma: Positive | None = None
    microseconds: Positive


class Costs(Strict):
    processor: Text
    timings: tuple[Timing, ...]


def read_costs(path: Path) -> list[Row]:
    costs = validate(Costs, read_file(path))
    return [
        {
            "id": f"costs/{values.show_window(each.windows[0])}/{values.show(each.intensities[0])}"
            f"/{slug(each.events[0])}/{each.methods[0]}",
            "window": list(each.windows[0]),
            "intensity": each.intensities[0],
            "radius": 1.0,
            "event": each.events[0],
            "method": each.methods[0],
            "gamma": each.gamma,
            "microseconds": each.microseconds,
            "processor": costs.processor,
        }
        for each in costs.timings
    ]


def collect(job_files: JobFiles) -> list[Any]:
    return [to_table(read_costs(job_files.sources / "costs.yaml"))]
