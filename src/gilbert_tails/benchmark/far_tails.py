"""How long listed and random far tails take, and how the cost changes with the window's size and shape."""

import itertools
import math
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import shapely
from numba.core.event import install_timer

from gilbert_tails import estimate, values
from gilbert_tails.benchmark.timing import seconds_each
from gilbert_tails.estimators import registry
from gilbert_tails.jit.structs import Rng
from gilbert_tails.model.question import ask
from gilbert_tails.patterns.graph import value_of
from gilbert_tails.spaces.balls import ball_volume
from gilbert_tails.statistics.registry import STATISTICS, aliases
from gilbert_tails.store.tables import Row

_PRECISION = 0.1
_RANDOM_SECONDS = 10
_VERTICES = 1000
_CHAINS = 400  # for a relative variance


def _model(problem: Row) -> Row:
    keys = {"window": "windows", "intensity": "intensities", "points": "points", "boundary": "boundaries"}
    return {name: problem[key][0] for name, key in keys.items() if problem[key]}


def _name(event: str, model: Row) -> str:
    count = f"{model['points']} points" if "points" in model else f"λ = {values.show(model['intensity'])}"
    return f"{event}, {values.show_window(model['window'])}{' torus' * (model.get('boundary') == 'torus')}, {count}"


def _timed(event: str, model: Row, **options: Any) -> dict[str, Any]:
    """One run, less the time spent in the compiler."""
    compiling: list[float] = []
    started = time.perf_counter()
    with install_timer("numba:compile", compiling.append):
        result = estimate(event, **model, **options, rel_error=_PRECISION)
    row = {"method": result.method, "seconds": time.perf_counter() - started - sum(compiling)}
    row |= {"log10": -math.inf if result.log10_estimate is None else result.log10_estimate}
    row |= {"rel_error": math.inf if result.rel_error is None else result.rel_error}
    return row | {"warnings": " ".join(code for code in result.warning_codes if code != "underflow")}


def times(settings: Row) -> Iterator[tuple[str, str, dict[str, Any]]]:
    for problem in settings["far_tails"]:
        event, model, method = problem["events"][0], _model(problem), (problem["methods"] or ["auto"])[0]
        row = _timed(event, model, method=method, seed=settings["seed"])
        if problem["log10"]:
            error = math.hypot(row["rel_error"], problem["error"], 1e-4)  # The references are rounded.
            row["z"] = (row["log10"] - problem["log10"]) * math.log(10) / error
        yield "far tails", _name(event, model), row


def _random_question(rng: Rng) -> tuple[str, Row]:
    """20 to 500 points of mean degree 1 to 10, and a level 5 to 10 deviations out on the scale of square roots."""
    while True:
        dimension, points, degree = rng.choice([1, 2, 2, 3]), int(20 * 25 ** rng.random()), 10 ** rng.random()
        sides = np.round(
            (points * ball_volume(dimension) / degree) ** (1 / dimension) * 2 ** rng.uniform(-0.5, 0.5, dimension), 1
        )
        model: Row = {
            "window": sides.tolist(),
            "boundary": "torus" if sides.min() >= 2 and rng.random() < 1 / 3 else "open",
        }
        model |= {"points": points} if rng.random() < 0.5 else {"intensity": round(points / sides.prod(), 3)}
        statistic, law = (
            rng.choice([name for name in STATISTICS if name not in aliases()]),
            ask("forest", **model).model,
        )
        graphs = (
            (size, law.space.pairs(law.space.random_points(rng, size))) for size in law.count.draw(rng, 50).tolist()
        )
        roots, sign = np.sqrt([value_of(statistic, *graph) for graph in graphs]), rng.choice([-1, 1])
        level = round(max(roots.mean() + sign * max(roots.std(), 0.1) * rng.uniform(5, 10), 0) ** 2)
        event = f"{statistic} {'>' if sign > 0 else '<='} {level}"
        if (sign > 0 or level < roots.min() ** 2 - 0.5) and not registry.is_certain(ask(event, **model)):
            return event, model


def at_random(settings: Row) -> Iterator[tuple[str, str, dict[str, Any]]]:
    rng = np.random.default_rng(settings["seed"])
    for event, model in (_random_question(rng) for _ in range(settings["random_questions"])):
        yield "random", _name(event, model), _timed(event, model, max_seconds=_RANDOM_SECONDS, seed=settings["seed"])


def growth(settings: Row) -> Iterator[tuple[str, str, dict[str, Any]]]:
    for problem in settings["annealing"]:
        event, model, costs = problem["events"][0], _model(problem), []
        for factor in (1, 10):
            larger: Row = model | {"window": [side * factor ** (1 / len(model["window"])) for side in model["window"]]}
            run = estimate(event, **larger, method="annealed", samples=_CHAINS, seed=settings["seed"])
            costs.append(run.seconds * ((run.rel_error or math.inf) / _PRECISION) ** 2)
        yield (
            "annealing",
            _name(event, model),
            {"1": costs[0], "10": costs[1], "exponent": math.log10(costs[1] / costs[0])},
        )


def in_polygon(settings: Row) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """Whole calls, in a box and in a wavy polygon of the same area. It moves, so that each call has to cut it anew."""
    angles = np.linspace(0, math.tau, _VERTICES, endpoint=False)
    wavy = (1 + 0.1 * np.sin(5 * angles) + 0.01 * np.sin(61 * angles)) * [np.cos(angles), np.sin(angles)]

    shifts = itertools.count()

    def call(event: str, region: Any = None, **options: Any) -> int:
        options["region"] = region and shapely.transform(region, lambda xy: xy + next(shifts))
        return bool(estimate(event, **options, seed=settings["seed"]).samples)

    for problem in settings["polygon"]:
        event, model, method = problem["events"][0], _model(problem), problem["methods"][0]
        region = shapely.Polygon(wavy.T * math.sqrt(math.prod(model["window"]) / shapely.Polygon(wavy.T).area))
        box = partial(call, event, **model, method=method, samples=problem["samples"][0])
        calls = {"box": box, "polygon": partial(box, window=None, region=region)}
        yield "polygon", f"{method}, {_name(event, model)}", seconds_each(calls, settings["seconds"], 3)
