"""Run the sampling loop from Python."""

import importlib
from collections.abc import Callable
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.kernels.crossing import OUTCOME, cross
from gilbert_tails.kernels.grid import Grid, make_grid
from gilbert_tails.model.events import MAX_LEVEL
from gilbert_tails.model.question import Question


class Crossings(NamedTuple):
    outcomes: NDArray[np.void]
    grid: Grid  # holds the last sample's points


def statistic_module(question: Question) -> ModuleType:
    return importlib.import_module(f"gilbert_tails.kernels.statistics.{question.statistic}")


def grid_for(question: Question, reach: float = 1.0) -> Grid:
    model = question.model
    return make_grid(model.sides, model.mean_points, question.capacity, reach, model.space.periodic)


def run_crossings(
    question: Question, proposal: Any, rng: np.random.Generator, stops: NDArray[np.int64], reach: float = 1.0
) -> Crossings:
    """One sample for each entry of `stops`, of at most that many points.

    A statistic that can fall has no crossing. Its samples run to their stops, and only their values count.
    """
    limit = question.limit if question.record.grows else MAX_LEVEL
    module = statistic_module(question)
    statistic = module.create(question.capacity)
    grid = grid_for(question, reach)
    outcomes = np.empty(len(stops), OUTCOME)

    def run(stops: NDArray[np.int64], outcomes: NDArray[np.void]) -> None:
        cross(rng, grid, proposal, statistic, limit, stops, question.log_tail, outcomes)

    first_excess: Callable[[Any, int], int] | None = getattr(module, "first_excess", None)
    if first_excess is None:
        run(stops, outcomes)
        return Crossings(outcomes, grid)
    # This statistic's kernel sees some crossings late. Its module finds them, and the sample is replayed.
    for index in range(len(stops)):
        before, outcome = rng.bit_generator.state, outcomes[index : index + 1]
        run(stops[index : index + 1], outcome)
        late = int(outcome["crossing"][0])
        if (crossing := first_excess(statistic, late)) < late:
            after, rng.bit_generator.state = rng.bit_generator.state, before
            run(np.array([crossing - 1]), outcome)
            rng.bit_generator.state = after
    return Crossings(outcomes, grid)


def log_weights(
    question: Question, proposal: Any, rng: np.random.Generator, count: int, reach: float = 1.0
) -> NDArray[np.float64]:
    """The log values of `count` samples, each run to its crossing."""
    stops = np.full(count, question.capacity)
    return run_crossings(question, proposal, rng, stops, reach).outcomes["log_weight"]
