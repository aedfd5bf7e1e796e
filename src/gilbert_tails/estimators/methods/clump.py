"""Importance sampling for upper tails that may come from one dense clump. `kernels.clump` has the proposal."""

import math

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.estimators.droplets import droplets, has_droplets
from gilbert_tails.estimators.method import Method, Sampler, pilot_size, pilot_work, steadiness, times_plain_work
from gilbert_tails.estimators.methods import tilted
from gilbert_tails.jit.structs import Rng
from gilbert_tails.kernels.clump import COMPONENT, Clump
from gilbert_tails.kernels.tilt import Steering
from gilbert_tails.model.question import Question
from gilbert_tails.spaces.lattice import Lattice

_COMPONENTS = 5  # Each costs a pass over the sample's points.
_WIDEST = 0.45  # In a clump of this spread, 30% of the pairs are not joined. The tilted proposal finds looser ones.
# A centre that is off by d costs about n (d / spread)**2 / 2 in the log weight of a clump of n points. So the
# spacing of the centres is about one spread up to this many points, and then falls with their square root.
_SMALL_CLUMP, _SPACING = 20, 0.3
_SEARCH = [(name, step) for step in (1.2, 1.12, 1.06) for name in ("spread", "share", "excess")]  # ever finer


def _first_components(question: Question) -> NDArray[np.void]:
    """Their sizes are quantiles of the mean-field law, tempered by 3 since that picture is rough."""
    splits = droplets(question)
    plausibility = np.exp((splits.cost.min() - splits.cost) / 3)
    need = plausibility * (splits.size + 1) ** 2  # The tilted proposal finds small clumps by itself.
    chosen = np.searchsorted(np.cumsum(need) / need.sum(), (np.arange(_COMPONENTS) + 0.5) / _COMPONENTS)
    # That proposal gets a tenth of the samples, which bounds every weight, and up to three tenths if it is plausible.
    tilted_chance = 0.1 + 0.2 * plausibility[-1]
    components = np.empty(_COMPONENTS, COMPONENT)
    components["chance"] = (1 - tilted_chance) / _COMPONENTS
    components["final"] = (splits.size + splits.bulk_points)[chosen]
    components["share"] = splits.size[chosen] / components["final"]
    components["spread"] = np.minimum(splits.spread[chosen], _WIDEST)
    components["excess"] = splits.bulk_excess[chosen]
    return _stretched(components, "share", 1)


def _stretched(components: NDArray[np.void], name: str, factor: float) -> NDArray[np.void]:
    changed = components.copy()
    changed[name] *= factor
    changed["share"] = np.minimum(changed["share"], 0.999)  # Every place keeps some density.
    return changed


def _sampler(question: Question, steering: Steering, components: NDArray[np.void]) -> Sampler:
    points = float(np.median(components["share"] * components["final"]))
    centres = Lattice(steering.space, _SPACING / math.sqrt(max(points / _SMALL_CLUMP, 1)))
    return tilted.lifted_sampler(
        question, lambda: Clump(steering, components, centres, question.capacity), clump_points=points
    )


def prepare(question: Question, pilot: Rng, gamma: float | None) -> Sampler:
    """The mean-field picture errs by a few per cent. Pilot runs correct that for triangles and for large clumps."""
    steering, components = tilted.tuned_steering(question, pilot)[0], _first_components(question)
    sampler, count = _sampler(question, steering, components), pilot_size(2 * question.model.mean_points) // 2 + 2
    if sampler.settings["clump_points"] <= _SMALL_CLUMP and question.definition.counts_edges:
        return sampler
    for name, step in _SEARCH:
        options = [_stretched(components, name, step**power) for power in (0, -1, 1)]
        runs = [_sampler(question, steering, option).draw(pilot, count) for option in options]
        components = options[int(steadiness(np.array(runs)).argmax())]
    return _sampler(question, steering, components)


METHOD = Method(
    needs=f"the upper tail of {tilted.METHOD.needs}, or that of triangles with an intensity",
    supports=lambda question: (
        has_droplets(question)
        and question.model.flat[0].space.has_ball_volumes
        and (question.definition.counts_edges or question.model.count.varies)
    ),
    work=times_plain_work(10),
    prepare=prepare,
    tuning=lambda question: pilot_work(3 * len(_SEARCH), 2 * question.model.mean_points),
    draws_graphs=True,
)
