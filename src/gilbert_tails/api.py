"""`estimate()`: check the input, sample on some threads, and conclude."""

import dataclasses
import itertools
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from gilbert_tails import interrupts, values
from gilbert_tails.errors import InputError
from gilbert_tails.estimators import registry, stopping
from gilbert_tails.estimators.conclusion import conclude, exactly
from gilbert_tails.estimators.streams import Run, Seed, seed_of
from gilbert_tails.model.question import ask
from gilbert_tails.result import Estimate


def estimate(
    event: str,
    *,
    window: str | float | Iterable[float],
    intensity: float | str | None = None,
    points: float | str | None = None,
    radius: float | str = 1.0,
    boundary: str = "open",
    method: str = "auto",
    samples: float | str | None = None,
    rel_error: float | str | None = None,
    max_samples: float | str | None = None,
    gamma: float | str | None = None,
    seed: Seed = 1,
    cores: int | str = 1,
    progress: Callable[[float], None] | None = None,
) -> Estimate:
    """Estimate the probability of an event in a random geometric (Gilbert) graph.

    Args:
        event: such as "edges < 0.8*mean", "max_degree <= 2" or "not connected".
        window: the sides of the box, such as (20, 20) or "20x20".
        intensity: the mean number of points in a unit of volume, for a Poisson process.
        points: a fixed number of uniform points, instead of `intensity`.
        radius: points at most this far apart are joined.
        boundary: "open", or "torus" to glue opposite faces of the box.
        method: "auto" picks the best that applies; the result says which.
        samples: how many to draw. With neither this nor `rel_error`: 10,000, fewer if those would take over
            half a minute, and more while "auto" would warn about them.
        rel_error: sample until the standard error is this share of the estimate,
        max_samples: but draw no more than these; by default a few minutes' worth.
        gamma: the strength of "thinning" or "clustering"; tuned if not given.
        seed: the same seed gives the same result, on any number of cores. From a NumPy Generator or
            SeedSequence, or from None, a number is drawn, and the result reports it.
        cores: threads to sample on.
        progress: called with the share of the work that is done.

    Raises:
        InputError: a ValueError that names what is wrong, before any work starts.
    """
    question = ask(event, window, intensity, radius, points, boundary)
    run = Run(
        question,
        values.choice(method, "method", registry.NAMES),
        seed_of(seed),
        None if gamma is None else values.positive(gamma, "gamma"),
    )
    threads = min(values.whole(cores, "cores", 1, 4096), os.cpu_count() or 1)
    if samples is not None and rel_error is not None:
        raise InputError("give samples or rel_error, not both; max_samples bounds a run to a precision")
    if max_samples is not None and rel_error is None:
        raise InputError("max_samples goes with rel_error; for a fixed number give samples")
    effort = stopping.Effort(
        None if samples is None else values.sample_count(samples),
        None if rel_error is None else values.fraction(rel_error, "rel_error"),
        None if max_samples is None else values.sample_count(max_samples),
    )
    registry.check(question, run.requested, run.gamma)
    if registry.is_exact(question, run.requested):
        return dataclasses.replace(exactly(question, run.seed), settings={"block_size": 0.0})

    with interrupts.workers(threads) as pool:
        run, total, seconds = stopping.sample(run, effort, partial(_in_order, pool, threads), progress)
    result = conclude(question, run.method, run.seed, run.settings, total, effort.rel_error)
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
