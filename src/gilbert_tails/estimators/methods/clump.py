"""Importance sampling for upper tails of edges and triangles that may come from one dense clump."""

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.estimators.crossing import log_weights
from gilbert_tails.estimators.droplets import droplets
from gilbert_tails.estimators.methods import tilted
from gilbert_tails.estimators.sampler import Rng, Sampler, pilot_size, steadiness
from gilbert_tails.kernels.proposals.clump import COMPONENT, SMALL_CLUMP, Clump, clump_points, make_clump
from gilbert_tails.model.question import Question

_COMPONENTS = 5
_WIDEST = 0.45  # Looser clumps are left to the tilted proposal too.
_SEARCH = [(name, step) for step in (1.2, 1.12, 1.06) for name in ("spread", "share", "excess")]


def _first_components(question: Question) -> NDArray[np.void]:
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


def _stretched(components: NDArray[np.void], name: str, factor: float) -> NDArray[np.void]:
    changed = components.copy()
    changed[name] *= factor
    changed["share"] = np.minimum(changed["share"], 0.999)
    return changed


def tuned_components(question: Question, pilot: Rng, gain: float = 1.0) -> NDArray[np.void]:
    """The mean-field picture errs by a few per cent, which only a large clump feels. Pilot runs correct that."""
    components = _first_components(question)
    if clump_points(components) <= SMALL_CLUMP and question.record.counts_edges:
        return components
    count = pilot_size(2 * question.model.mean_points) // 2 + 2
    for name, step in _SEARCH:
        options = [_stretched(components, name, step**power) for power in (0, -1, 1)]
        runs = [log_weights(question, mixture_for(question, option, gain), pilot, count) for option in options]
        components = options[int(steadiness(np.array(runs)).argmax())]
    return components


def prepare(question: Question, pilot: Rng, gamma: float | None) -> Sampler:
    gain = tilted.gain_for(question, pilot)
    components = tuned_components(question, pilot, gain)

    def draw(rng: Rng, count: int) -> NDArray[np.float64]:
        return log_weights(question, mixture_for(question, components, gain), rng, count)

    return Sampler(draw, {"clump_points": clump_points(components)})
