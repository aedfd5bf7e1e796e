"""One cell of an experiment's grid, and the settings of the jobs that sample and merge such cases."""

import dataclasses
import functools
from dataclasses import dataclass

from gilbert_tails.estimators import auto, registry
from gilbert_tails.model.model import OPEN
from gilbert_tails.model.question import Question, ask
from gilbert_tails.store.tables import Row, model_of


@dataclass(frozen=True)
class Case:
    id: str
    window: tuple[float, ...]
    intensity: float | None
    radius: float
    event: str
    method: str
    samples: int
    gamma: float | None = None
    points: int | None = None
    boundary: str = OPEN
    open_ended: bool = False  # The run decides how many samples it takes, as `estimate()` does without `samples`.
    rel_error: float | None = None

    @functools.cached_property
    def question(self) -> Question:
        return question_of(vars(self))

    def setting(self, seed: int) -> Row:
        """The columns that every measure's rows start with."""
        return {
            "id": self.id,
            "experiment": self.id.partition("/")[0],
            "window": list(self.window),
            "intensity": self.intensity,
            "radius": self.radius,
            "event": self.event,
            "method": self.method,
            "samples": self.samples,
            "seed": seed,
            "points": self.points,
            "boundary": self.boundary,
        }


@dataclass(frozen=True)
class PatternCase:
    """The points of a data file, and the arguments of `p_values()` for them."""

    data: str  # the file's name among the job's sources
    window: tuple[float, ...]
    radii: tuple[float, ...]
    origin: tuple[str, ...] | None = None  # as typed, since a double might round it
    statistic: str = "edges"
    boundary: str = "open"
    columns: tuple[str, ...] | None = None
    decimal: str | None = None
    rel_error: float = 0.05


@dataclass(frozen=True)
class Piece:
    """The samples of a case (for coverage: its replications) from `start` to `stop`."""

    case: Case
    start: int
    stop: int


@dataclass(frozen=True)
class Sampling:
    measure: str
    seed: int
    pieces: tuple[Piece, ...]
    pattern: PatternCase | None = None

    def loaded_files(self) -> list[str]:
        """The modules that are imported only once a case's statistic and method are known."""
        if self.pattern:
            return ["estimators/methods/*.py", "kernels/**/*.py"]  # The events depend on the data.
        cases = (dataclasses.replace(piece.case, samples=0) for piece in self.pieces)  # the same in every shard
        return sorted({file for case in cases for file in _loaded_files(case)})


@dataclass(frozen=True)
class Merging:
    measure: str
    seed: int
    cases: tuple[Case, ...]
    levels: tuple[float, ...] | None = None
    pattern: PatternCase | None = None
    credit: str | None = None


def question_of(row: Row) -> Question:
    return ask(row["event"], **model_of(row))


@functools.cache
def _loaded_files(case: Case) -> list[str]:
    methods = [case.method]
    if methods == [registry.AUTO]:
        methods = [method for method in registry.applicable(case.question) if method in auto.CANDIDATES]
    statistic = f"kernels/statistics/{case.question.event.statistic}.py"
    return [statistic, *(f"estimators/methods/{method}.py" for method in methods)]
