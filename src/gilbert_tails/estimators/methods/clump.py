"""Importance sampling for upper tails of the edge count that may come from one dense clump."""

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.estimators.crossing import log_weights
from gilbert_tails.estimators.droplets import droplets
from gilbert_tails.estimators.methods import tilted
from gilbert_tails.estimators.sampler import Rng, Sampler
from gilbert_tails.kernels.proposals.clump import COMPONENT, Clump, make_clump
from gilbert_tails.model.question import Question

_COMPONENTS = 5
_WIDEST = 0.45  # Looser clumps are left to the tilted proposal too.


def components_for(question: Question) -> NDArray[np.void]:
    """Clump sizes spread over the plausible ones, more widely than the mean-field picture asks."""
    splits = droplets(question)
    plausibility = np.exp((splits.cost.min() - splits.cost) / 3)
    quantiles = (np.arange(_COMPONENTS) + 0.5) / _COMPONENTS
    # Small clumps need no planting: the tilted proposal finds them.
    need = plausibility * (splits.size + 1) ** 2
    chosen = np.searchsorted(np.cumsum(need) / need.sum(), quantiles)
    # The bulk alone gets between a tenth and three tenths of the samples.
    tilted_chance = 0.1 + 0.2 * plausibility[-1]
    components = np.empty(_COMPONENTS, COMPONENT)
    components["chance"] = (1 - tilted_chance) / _COMPONENTS
    components["final"] = (splits.size + splits.bulk_points)[chosen]
    components["share"] = np.minimum(splits.size[chosen] / components["final"], 0.999)
    components["spread"] = np.minimum(splits.spread[chosen], _WIDEST)
    components["excess"] = splits.bulk_excess[chosen]
    return components


def mixture_for(question: Question, components: NDArray[np.void], gain: float = 1.0) -> Clump:
    return make_clump(tilted.proposal_for(question, gain), components, question.model.sides, question.capacity)


def prepare(question: Question, pilot: Rng, gamma: float | None) -> Sampler:
    components = components_for(question)
    gain = tilted.gain_for(question, pilot)

    def draw(rng: Rng, count: int) -> NDArray[np.float64]:
        return log_weights(question, mixture_for(question, components, gain), rng, count)

    return Sampler(draw, {"clump_points": float(np.median(components["share"] * components["final"]))})
