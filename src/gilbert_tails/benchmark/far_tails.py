"""How long far tails take, and how the cost of annealing grows with the window."""

import math
import time
from collections.abc import Iterator
from typing import Any

from numba.core.event import install_timer

from gilbert_tails import estimate, values
from gilbert_tails.store.tables import Row

_PRECISION = 0.1
_CHAINS = 400  # for a relative variance


def _model(problem: Row) -> Row:
    keys = {"window": "windows", "intensity": "intensities", "points": "points", "boundary": "boundaries"}
    return {name: problem[key][0] for name, key in keys.items() if problem[key]}


def _name(event: str, model: Row) -> str:
    count = f"{model['points']} points" if "points" in model else f"λ = {values.show(model['intensity'])}"
    return f"{event}, {values.show_window(model['window'])}{' torus' * (model.get('boundary') == 'torus')}, {count}"


def times(settings: Row) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """Each case runs once, and the time spent in the compiler is taken off."""
    for problem in settings["far_tails"]:
        event, model, method = problem["events"][0], _model(problem), (problem["methods"] or ["auto"])[0]
        compiling: list[float] = []
        started = time.perf_counter()
        with install_timer("numba:compile", compiling.append):
            result = estimate(event, **model, method=method, rel_error=_PRECISION, seed=settings["seed"])
        seconds = time.perf_counter() - started - sum(compiling)
        log10, error = result.log10_estimate or -math.inf, result.rel_error or math.inf
        row = {"method": result.method, "seconds": seconds, "log10": log10, "rel_error": error}
        if problem["log10"]:
            row["z"] = (log10 - problem["log10"]) * math.log(10) / math.hypot(error, problem["error"])
        yield "far tails", _name(event, model), row | {"warnings": " ".join(result.warning_codes)}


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
