"""The keys of a study's config file, and how each is checked. docs/config.md describes them."""

import re
import unicodedata
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, TypeVar, get_args

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, WithJsonSchema

from gilbert_tails import ranges, values
from gilbert_tails.errors import InputError, suggest
from gilbert_tails.estimators import registry
from gilbert_tails.model.events import parse_event, ranged_level
from gilbert_tails.model.model import MAX_POINTS, SPACES, read_boundary
from gilbert_tails.model.regions import is_typed
from gilbert_tails.statistics.registry import names_and_aliases
from gilbert_tails.study.config.reading import Document, plain_numbers
from gilbert_tails.tasks import MEASURES

_NUMBER = {"type": ["number", "string"]}
_TEXT = {"type": "string"}
_RANGE = {
    "type": ["number", "string", "object"],
    "examples": ["1..20", {"from": 1, "to": 100, "steps": 5, "log": True}],
}


def _each(parse: Callable[[object], Any], value: object) -> tuple[Any, ...]:
    items = value if isinstance(value, list) else [value]
    if not items:
        raise InputError("the list is empty; give a value or remove the key")
    parsed: dict[Any, None] = {}
    for position, item in enumerate(items):
        if item == "0" and position + 1 < len(items):
            raise InputError(f"'0,{items[position + 1]!s:.20}' is ambiguous: write decimals with a point (0.8)")
        if (one := parse(item)) in parsed:
            raise InputError(f"{item!r:.60} is listed twice; remove one")
        parsed[one] = None
    return tuple(parsed)


def _numbers(parse: Callable[[object], Any], whole: bool, of_curves: bool = False) -> BeforeValidator:
    """Ranges are spelled out. One that may be a curve's stays text, since the measure decides on its values."""

    def read(value: object) -> tuple[Any, ...]:
        items = value if isinstance(value, list) else [value]
        if of_curves and len(items) == 1 and isinstance(items[0], str) and ranges.is_range(items[0]):
            return (values.plain(items[0]),)
        return _each(parse, ranges.spelled_out(items, "values", whole))

    return BeforeValidator(read)


def _windows(value: object) -> tuple[Any, ...]:
    if isinstance(value, list) and len(value) > 1 and plain_numbers(value):
        if len({values.positive(item, "a side") for item in value}) > 1:
            lines = ", ".join(f"[{item}]" for item in value[:4])
            raise InputError(
                f"a list of plain numbers is ambiguous: write [{'x'.join(value[:4])}] for one box, "
                f"or [{lines}] for several lines"
            )
        value = [value]  # Equal numbers cannot be different windows, so they are the sides of one.
    return _each(_window, value)


def _window(value: object) -> tuple[float, ...]:
    if isinstance(value, dict):
        raise InputError("write a window like 20x20")
    return values.window(value)


def _name(value: object) -> str:
    name = values.plain(value) if isinstance(value, str) else ""
    if not re.fullmatch(r"[a-z0-9][a-z0-9_-]{0,59}", name):
        plainer = re.sub(r"[^a-z0-9]+", "-", unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode())
        raise InputError(
            f"{value!r:.70} names a file, so it takes up to 60 letters, digits, '-' and '_': "
            f"try '{plainer[:60].strip('-') or 'my-study'}'"
        )
    return name


def _text(value: object) -> str:
    if not isinstance(value, str) or not 0 < len(value.strip()) <= 300:
        raise InputError("expected text of 1 to 300 characters; put it in single quotes")
    return value.strip()


def _region(value: object) -> str:
    return value.strip() if isinstance(value, str) and is_typed(value) else _text(value)


def _items(value: object) -> tuple[str, ...]:
    return tuple(map(_text, value if isinstance(value, list) else _text(value).split(",")))


def _plot(value: object) -> str:
    return _text(value) if str(value).strip().endswith(".py") else _name(value)


def _width(value: object) -> float:
    if not 1 <= (width := values.positive(value, "a width")) <= 20:
        raise InputError(f"a width is in inches, from 1 to 20, not {value}")
    return width


def _level(value: object) -> float:
    if not 1 / values.MAX_SAMPLES <= (level := values.fraction(value, "a level")) <= 0.5:
        raise InputError(f"a level is the probability of one tail, from {1 / values.MAX_SAMPLES:g} to 0.5, not {value}")
    return level


def _event(value: object) -> str:
    return level.at() if (level := ranged_level(value)) else parse_event(value).text


def _one_or_more(item: dict[str, Any]) -> WithJsonSchema:
    return WithJsonSchema({"anyOf": [item, {"type": "array", "items": item, "minItems": 1}]})


def _list_of(parse: Callable[[object], Any]) -> BeforeValidator:
    return BeforeValidator(partial(_each, parse))


Name = Annotated[str, BeforeValidator(_name)]
Text = Annotated[str, BeforeValidator(_text)]
Count = Annotated[int, BeforeValidator(values.sample_count), WithJsonSchema(_NUMBER)]
Positive = Annotated[float, BeforeValidator(lambda v: values.positive(v, "the value")), WithJsonSchema(_NUMBER)]
Fraction = Annotated[float, BeforeValidator(lambda v: values.fraction(v, "rel_error")), WithJsonSchema(_NUMBER)]
_positive, _points = partial(values.positive, name="a value"), lambda v: values.whole(v, "points", 1, MAX_POINTS)
Positives = Annotated[tuple[float, ...], _numbers(_positive, whole=False), _one_or_more(_RANGE)]
Intensities = Annotated[tuple[float | str, ...], _numbers(_positive, False, of_curves=True), _one_or_more(_RANGE)]
Levels = Annotated[tuple[float, ...], _list_of(_level), _one_or_more(_NUMBER)]
Counts = Annotated[tuple[int, ...], _numbers(values.sample_count, whole=True), _one_or_more(_RANGE)]
Points = Annotated[tuple[int | str, ...], _numbers(_points, True, of_curves=True), _one_or_more(_RANGE)]
Boundaries = Annotated[
    tuple[str, ...],
    _list_of(read_boundary),
    _one_or_more(_TEXT | {"examples": list(SPACES)}),
]
Events = Annotated[tuple[str, ...], _list_of(lambda v: parse_event(v).text), _one_or_more(_TEXT)]
RangedEvents = Annotated[tuple[str, ...], _list_of(_event), _one_or_more(_TEXT)]
Methods = Annotated[
    tuple[str, ...],
    _list_of(lambda v: values.choice(v, "method", registry.NAMES)),
    _one_or_more(_TEXT | {"examples": list(registry.NAMES)}),
]
Regions = Annotated[tuple[str, ...], _list_of(_region), _one_or_more(_TEXT)]
Items = Annotated[tuple[str, ...], BeforeValidator(_items), _one_or_more(_NUMBER)]
Windows = Annotated[
    tuple[tuple[float, ...], ...], BeforeValidator(_windows), _one_or_more({"type": ["number", "string", "array"]})
]


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Grid(Strict):
    """Lists that expand to every combination."""

    windows: Windows | None = Field(default=None, description="Boxes, such as 20x20 or [20, 20].")
    regions: Regions | None = Field(default=None, description="Instead of windows: disc:5, WKT, or files of polygons.")
    densities: Regions | None = Field(default=None, description="Files of weights on a grid: .npy, CSV or images.")
    intensities: Intensities | None = Field(default=None, description="Mean points in a unit of volume (Poisson).")
    points: Points | None = Field(default=None, description="Fixed numbers of points, instead of intensities.")
    boundaries: Boundaries | None = Field(default=None, description="open, the default, or torus.")
    radii: Positives | None = Field(default=None, description="Points at most this far apart are joined. Default: 1.")
    events: RangedEvents | None = Field(default=None, description="Such as 'planar' or 'edges <= 10..20'.")
    methods: Methods | None = Field(default=None, description="Default: auto.")
    samples: Counts | None = Field(default=None, description="For each estimate. Default: 1e4, or what time allows.")
    rel_error: Fraction | None = Field(default=None, description="The relative standard error, instead of samples.")
    max_seconds: Positive | None = Field(
        default=None, description="For each estimate. Default: 20, or 150 with rel_error, and none with samples."
    )
    gamma: Positive | None = Field(default=None, description="The strength of thinning or clustering. Default: tuned.")


class PatternKeys(Strict):
    """Those of an experiment that tests the points of a data file."""

    data: Text | None = Field(default=None, description="For p_values: a file of points, such as CSV or GeoJSON.")
    by: Text | None = Field(default=None, description="For p_values: a column whose values are tested one by one.")
    origin: Items | None = Field(default=None, description="For p_values: the window's lowest corner, such as [0, -1].")
    statistic: Annotated[str, BeforeValidator(lambda v: values.choice(v, "statistic", names_and_aliases()))] = Field(
        default="edges", description="For p_values: what is measured.", examples=names_and_aliases()
    )
    columns: Items | None = Field(default=None, description="For p_values: the coordinates, by name or number.")
    decimal: Text | None = Field(default=None, description="For p_values: point or comma, if the file is ambiguous.")
    credit: Text | None = Field(default=None, description="For p_values: where the data come from; it is printed.")


class Experiment(PatternKeys, Grid):
    measure: Annotated[str, BeforeValidator(lambda v: values.choice(v, "measure", MEASURES))] = Field(
        default="probability", description="What is measured.", examples=list(MEASURES)
    )
    grids: tuple[Grid, ...] = Field(default=(), description="Several grids in one experiment; each overrides its keys.")
    shard_samples: Count | None = Field(default=None, description="Samples of each estimate in one job.")
    target: (
        Annotated[float, BeforeValidator(lambda v: values.fraction(v, "target")), WithJsonSchema(_NUMBER)] | None
    ) = Field(default=None, description="For curve: a probability, whose crossing is sought.")
    levels: Levels | None = Field(default=None, description="For quantiles: tail probabilities, each for both tails.")
    replications: Count | None = Field(default=None, description="For coverage: intervals for each case.")
    reference: Name | None = Field(default=None, description="For coverage: the experiment with the precise values.")


class Figure(Strict):
    plot: Annotated[str, BeforeValidator(_plot)] = Field(description="The kind of plot, or a script such as plot.py.")
    experiments: Annotated[tuple[str, ...], _list_of(_name), _one_or_more(_TEXT)]
    width: Annotated[float, BeforeValidator(_width), WithJsonSchema(_NUMBER)] | None = Field(
        default=None, description="In inches. Default: 6.3, or what the script sets."
    )


class Config(Grid):
    """A study. Grid keys at this level are defaults for all experiments, or are the only experiment."""

    name: Name = Field(default="study", description="Results go to results/<name>/. Default: the file's name.")
    title: Text = "Rare events in Gilbert graphs"
    seed: Annotated[int, BeforeValidator(values.seed), WithJsonSchema(_NUMBER)] = 1
    extends: Text | None = Field(default=None, description="A config file that this one changes.")
    templates: Text | None = Field(default=None, description="A folder of templates. Default: a short report.")
    published: Text | None = Field(default=None, description="A file of published values to compare with.")
    costs: Text | None = Field(default=None, description="A file of measured costs of a sample, for the templates.")
    links: Annotated[bool, BeforeValidator(values.switch)] = Field(
        default=True, description="Link numbers to their provenance."
    )
    shard_cases: (
        Annotated[int, BeforeValidator(lambda v: values.whole(v, "shard_cases", 1, 5000)), WithJsonSchema(_NUMBER)]
        | None
    ) = Field(default=None, description="Cases that may share a job. Default: 1, so that a change reruns least.")
    extra: dict[str, Any] = Field(default={}, description="For your own rules; passed on unchecked.")
    experiments: dict[Name, Experiment] = {}
    figures: dict[Name, Figure] | None = Field(default=None, description="Default: one for each experiment.")


M = TypeVar("M", bound=BaseModel)


def validate(model: type[M], document: Document) -> M:
    try:
        return model.model_validate(document.tree)
    except ValidationError as failure:
        # A misspelt key is the likely cause of a missing one, so it is named first.
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
    key = tuple(part for part in error["loc"] if part != "[key]")
    if error["type"] == "extra_forbidden":
        message = f"unknown key; {suggest(str(key[-1]), _model_at(model, key[:-1]).model_fields)}"
    elif error["type"] == "value_error":
        message = str(error["ctx"]["error"])
    elif error["type"] == "missing":
        message = "this key is needed"
    else:
        expected = "a list" if error["type"] in ("tuple_type", "list_type") else "indented lines of 'key: value'"
        message = f"expected {expected}, not {error['input']!r:.40}"
    raise document.error(key, message)


def _model_at(model: type[BaseModel], key: tuple[str | int, ...]) -> type[BaseModel]:
    """The model of the mapping at `key`, where each level is a field and then an index or a name."""
    for name in key[::2]:
        pending = [model.model_fields[str(name)].annotation]
        while not (isinstance(kind := pending.pop(), type) and issubclass(kind, BaseModel)):
            pending += get_args(kind)
        model = kind
    return model


def json_schema() -> dict[str, Any]:
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | Config.model_json_schema()
