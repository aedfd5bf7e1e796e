"""Time the cases of a file of costs again, and write the new timings into it.

Usage: python -m gilbert_tails.benchmark.renew_costs config/costs.yaml
"""

import json
import math
import re
import statistics
import sys
import time
from pathlib import Path
from typing import NamedTuple

from gilbert_tails import estimate
from gilbert_tails.benchmark.peers import Pyregg
from gilbert_tails.benchmark.timing import blocks_of, processor, seconds_each
from gilbert_tails.doubts import casts_doubt
from gilbert_tails.estimators import registry
from gilbert_tails.estimators.streams import Run
from gilbert_tails.estimators.trust import FEWEST_EFFECTIVE
from gilbert_tails.model.question import Question, ask
from gilbert_tails.study.costs import Regime, Timing, load_costs

_SECONDS, _ROUNDS = 0.2, 7
_PRECISION, _LONGEST = 0.01, 10  # A run that needs more seconds than this is projected.
_PYREGG_GRIDS = (None, 2, 5, 10, 20)  # The first stands for its conditional estimator.
_MOST_DISTANCE = 4  # standard errors from the most precise run, beyond which a run has failed


class _Result(NamedTuple):
    method: str
    seconds: float  # to the precision
    log10_estimate: float
    rel_error: float


def _question(case: Timing | Regime) -> Question:
    return ask(case.events[0], case.windows[0], case.intensities[0])


def _our_run(question: Question, method: str, seed: int, limit: float = _LONGEST) -> _Result | None:
    model, started = question.model, time.perf_counter()
    options = {"method": method, "rel_error": _PRECISION, "max_seconds": limit, "seed": seed}
    found = estimate(question.event.text, window=model.window, intensity=model.intensity, **options)  # type: ignore[arg-type]
    seconds = time.perf_counter() - started
    doubted = casts_doubt({*found.warning_codes} - {"budget"})  # A run that hits the limit is projected.
    if doubted or not (found.rel_error and found.log10_estimate and found.seconds):
        return None
    seconds += found.seconds * max((found.rel_error / _PRECISION) ** 2 - 1, 0)
    return _Result(method, seconds, found.log10_estimate, found.rel_error)


def _ours(question: Question, method: str) -> _Result | None:
    """The first call compiles. A quick run is repeated, since the clock is noisy."""
    _our_run(question, method, 0, limit=1)
    first = _our_run(question, method, 1)
    if first is None or first.seconds > 1:
        return first
    runs = filter(None, (first, *(_our_run(question, method, seed) for seed in range(2, _ROUNDS + 1))))
    return first._replace(seconds=statistics.median(run.seconds for run in runs))


def _theirs(peer: Pyregg, grid: int | None) -> _Result | None:
    try:
        run = peer.run_for(_LONGEST, 10, grid)
    except ZeroDivisionError:  # It divides by the square of its estimate, which may underflow.
        return None
    if not (run.estimate and run.samples / (1 + run.relative_variance) >= FEWEST_EFFECTIVE):
        return None
    rel_error = math.sqrt(run.relative_variance / run.samples)
    return _Result("pyregg", run.seconds_to(_PRECISION), math.log10(run.estimate), rel_error)


def seconds_to_precision(regime: Regime) -> dict[str, float | None]:
    question = _question(regime)
    methods = [name for name in registry.RACING if name != "crude" and registry.form_for(question, name)]
    runs = [_ours(question, method) for method in methods]
    if regime.pyregg:
        peer, methods = Pyregg(question, regime.pyregg, None, 1), [*methods, "pyregg"]
        runs += [_theirs(peer, grid) for grid in _PYREGG_GRIDS]
    steady = sorted(filter(None, runs), key=lambda run: run.rel_error)

    def agrees(run: _Result) -> bool:
        gap = abs(run.log10_estimate - steady[0].log10_estimate) * math.log(10)
        return gap <= _MOST_DISTANCE * math.hypot(run.rel_error, steady[0].rel_error)

    good = [*filter(agrees, steady)]
    return {name: min((run.seconds for run in good if run.method == name), default=None) for name in methods}


def _timed_entry(regime: Regime) -> str:
    rounded = {name: float(f"{each:.2g}") if each else "failed" for name, each in seconds_to_precision(regime).items()}
    entry = "seconds: " + json.dumps(rounded).replace('"', "")
    print(f"{regime.name}: {entry}", flush=True)  # Each takes minutes.
    return entry


def renew(path: Path) -> None:
    costs = load_costs(path)
    runs = [blocks_of(Run(_question(each), each.methods[0], 1, each.gamma)) for each in costs.timings]
    seconds = iter(seconds_each(dict(enumerate(runs)), _SECONDS, _ROUNDS).values())
    regimes = map(_timed_entry, costs.regimes)
    text = re.sub(r"microseconds: [\d.]+", lambda _: f"microseconds: {1e6 * next(seconds):.1f}", path.read_text())
    text = re.sub(r"\bseconds: \{[^{}]*\}", lambda _: next(regimes), text)
    path.write_text(re.sub(r"(?m)^processor: .*", lambda _: f"processor: {processor()}", text))


if __name__ == "__main__":
    renew(Path(sys.argv[1]))
