"""One cell of an experiment's grid, and the settings of the jobs that sample and merge such cases."""

import dataclasses
import functools
from collections.abc import Iterable
from dataclasses import dataclass

from gilbert_tails.estimators import auto, registry
from gilbert_tails.estimators.effort import Effort
from gilbert_tails.model.forms import forms
from gilbert_tails.model.model import OPEN
from gilbert_tails.model.question import Question, ask
from gilbert_tails.statistics.registry import STATISTICS
from gilbert_tails.store.tables import Row, model_of

SAMPLED_MEASURES = ("convergence", "coverage", "picture")  # They show samples, so `auto` takes no closed form.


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
    max_seconds: float | None = None

    @property
    def effort(self) -> Effort:
        return Effort(None if self.open_ended else self.samples, self.rel_error, None, self.max_seconds)

    @property
    def is_one_piece(self) -> bool:
        """Whether its number of samples is known only at the end."""
        return self.open_ended or self.max_seconds is not None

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
        return _loaded_files([piece.case for piece in self.pieces], self.pattern)


@dataclass(frozen=True)
class Merging:
    measure: str
    seed: int
    cases: tuple[Case, ...]
    levels: tuple[float, ...] | None = None
    pattern: PatternCase | None = None
    credit: str | None = None

    def loaded_files(self) -> list[str]:
        return _loaded_files(self.cases, self.pattern)


def question_of(row: Row) -> Question:
    return ask(row["event"], **model_of(row))


def _loaded_files(cases: Iterable[Case], pattern: PatternCase | None) -> list[str]:
    """The modules that are imported only once a case's statistic and method are known."""
    if pattern:
        return ["estimators/methods/*.py", "statistics/*.py"]  # The events depend on the data.
    # Without its samples, a case is the same in every shard.
    return sorted({file for case in cases for file in _files_of(dataclasses.replace(case, samples=0))})


@functools.cache
def _files_of(case: Case) -> list[str]:
    methods, question = [case.method], case.question
    if case.method == registry.AUTO:  # The opposite event may be sampled too.
        methods = ["exact", "crude", *auto.candidates(question), *auto.candidates(question.opposite)]
    return [*(STATISTICS.file(form.statistic) for form in forms(question)), *map(registry.METHODS.file, methods)]
