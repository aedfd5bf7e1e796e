"""`estimate()`: check the input, sample on some threads, and conclude."""

import dataclasses
import itertools
import os
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor

from gilbert_tails import values
from gilbert_tails.errors import InputError
from gilbert_tails.estimators import registry, trust
from gilbert_tails.estimators.conclusion import conclude, exactly
from gilbert_tails.estimators.streams import Run, sample_work, stream
from gilbert_tails.estimators.summary import Summary
from gilbert_tails.model.question import ask
from gilbert_tails.result import Estimate

DEFAULT_SAMPLES = 10_000
_SHORT_RUN = 2 * trust.FEWEST_EFFECTIVE
_DEFAULT_BUDGET = 6e9  # in uniform points: a few minutes on one core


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
    seed: int | str = 1,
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
        samples: how many to draw; 10,000 if neither this nor `rel_error` is given.
        rel_error: sample until the standard error is this share of the estimate,
        max_samples: but draw no more than these; by default a few minutes' worth.
        gamma: the strength of "thinning" or "clustering"; tuned if not given.
        seed: the same seed gives the same result, on any number of cores.
        cores: threads to sample on.
        progress: called with the share of the work that is done.

    Raises:
        InputError: a ValueError that names what is wrong, before any work starts.
    """
    question = ask(event, window, intensity, radius, points, boundary)
    run = Run(
        question,
        values.choice(method, "method", registry.NAMES),
        values.seed(seed),
        None if gamma is None else values.positive(gamma, "gamma"),
    )
    threads = min(values.whole(cores, "cores", 1, 4096), os.cpu_count() or 1)
    if samples is not None and rel_error is not None:
        raise InputError("give samples or rel_error, not both; max_samples bounds a run to a precision")
    if max_samples is not None and rel_error is None:
        raise InputError("max_samples goes with rel_error; for a fixed number give samples")
    target = None if rel_error is None else values.fraction(rel_error, "rel_error")
    given = samples if target is None else max_samples
    budget = None if given is None else values.sample_count(given)
    registry.check(question, run.requested, run.gamma)
    if registry.is_exact(question, run.requested):
        return exactly(question, run.seed)

    # Even on one core the work runs on a thread: compiled code is deaf to Ctrl-C, a waiting caller is not.
    pool = ThreadPoolExecutor(threads)
    try:
        pool.submit(lambda: run.sampler.draw(stream(run.seed, "compile"), 0)).result()
        if budget is None:
            budget = DEFAULT_SAMPLES if target is None else _default_budget(run)
        started = time.perf_counter()
        total = None if target is None else pool.submit(_short_run, run, budget, target).result()
        total = total or _sample(_in_order(pool, threads, run, budget), budget, target, progress)
        seconds = time.perf_counter() - started
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
    result = conclude(question, run.method, run.seed, run.sampler.settings, total)
    if target is not None and total.rel_error > target:
        result.warnings.append(
            f"The budget of {budget:,} samples ran out before the relative error reached {target:g}. Raise max_samples."
        )
        result.warning_codes.append("budget")
    return dataclasses.replace(result, seconds=seconds)


def _default_budget(run: Run) -> int:
    affordable = _DEFAULT_BUDGET / (sample_work(run.question) * registry.METHODS[run.method].cost)
    return max(int(float(f"{affordable:.0e}")), _SHORT_RUN)


def _in_order(pool: ThreadPoolExecutor, threads: int, run: Run, samples: int) -> Iterator[Summary]:
    """The blocks' summaries, with only a few blocks under way at a time."""
    futures = (pool.submit(run.block, index, samples) for index in run.blocks(samples))
    pending = deque(itertools.islice(futures, 2 * threads))
    while pending:
        yield pending.popleft().result()
        pending.extend(itertools.islice(futures, 1))


def _precise(total: Summary, target: float) -> bool:
    return total.rel_error <= target and trust.has_enough_samples(total)


def _short_run(run: Run, budget: int, target: float) -> Summary | None:
    """The start of the first block, if that is precise enough already."""
    if min(budget, run.block_size) <= _SHORT_RUN:
        return None
    start = run.block(0, _SHORT_RUN)
    return start if start.squares and _precise(start, target) else None


def _sample(
    blocks: Iterator[Summary], budget: int, target: float | None, progress: Callable[[float], None] | None
) -> Summary:
    total = Summary()
    for block in blocks:
        total += block
        done = total.samples / budget
        if target is not None:
            enough = total.effective_samples / trust.FEWEST_EFFECTIVE
            done = max(done, min((target / max(total.rel_error, target)) ** 2, enough))
        if progress:
            progress(done)
        if target is not None and _precise(total, target):
            break
    return total
