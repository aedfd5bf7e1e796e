"""One cell of an experiment's grid. Cases travel between processes as plain dictionaries."""

from typing import TypedDict

from gilbert_tails.model.question import Question, ask
from gilbert_tails.store.tables import Row


class Case(TypedDict):
    id: str
    window: list[float]
    intensity: float
    radius: float
    event: str
    method: str
    samples: int
    gamma: float | None


class Piece(TypedDict):
    """The samples of a case (for coverage: its replications) from `start` to `stop`."""

    case: Case
    start: int
    stop: int


def question_of(case: Case | Row) -> Question:
    return ask(case["event"], case["window"], case["intensity"], case["radius"])


def setting_of(case: Case, seed: int) -> Row:
    """The columns that every measure's rows start with."""
    return {
        "id": case["id"],
        "experiment": case["id"].partition("/")[0],
        "window": case["window"],
        "intensity": case["intensity"],
        "radius": case["radius"],
        "event": case["event"],
        "method": case["method"],
        "samples": case["samples"],
        "seed": seed,
    }
