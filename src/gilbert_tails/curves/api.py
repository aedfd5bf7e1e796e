"""`curve()`: check the input, cover the range with runs, and find the target."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

from gilbert_tails import values
from gilbert_tails.api import Options, mapping_on, read_options
from gilbert_tails.curves.result import Curve
from gilbert_tails.curves.survey import Reading, Survey
from gilbert_tails.curves.target import probes
from gilbert_tails.estimators.streams import Seed
from gilbert_tails.model.axis import Axis, ask_along
from gilbert_tails.model.ground import read_ground

Values = float | str | Iterable[float] | Mapping[str, Any] | None


def curve(
    event: str,
    *,
    window: str | float | Iterable[float] | None = None,
    region: Any = None,
    density: Any = None,
    intensity: Values = None,
    points: Values = None,
    radius: float | str = 1.0,
    boundary: str = "open",
    target: float | str | None = None,
    method: str = "auto",
    samples: float | str | None = None,
    rel_error: float | str | None = None,
    max_samples: float | str | None = None,
    max_seconds: float | str | None = None,
    gamma: float | str | None = None,
    seed: Seed = 1,
    cores: int | str = 1,
    progress: Callable[[float], None] | None = None,
) -> Curve:
    """The probability of an event against its level, the number of points or the intensity.

    One of these three is a range: "edges <= 10..40", `points="100..400"`, or with a step "100..400..50". `points` and
    `intensity` also take a list of values. All else is as for `estimate()`, but for these arguments:

    Args:
        target: also find where the curve crosses this probability.
        rel_error: of each point; 0.05 unless `samples` is given.
        samples: or `max_samples`, for each run. One run may serve many points.
        max_seconds: for the whole curve. The default is 60, or 450 with `rel_error`.

    Returns:
        A list with an estimate for each point. It prints as a table, and has `over`, `target` and `plot()`.

    Raises:
        InputError: a ValueError that names what is wrong, before any work starts.
    """
    axis = ask_along(event, window, intensity, radius, points, boundary, read_ground(window, region, density))
    options = read_options(method, samples, rel_error, max_samples, max_seconds, gamma, seed, cores)
    probability = None if target is None else values.fraction(target, "target")
    return Curve(axis, *take_readings(axis, options, probability, progress), probability)


def take_readings(
    axis: Axis, options: Options, probability: float | None, progress: Callable[[float], None] | None = None
) -> tuple[list[Reading], list[Reading]]:
    """Those that the curve shows, and those that only narrow its crossings down."""
    with mapping_on(options.cores) as mapper:
        survey = Survey(axis, options, mapper)
        readings = survey.take(axis.needed, axis.optional, progress, keeps_time=bool(probability))
        further = probes(axis, readings, probability, survey.take) if probability else []
    if progress:
        progress(1.0)
    return readings, further
