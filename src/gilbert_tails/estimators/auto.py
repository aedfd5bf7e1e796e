"""Choose the sampling method that should reach a given precision soonest."""

from collections.abc import Callable

from gilbert_tails.estimators.droplets import clump_disadvantage
from gilbert_tails.estimators.registry import applicable
from gilbert_tails.estimators.sampler import Rng, Sampler, pilot_size
from gilbert_tails.estimators.summary import summarise
from gilbert_tails.model.question import Question

CANDIDATES = ("crude", "conditional", "tilted", "clump", "blocked")


def choose(question: Question, pilot: Rng, prepare: Callable[[str], Sampler]) -> str:
    """The thresholds mark where the measured times to a given precision cross. No clock is read here."""
    model, methods = question.model, applicable(question)
    count = pilot_size(4 * model.mean_points)
    plain = "conditional" if "conditional" in methods else "crude"

    def pilot_variance(method: str) -> float:
        return summarise(prepare(method).draw(pilot, count)).relative_variance

    if "clump" in methods:
        extra_cost, bulk_cost = clump_disadvantage(question)
        if extra_cost >= min(8, bulk_cost / 2):
            return "tilted"
        # In a small window a clump is no separate way to the event, and the tilt alone does better.
        return "tilted" if extra_cost > 0 and count >= 500 and pilot_variance("tilted") < 1 else "clump"
    if "tilted" in methods:
        # Under a strong repulsion the best density is nearly 0 inside every ball, far from linear.
        strong = prepare("tilted").settings["theta"] < (-0.5 if model.dimension == 1 else -1.4)
        return "blocked" if strong and "blocked" in methods else "tilted"
    if "blocked" in methods:
        return plain if pilot_variance(plain) < min(5, count / 40) else "blocked"
    return plain
