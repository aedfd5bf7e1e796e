"""The p-value of a real pattern, from us and from pointpats' test of Ripley's K."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gilbert_tails import p_values
from gilbert_tails.benchmark.timing import seconds_each
from gilbert_tails.errors import InputError
from gilbert_tails.store.tables import Row

_ROUNDS = 3


def compare(file: Path, settings: Row) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """Both get the same window and count ties as edges. pointpats takes no seed."""
    try:
        from pointpats import k_test
    except ImportError as error:
        raise InputError(f"{error}: install the extra 'benchmark', as ./reproduce benchmark does") from None
    points, problem = np.loadtxt(file, delimiter=",", skiprows=1), settings["pines"]
    window, radius, simulations = problem["windows"][0], problem["radii"][0], problem["simulations"]

    def ours() -> Any:
        return p_values(points, window, radius, seed=settings["seed"])

    def theirs(count: int) -> float:
        # It counts the pairs that are strictly closer than its radius.
        support, hull = np.array([radius * (1 + 1e-9)]), np.array([0, 0, *window], float)
        return float(k_test(points, support=support, hull=hull, n_simulations=count, n_jobs=1).pvalue[0])

    (row,) = ours()
    seconds = seconds_each({"call": lambda: len(ours())}, settings["seconds"], _ROUNDS)["call"]
    yield "pines", "gilbert-tails", {"seconds": seconds, "p": row.p_low, "error": row.p_low_error}
    theirs(3)  # This compiles it.
    started = time.perf_counter()
    value = theirs(simulations)
    yield "pines", f"pointpats, {simulations:,} simulations", {"seconds": time.perf_counter() - started, "p": value}
