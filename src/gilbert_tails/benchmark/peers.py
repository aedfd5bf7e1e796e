"""What we are measured against: pyregg, SciPy's k-d tree, and drawing the coordinates alone."""

import contextlib
import importlib
import io
import itertools
import time
from dataclasses import dataclass, replace
from typing import Any

import numba
import numpy as np
from scipy.spatial import cKDTree

from gilbert_tails.benchmark.timing import Work
from gilbert_tails.errors import InputError
from gilbert_tails.jit.structs import Rng
from gilbert_tails.model.model import Model
from gilbert_tails.model.question import Question

DEFAULT_GRID = 10


@dataclass(frozen=True)
class PeerRun:
    method: str
    estimate: float
    relative_variance: float
    samples: int
    seconds_each: float
    set_up: float = 0.0  # seconds, once in each call

    def seconds_to(self, rel_error: float) -> float:
        return self.set_up + self.relative_variance * self.seconds_each / rel_error**2


class Pyregg:
    def __init__(self, question: Question, module: str, level: int | None, seed: int) -> None:
        try:
            self._module = importlib.import_module(f"pyregg.{module}")
        except ImportError as error:
            raise InputError(f"{error}: install the extra 'benchmark', as ./reproduce benchmark does") from None
        model = question.model
        self._setting: list[float | None] = [model.window[0], model.intensity, model.radius]
        self._setting += [] if module in ("forest", "planar") else [question.limit if level is None else level]
        self._seeds = itertools.count(seed)

    def run(self, samples: int, grid: int | None = None) -> PeerRun:
        """Its importance sampler on a grid, or else its conditional estimator."""
        options: dict[str, Any] = {"max_iter": samples, "warm_up": samples, "tol": 0, "seed": next(self._seeds)}
        options |= {"method": "ismc", "grid_res": grid} if grid else {"method": "cmc"}
        started = time.perf_counter()
        with contextlib.redirect_stdout(io.StringIO()):
            estimate, variance, done = self._module(*self._setting, **options)  # type: ignore[operator]
        name = f"importance sampling, grid {grid}" if grid else "conditional"
        return PeerRun(name, estimate, variance, done, (time.perf_counter() - started) / done)

    def run_for(self, seconds: float, at_least: int, grid: int | None = None) -> PeerRun:
        """A call's set-up can take as long as a thousand samples, so it is timed apart from them."""
        self.run(2, grid)  # compiles
        set_up = 2 * min(self.run(2, grid).seconds_each for _ in range(3))

        def sampled(samples: int) -> PeerRun:
            run = self.run(samples, grid)
            return replace(
                run, seconds_each=(run.seconds_each * run.samples - set_up) / (run.samples - 2), set_up=set_up
            )

        run = sampled(at_least)
        while run.seconds_each * run.samples < seconds / 8:
            run = sampled(4 * run.samples)
        return sampled(wanted) if (wanted := int(seconds / run.seconds_each)) > run.samples else run


def tree_count(model: Model, rng: Rng) -> Work:
    """One edge count of the mean number of points, which are drawn beforehand."""
    sets = itertools.cycle(rng.random((50, round(model.mean_points), model.dimension)) * model.window)

    def count() -> int:
        cKDTree(next(sets)).query_pairs(model.radius, output_type="ndarray")
        return 1

    return count


@numba.njit  # type: ignore[untyped-decorator]
def _fill(rng: Rng, coordinates: Any, repeats: int) -> int:
    for _ in range(repeats):
        for index in range(len(coordinates)):
            coordinates[index] = rng.random()
    return repeats


def drawing(numbers: int, rng: Rng) -> Work:
    coordinates = np.empty(numbers)
    return lambda: _fill(rng, coordinates, 1000)
