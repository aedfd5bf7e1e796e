"""Choose the sampling method that should reach a given precision soonest, and those to fall back on.

Methods are tried from the cheapest sample to the dearest. The first whose pilot run is steady enough is taken.
The limits below were fitted: each marks where two methods were measured to reach a precision equally soon.
No clock is read here.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gilbert_tails.estimators.droplets import clump_disadvantage, clump_is_hidden
from gilbert_tails.estimators.method import Sampler, pilot_size
from gilbert_tails.estimators.registry import METHODS
from gilbert_tails.estimators.summary import Summary, summarise
from gilbert_tails.jit.structs import Rng
from gilbert_tails.model.question import Question

_SPECIAL = ("tilted", "clump", "blocked", "planted")
_FIRST_SAMPLES, _ENOUGH_EFFECTIVE = 32, 25  # With 25 effective samples, the pilot's mean is known to 20%.
_MOST_PILOT_WORK = 3e8  # for each method: about five seconds
_NEARLY_CERTAIN = math.log(0.99)  # Beyond it, 10,000 samples hold fewer than 100 exceptions.
_STRONG_REPULSION = -0.5, -1.4  # the theta below which `blocked` beats `tilted`, on a line and otherwise
_HOPELESS_CLUMP = 8.0  # extra cost, in the log of a probability, at which a clump adds under a thousandth


class Step(NamedTuple):
    method: str
    most_variance: float  # The method is taken if the relative variance of its samples is below this.


def candidates(question: Question) -> list[str]:
    return [name for name in ("crude", "conditional", *_SPECIAL, "annealed") if METHODS[name].supports(question)]


def _best_for_edges(question: Question, pilot: Rng, prepare: Callable[[str], Sampler]) -> str:
    model = question.model
    if question.lower:
        # Under a strong repulsion the best density is nearly 0 inside every ball, far from linear.
        return "blocked" if prepare("tilted").settings["theta"] < _STRONG_REPULSION[model.dimension > 1] else "tilted"
    extra_cost, bulk_cost = clump_disadvantage(question)
    if extra_cost >= min(_HOPELESS_CLUMP, bulk_cost / 2):
        return "tilted"
    # In a small window a clump is no separate way to the event, and the tilt alone does better.
    count = pilot_size(4 * model.mean_points)
    small = extra_cost > 0 and count >= 500  # A shorter pilot run could not tell.
    return "tilted" if small and summarise(prepare("tilted").draw(pilot, count)).relative_variance < 1 else "clump"


def _ladder(question: Question, pilot: Rng, prepare: Callable[[str], Sampler]) -> list[Step]:
    points, methods = question.model.mean_points, candidates(question)
    if "clump" in methods and clump_is_hidden(question):
        return [Step("clump", math.inf)]
    # An annealed sample costs the square of the number of points, and others cost in proportion to it. So the
    # variance at which they break even grows with the points. Going down, to an upper tail, costs six times as much.
    bearable = float(np.clip(points / 20, 15, 300)) * (1 if question.lower else 6)
    special = [Step(method, bearable) for method in _SPECIAL if method in methods]
    # A plain sample is about ten times cheaper than a special one, so it may vary more.
    plain = Step("conditional", 100) if "conditional" in methods else Step("crude", float(np.clip(points, 200, 1000)))
    if "tilted" in methods:
        best = _best_for_edges(question, pilot, prepare)
        steps = sorted(special, key=lambda step: step.method != best)
    elif special:  # An event that is not rare needs no tuning, and gets no more samples than one pilot run would take.
        steps = [Step(plain.method, min(5, pilot_size(4 * points) / 40)), *special, plain]
    else:
        steps = [plain]
    return steps + [Step("annealed", math.inf)] * ("annealed" in methods)


def _steady_pilot(sampler: Sampler, pilot: Rng, most_variance: float) -> Summary | None:
    """Double the samples until they show that the variance is below the limit, or give None."""
    total, most_samples = Summary(), _MOST_PILOT_WORK / sampler.work
    while total.samples < min(most_variance * (total.effective_samples + 2), most_samples) or not total.samples:
        total += summarise(sampler.draw(pilot, max(total.samples, _FIRST_SAMPLES)))
        if total.effective_samples >= _ENOUGH_EFFECTIVE:
            return total if total.relative_variance < most_variance else None
    return None


def choose(question: Question, pilot: Rng, prepare: Callable[[str], Sampler]) -> list[str]:
    """The method to start with, and then those to turn to if its result is in doubt."""
    steps = _ladder(question, pilot, prepare)
    for index, step in enumerate(steps):
        rest = list(dict.fromkeys(later.method for later in steps[index:]))
        if step.most_variance == math.inf:
            return rest
        if run := _steady_pilot(prepare(step.method), pilot, step.most_variance):
            # Near 1 the rare exceptions make up the error, and only counting them gives an interval that holds.
            return ["crude"] if run.log_mean + 2 * run.rel_error > _NEARLY_CERTAIN else rest
    # The window is too large to anneal, and no method is steady. One made for such events has the best chance.
    return [min(steps, key=lambda step: step.method not in _SPECIAL).method]
