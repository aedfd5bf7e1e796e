"""`p_values()`: check the input, measure the pattern at each radius, and weigh it against chance."""

import math
import sys
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from gilbert_tails import notation, values
from gilbert_tails.doubts import Doubt
from gilbert_tails.errors import InputError
from gilbert_tails.estimators.effort import PRECISION_SECONDS
from gilbert_tails.estimators.streams import Seed, seed_of
from gilbert_tails.model.ground import read_ground
from gilbert_tails.model.model import Model, read_boundary
from gilbert_tails.patterns import graph, rounding
from gilbert_tails.patterns.chance import Chance, Tail
from gilbert_tails.patterns.pattern import Pattern, load_patterns
from gilbert_tails.patterns.result import PValue, PValues
from gilbert_tails.patterns.unevenness import unevenness
from gilbert_tails.patterns.wording import LEVEL, SIDES
from gilbert_tails.statistics.registry import names_and_aliases

MAX_RADII = 100
DEFAULT_ERROR, _FIRST_SECONDS = 0.05, 10.0


def p_values(
    coordinates: Any,
    window: str | float | Iterable[float] | None = None,
    radius: float | str | Iterable[float | str] = (),
    *,
    region: Any = None,
    density: Any = None,
    by: str | int | None = None,
    origin: str | float | Iterable[float] | None = None,
    statistic: str = "edges",
    boundary: str = "open",
    columns: str | Iterable[str | int] | None = None,
    decimal: str | None = None,
    rel_error: float | str | None = None,
    max_samples: float | str | None = None,
    max_seconds: float | str | None = None,
    seed: Seed = 1,
    cores: int | str = 1,
    progress: Callable[[float], None] | None = None,
) -> PValues:
    """Test whether points are more clustered, or more regular, than as many independent points.

    Args:
        coordinates: an array with a row for each point, a DataFrame or GeoDataFrame, or the path of a CSV, TSV, xlsx,
            GeoJSON or parquet file.
        window: the sides of the box that was surveyed, such as (96, 100) or "96x100".
        radius: one or several. Points at most this far apart are joined.
        region: instead of `window` and `origin`, and
        density: for uneven intensity, both as for `estimate()`.
        by: a column, by name or number. Each of its values has a test of its own.
        origin: the box's lowest corner; 0 on each axis if not given.
        statistic: what is measured of the graph, such as "edges" or "max_degree".
        boundary: "open", or "torus" to join opposite sides.
        columns: the names of the coordinates' columns, or their numbers from 1.
        decimal: "point" or "comma", for a file in which the decimal mark is ambiguous.
        rel_error: each p-value is sampled until its standard error is this share of it, by default 0.05,
        max_samples: but with no more samples than these,
        max_seconds: and for no longer than this at each radius, counted as work. What is left then may be a bound.
            The default is 10, or 150 with `rel_error`, and none with `max_samples`.
        seed: the same seed gives the same result, on any number of cores.
        cores: threads to sample on.
        progress: called with the share of the current estimate that is done.

    Returns:
        A list with a result for each group and radius. It prints as a table, and has `conclusion` and `plot()`.

    Raises:
        InputError: a ValueError that names what is wrong, before any sampling starts.
    """
    radii = read_radii(radius)
    seconds = None if max_samples is not None else _FIRST_SECONDS if rel_error is None else PRECISION_SECONDS
    options: dict[str, Any] = {
        "statistic": values.choice(statistic, "statistic", names_and_aliases()),
        "rel_error": DEFAULT_ERROR if rel_error is None else values.fraction(rel_error, "rel_error"),
        "max_seconds": seconds if max_seconds is None else values.positive(max_seconds, "max_seconds"),
        "max_samples": None if max_samples is None else values.sample_count(max_samples),
        "seed": seed_of(seed),
        "cores": values.whole(cores, "cores", 1, 4096),
        "progress": progress,
    }
    boundary = read_boundary(boundary)
    patterns = load_patterns(coordinates, window, origin, columns, decimal, read_ground(window, region, density), by)
    rows, tests = [], len(patterns) * len(radii)
    for pattern, models in [(pattern, models_of(pattern, radii, boundary)) for pattern in patterns]:
        signs = unevenness(
            pattern.points, np.array(pattern.origin, float), models[0], pattern.in_degrees, len(patterns)
        )
        signs = [
            Doubt(code, f"Group {pattern.group}: {text}" if pattern.group and code != "degrees" else text)
            for code, text in signs
        ]
        rows += [_test(pattern, Chance(model, level=LEVEL / (2 * tests), **options), tests, signs) for model in models]
    return PValues(rows, patterns, boundary)


def read_radii(radius: object) -> list[float]:
    several = isinstance(radius, Iterable) and not isinstance(radius, str)
    radii = [values.positive(each, "radius") for each in (radius if several else [radius])]  # type: ignore[attr-defined]
    if not 1 <= len(radii) <= MAX_RADII:
        raise InputError(f"give 1 to {MAX_RADII} radii, not {len(radii)}")
    # A radius that is given twice is still one test.
    return list(dict.fromkeys(radii))


def models_of(pattern: Pattern, radii: Iterable[float], boundary: str) -> list[Model]:
    """What to compare with at each radius. Refuses what cannot be run."""
    models = [pattern.model(radius, boundary) for radius in radii]
    graph.check_size(pattern, max(models, key=lambda model: model.radius))
    return models


def _test(pattern: Pattern, chance: Chance, tests: int, signs: list[Doubt]) -> PValue:
    radius, points = chance.model.radius, len(pattern.exact)
    joined, closer = graph.observed_edges(pattern, radius, chance.model.boundary)
    ties = len(joined) - len(closer)
    observed = graph.value_of(chance.statistic, points, joined)
    without_ties = graph.value_of(chance.statistic, points, closer) if ties else observed
    if without_ties != observed and chance.max_seconds:
        chance = replace(chance, max_seconds=chance.max_seconds / 2)
    tails = chance.tails(observed)
    others = tails if without_ties == observed else chance.tails(without_ties)
    rarer = int(tails[1].log10 < tails[0].log10)

    doubts = [_at(pattern, radius, doubt) for tail in tails for doubt in tail.doubts]
    finding = _finding(tails, others, math.log10(chance.level))
    changed = [index for index in (rarer, 1 - rarer) if tails[index].differs_from(others[index])]
    if changed:
        text = (
            f"{ties:,} pair{'s lie' if ties > 1 else ' lies'} exactly this far apart and count{'s' * (ties == 1)} as "
            f"joined. Otherwise {chance.statistic} would be {without_ties:,}, not {observed:,}, and "
            f"p_{SIDES[changed[0]]} about {notation.power_of_ten(others[changed[0]].log10)}. "
            "The conclusion takes the weaker case. A radius that no two points attain avoids this."
        )
        doubts.append(_at(pattern, radius, Doubt("ties", text)))
    if coarse := _coarse_rounding(pattern, chance, len(joined)):
        doubt, may_explain = coarse
        doubts.append(_at(pattern, radius, doubt))
        finding = "undecided" if may_explain and finding in SIDES else finding
    doubts += pattern.doubts + signs

    overall, is_bound = None, False
    if finding in SIDES:
        cases = [each[SIDES.index(finding)] for each in ((tails, others) if changed else (tails,))]
        weakest = max(cases, key=lambda tail: tail.log10)
        overall, is_bound = weakest.log10 + math.log10(2 * tests), weakest.rel_error is None
    expected, expected_error = chance.expected()
    return PValue(
        radius=radius,
        points=points,
        statistic=chance.statistic,
        observed=observed,
        expected=expected,
        expected_error=expected_error,
        **_fields("low", tails[0], tests),
        **_fields("high", tails[1], tests),
        ties=ties,
        observed_without_ties=without_ties,
        finding=finding,
        p_overall=None if overall is None else _double(overall),
        log10_p_overall=None if overall is None else _finite(overall),
        p_overall_is_bound=is_bound,
        method=tails[rarer].method,
        samples=tails[rarer].samples,
        seed=chance.seed,
        warnings=[doubt.text for doubt in doubts],
        warning_codes=[doubt.code for doubt in doubts],
        is_bound=any(tail.rel_error is None for tail in tails),
        group=pattern.group,
    )


def _at(pattern: Pattern, radius: float, doubt: Doubt) -> Doubt:
    text = doubt.text
    if doubt.code == "underflow":
        text = "The p-value is below the range of a double: in a program, read log10_p_low and log10_p_high."
    return Doubt(doubt.code, f"{f'Group {pattern.group}, radius' if pattern.group else 'Radius'} {radius:g}: {text}")


def _finding(tails: tuple[Tail, Tail], without_ties: tuple[Tail, Tail], log10_level: float) -> str:
    """A side is a finding only if it is one throughout its error bar, and however ties are counted."""
    for side, *cases in zip(SIDES, tails, without_ties, strict=True):
        if all(tail.log10_most < log10_level for tail in cases):
            return side
    return "none" if all(tail.log10_least >= log10_level for tail in (*tails, *without_ties)) else "undecided"


def _coarse_rounding(pattern: Pattern, chance: Chance, edges: int) -> tuple[Doubt, bool] | None:
    """A warning if rounding alone would shift the number of edges, and whether that could explain the observed one."""
    model = chance.model
    step = rounding.grid_step(pattern, model.radius)
    if step is None or model.space.complete:
        return None
    excess = rounding.excess_of_pairs(step, model.radius, model.dimension)
    spread = math.sqrt(model.mean_edges)  # roughly the standard deviation of the number of edges
    if abs(excess) * model.mean_edges < spread:
        return None
    text = (
        f"The coordinates lie on a grid of step {float(step):g}. Uniform points rounded to it would have about "
        f"{abs(excess):.1%} {'more' if excess > 0 else 'fewer'} close pairs, which the p-values do not allow for. "
        "Use finer coordinates or another radius."
    )
    rounded_mean = model.mean_edges * (1 + excess)
    low, high = sorted([model.mean_edges, rounded_mean])
    margin = 3 * math.sqrt(high)
    return Doubt("rounding", text), low - margin < edges < high + margin


def _finite(log10: float) -> float | None:
    return log10 if log10 > -math.inf else None


def _double(log10: float) -> float:
    return 10**log10 if log10 >= sys.float_info.min_10_exp else 0.0


def _fields(side: str, tail: Tail, tests: int) -> dict[str, Any]:
    corrected = min(tail.log10 + math.log10(tests), 0.0)
    return {
        f"p_{side}": _double(tail.log10),
        f"p_{side}_error": None if tail.rel_error is None else _double(tail.log10) * tail.rel_error,
        f"p_{side}_rel_error": tail.rel_error,
        f"p_{side}_corrected": _double(corrected),
        f"log10_p_{side}": _finite(tail.log10),
        f"log10_p_{side}_corrected": _finite(corrected),
    }
