"""One cell of an experiment's grid, and the settings of the jobs that sample and merge such cases."""

import dataclasses
import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, Field

from gilbert_tails.errors import InputError
from gilbert_tails.estimators import auto, registry
from gilbert_tails.estimators.effort import Effort
from gilbert_tails.model.axis import Axis, ask_along
from gilbert_tails.model.forms import forms
from gilbert_tails.model.ground import Ground, read_ground
from gilbert_tails.model.model import OPEN
from gilbert_tails.model.question import Question, ask
from gilbert_tails.model.regions import is_typed
from gilbert_tails.statistics.registry import STATISTICS
from gilbert_tails.store.tables import Row, model_of

ESTIMATING = ("probability", "curve")  # These may run to a precision, and their rows are estimates.
SAMPLED_MEASURES = ("convergence", "coverage", "picture")  # They show samples, so `auto` takes no closed form.
# Where files lie is not stored. Settings that are read back get the sources of their job.
Files = Annotated[
    dict[str, Path], Field(exclude=True, validate_default=True), AfterValidator(lambda _, info: info.context or {})
]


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
    region: str | None = None  # as typed, or the name of one of `files`
    density: str | None = None
    files: Files = field(default_factory=dict, compare=False)
    # For a curve over the points or the intensity: their range as typed, or their values. Its own are the first.
    along: str | tuple[float, ...] | None = None
    target: float | None = None
    key: str = ""  # its name in shards. Unlike the id, that does not depend on the other cases.

    @property
    def stored_as(self) -> str:
        return self.key or self.id

    @property
    def in_shards(self) -> "Case":
        return dataclasses.replace(self, id=self.stored_as, key="")

    @property
    def is_curve(self) -> bool:
        return bool(self.along) or ".." in self.event

    @property
    def effort(self) -> Effort:
        return Effort(None if self.open_ended else self.samples, self.rel_error, None, self.max_seconds)

    @property
    def is_one_piece(self) -> bool:
        """Whether its number of samples is known only at the end."""
        return self.open_ended or self.max_seconds is not None or self.is_curve

    @functools.cached_property
    def axis(self) -> Axis:
        ground = ground_of(self.window, self.region, self.density, self.files)
        intensity, points = (count and (self.along or count) for count in (self.intensity, self.points))
        return ask_along(self.event, self.window, intensity, self.radius, points, self.boundary, ground)

    @functools.cached_property
    def question(self) -> Question:
        """For a curve, its first."""
        if self.is_curve:
            return self.axis.first
        ground = ground_of(self.window, self.region, self.density, self.files)
        return ask(self.event, self.window, self.intensity, self.radius, self.points, self.boundary, ground)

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
        } | (self.question.model.names if self.region or self.density else {})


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
    rel_error: float | None = None
    max_seconds: float | None = None
    region: str | None = None
    density: str | None = None
    by: str | None = None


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


def ground_of(window: object, region: str | None, density: str | None, files: Mapping[str, Path]) -> Ground | None:
    named = tuple((name, files[name], _stamp(files[name])) for name in files if name in (region, density))
    return _ground(None if region else window, region, density, named)


def _stamp(file: Path) -> object:
    """It changes when the file does."""
    return file.is_file() and (file.stat().st_ctime_ns, file.stat().st_size)


@functools.lru_cache(maxsize=16)
def _ground(
    window: object, region: str | None, density: str | None, named: tuple[tuple[str, Path, object], ...]
) -> Ground | None:
    """Results keep a file under its digest, and rows call it by its name."""
    paths = {name: path for name, path, _ in named}
    if missing := {density, None if region and is_typed(region) else region} - {*paths, None}:
        raise InputError(f"{missing.pop()} is not among the files that the results were made from")
    ground = read_ground(window, paths.get(region or "", region), paths.get(density or ""))
    return ground and dataclasses.replace(ground, region=region if region in paths else ground.region, density=density)


def question_of(row: Row) -> Question:
    """For a row in a plain box."""
    model = {key: value for key, value in model_of(row).items() if key not in ("region", "density")}
    return ask(row["event"], **model)


def identity_of(row: Row) -> str:
    """The same for rows of the same question. A row only names its region and its density."""
    return f"{row['event']} {model_of(row)}" if row.get("region") or row.get("density") else question_of(row).identity


def _loaded_files(cases: Sequence[Case], pattern: PatternCase | None) -> list[str]:
    """The modules that are imported only once a case's statistic and method are known."""
    if pattern or any(case.region or case.density or case.is_curve for case in cases):
        return ["estimators/methods/*.py", "statistics/*.py"]  # Which of them apply depends on files, or varies.
    # Without its samples, a case is the same in every shard.
    return sorted({file for case in cases for file in _files_of(dataclasses.replace(case, samples=0))})


@functools.cache
def _files_of(case: Case) -> list[str]:
    methods, question = [case.method], case.question
    if case.method == registry.AUTO:  # The opposite event may be sampled too.
        methods = ["exact", "crude", *auto.candidates(question), *auto.candidates(question.opposite)]
    return [*(STATISTICS.file(form.statistic) for form in forms(question)), *map(registry.METHODS.file, methods)]
