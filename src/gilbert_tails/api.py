"""`estimate()`: check the input, sample on some threads, and conclude."""

import contextlib
import dataclasses
import itertools
import os
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple

from gilbert_tails import interrupts, values
from gilbert_tails.errors import InputError
from gilbert_tails.estimators import registry, stopping
from gilbert_tails.estimators.conclusion import conclude, exactly
from gilbert_tails.estimators.effort import Effort
from gilbert_tails.estimators.streams import Run, Seed, seed_of
from gilbert_tails.model.ground import read_ground
from gilbert_tails.model.question import Question, ask
from gilbert_tails.result import Estimate

_LONG_SECONDS = 60


def estimate(
    event: str,
    *,
    window: str | float | Iterable[float] | None = None,
    region: Any = None,
    density: Any = None,
    intensity: float | str | None = None,
    points: float | str | None = None,
    radius: float | str = 1.0,
    boundary: str = "open",
    method: str = "auto",
    samples: float | str | None = None,
    rel_error: float | str | None = None,
    max_samples: float | str | None = None,
    max_seconds: float | str | None = None,
    gamma: float | str | None = None,
    seed: Seed = 1,
    cores: int | str = 1,
    progress: Callable[[float], None] | None = None,
) -> Estimate:
    """Estimate the probability of an event in a random geometric (Gilbert) graph.

    Args:
        event: such as "edges < 0.8*mean", "max_degree <= 2" or "not connected".
        window: the sides of the box, such as (20, 20) or "20x20".
        region: instead of `window`: "disc:5", WKT, a .wkt or GeoJSON file, or a Shapely geometry.
        density: relative weights on equal cells that cover the window, or the region's bounding box: an array, or a
            .npy, CSV or image file. It is indexed [y, x], and row 0 has the lowest y.
        intensity: the mean number of points in a unit of volume, on average, for a Poisson process.
        points: a fixed number of points, instead of `intensity`.
        radius: points at most this far apart are joined.
        boundary: "open", or "torus" to glue opposite faces of the box.
        method: "auto" picks the best that applies; the result says which.
        samples: how many to draw. With neither this nor `rel_error`: 10,000, fewer if those would take too
            long, and more while "auto" would warn about them. Samples that will take over a minute say so first.
        rel_error: sample until the standard error is this share of the estimate,
        max_samples: but draw no more than these.
        max_seconds: for tuning and sampling, on one core. It is counted as work, so a result does not depend on the
            machine. The default is 20, or 150 with `rel_error`, and none with `samples` or `max_samples`.
        gamma: the strength of "thinning" or "clustering"; tuned if not given.
        seed: the same seed gives the same result, on any number of cores. From a NumPy Generator or
            SeedSequence, or from None, a number is drawn, and the result reports it.
        cores: threads to sample on.
        progress: called with the share of the work that is done.

    Raises:
        InputError: a ValueError that names what is wrong, before any work starts.
    """
    question = ask(event, window, intensity, radius, points, boundary, read_ground(window, region, density))
    options = read_options(method, samples, rel_error, max_samples, max_seconds, gamma, seed, cores)
    return answer(question, *options, progress)


class Options(NamedTuple):
    method: str
    effort: Effort
    seed: int
    cores: int
    gamma: float | None


def read_options(
    method: object,
    samples: object,
    rel_error: object,
    max_samples: object,
    max_seconds: object,
    gamma: object,
    seed: Seed,
    cores: object,
) -> Options:
    if samples is not None and rel_error is not None:
        raise InputError("give samples or rel_error, not both; max_samples bounds a run to a precision")
    if max_samples is not None and rel_error is None:
        raise InputError("max_samples goes with rel_error; for a fixed number give samples")
    effort = Effort(
        None if samples is None else values.sample_count(samples),
        None if rel_error is None else values.fraction(rel_error, "rel_error"),
        None if max_samples is None else values.sample_count(max_samples),
        None if max_seconds is None else values.positive(max_seconds, "max_seconds"),
    )
    name, threads = values.choice(method, "method", registry.NAMES), values.whole(cores, "cores", 1, 4096)
    return Options(name, effort, seed_of(seed), threads, None if gamma is None else values.positive(gamma, "gamma"))


@contextlib.contextmanager
def mapping_on(cores: int) -> Iterator[stopping.Mapper]:
    threads = min(cores, os.cpu_count() or 1)
    with interrupts.workers(threads) as pool:
        yield partial(_in_order, pool, threads)


def warn_if_long(run: Run, mapper: stopping.Mapper, cores: int) -> None:
    samples = run.effort.samples or 0
    planned = samples * stopping.tune(run, mapper) / min(cores, os.cpu_count() or 1)
    if planned > _LONG_SECONDS and not run.effort.max_seconds:
        warnings.warn(
            f"{samples:,} samples of {run.method} will take about {planned / 60:,.0f} min. "
            "To be done sooner, give rel_error or max_seconds.",
            stacklevel=3,
        )


def answer(
    question: Question,
    method: str,
    effort: Effort,
    seed: int,
    cores: int,
    gamma: float | None = None,
    progress: Callable[[float], None] | None = None,
) -> Estimate:
    registry.check(question, method, gamma)
    if registry.is_exact(question, method):
        return dataclasses.replace(exactly(question, seed), settings={"block_size": 0.0})

    run = Run(question, method, seed, gamma, effort)
    with mapping_on(cores) as mapper:
        warn_if_long(run, mapper, cores)
        total, seconds, _ = stopping.sample(run, mapper, progress)
    result = conclude(question, run.method, seed, run.settings, total, effort)
    # Parquet cannot hold an empty mapping, so every result names at least this setting.
    return dataclasses.replace(
        result, seconds=seconds, settings=result.settings | {"block_size": float(run.block_size)}
    )


def _in_order(
    pool: ThreadPoolExecutor, threads: int, function: Callable[[int], Any], indices: Iterable[int]
) -> Iterator[Any]:
    """Like `map`, with only a few calls under way at a time."""
    futures = (pool.submit(function, index) for index in indices)
    pending = deque(itertools.islice(futures, 2 * threads))
    while pending:
        yield pending.popleft().result()
        pending.extend(itertools.islice(futures, 1))
