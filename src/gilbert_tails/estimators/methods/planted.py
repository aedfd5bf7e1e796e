"""Plant one occurrence of the event's cause, and divide by the number of occurrences that the graph ends up with.

With N occurrences, P(N >= 1) = E[N] E'[1 / N], where E' has one planted (Naiman and Priebe 2001; Owen, Maximov and
Chertkov 2019). The rarer the event, the more often N is 1. docs/methods.md gives the formulas.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from gilbert_tails.estimators import plans
from gilbert_tails.estimators.occurrences import Occurrence, occurrences_of
from gilbert_tails.estimators.plans import STRETCH, Choice, Counts, Floats
from gilbert_tails.estimators.sampler import Rng, Sampler, pilot_size
from gilbert_tails.kernels.grid import make_grid
from gilbert_tails.kernels.jit import State
from gilbert_tails.kernels.planting.crowds import Star, make_clique
from gilbert_tails.kernels.planting.pieces import make_piece
from gilbert_tails.kernels.planting.plant import PLAN, plant
from gilbert_tails.kernels.planting.zone import make_zone
from gilbert_tails.model.model import Model
from gilbert_tails.model.question import Question

_PILOT_ROUNDS = 2


class _Samples(NamedTuple):
    log_weights: Floats
    options: Counts  # which size each sample drew,
    bins: Counts  # and which clearance along each axis
    last_points: Floats


@dataclass(frozen=True)
class _Planter:
    model: Model
    occurrence: Occurrence
    sizes: Counts
    size_law: Choice
    bin_ends: dict[float, Floats]  # by the length of an axis, since equal axes share a law
    bin_laws: dict[float, Choice]

    def _shape(self, capacity: int) -> Any:
        model, occurrence = self.model, self.occurrence
        misses_a_hit = 1 / plans.hit_rate(model) - 1
        if occurrence.shape == "star":
            return Star(occurrence.fewest - 1, int(min(occurrence.most, capacity)) - 1, 1 + 8 * misses_a_hit)
        if occurrence.shape == "clique":
            return make_clique(1 + 4 * misses_a_hit, capacity, model.dimension)
        return make_piece(plans.piece_classes(model, occurrence), plans.CUBE_WIDTHS, plans.CUBE_CHANCES, capacity)

    def _first_points(self, rng: Rng, count: int) -> tuple[Floats, Floats, Counts]:
        """The points, the logarithm of the uniform density over theirs, and their bins."""
        sides = self.model.sides
        points, bins = np.empty((count, len(sides))), np.empty((count, len(sides)), np.int64)
        log_ratios = np.zeros(count)
        for axis, side in enumerate(sides):
            ends, law = self.bin_ends[side], self.bin_laws[side]
            bins[:, axis] = drawn = law.draw(rng, count)
            widths = np.diff(ends)[drawn]
            clearance = ends[drawn] + widths * rng.random(count)
            points[:, axis] = np.where(rng.random(count) < 0.5, clearance, side - clearance)
            log_ratios += np.log(widths / ends[-1] / law.chances[drawn])
        return points, log_ratios, bins

    def sample(self, rng: Rng, count: int) -> _Samples:
        model, options = self.model, self.size_law.draw(rng, count)
        firsts, log_ratios, bins = self._first_points(rng, count)
        planned = np.zeros(count, PLAN)
        planned["size"] = self.sizes[options]
        planned["log_weight"] = np.where(planned["size"] > 0, log_ratios, 0) - np.log(self.size_law.chances[options])
        if self.occurrence.shape == "piece":
            planned["scale"] = plans.cube_scales(model, self.occurrence, planned["size"])
            planned["cube"] = rng.choice(len(plans.CUBE_CHANCES), count, p=plans.CUBE_CHANCES)
        if len(cut := np.flatnonzero(planned["size"] == STRETCH)):
            planned["stretch"][cut], planned["size"][cut], log_ratios = plans.stretches(model, rng, len(cut))
            planned["log_weight"][cut] += log_ratios
            firsts[cut] = rng.random((len(cut), model.dimension)) * model.sides
            if not model.space.periodic:  # In a box, a stretch starts at a face.
                firsts[cut, np.argmax(model.sides)] = planned["stretch"][cut]
        # Mecke's formula: the expected number of ways to pick the group's points, at their uniform density.
        # The first point's density has cancelled already.
        sizes, inverse = np.unique(planned["size"], return_inverse=True)
        log_ways = np.array([model.count.log_factorial_moment(size) for size in sizes.tolist()])
        planned["log_weight"] += (log_ways - np.maximum(sizes - 1, 0) * math.log(model.volume))[inverse]
        planned["others"] = model.count.draw(rng, count) - (not model.count.varies) * planned["size"]
        last_points = self._carry_out(rng, firsts, planned)
        return _Samples(planned["log_weight"], options, bins, last_points)

    def _carry_out(self, rng: Rng, firsts: Floats, planned: State) -> Floats:
        model, done = self.model, 0
        capacity = int((planned["size"] + planned["others"]).max(initial=0)) + 1
        grid = make_grid(model.sides, model.mean_points, capacity, periodic=model.space.periodic)
        setting = grid, make_zone(model.sides), self._shape(capacity), model.mean_points, not model.count.varies
        # The kernel only counts cycles. Whether they make the graph non-planar is settled here.
        pause = self.occurrence.cycles > 1
        while True:
            done += plant(rng, *setting, firsts[done:], planned[done:], pause)
            last = planned[done - 1 : done]
            points = grid.points[: int((last["size"] + last["others"]).sum())]
            if pause and (last["log_weight"] > -np.inf).any():
                last["log_weight"] -= np.inf if _is_planar(model, points) else 0
            if done == len(planned):
                return points

    def improved(self, rng: Rng, count: int) -> "_Planter":
        log_weights, options, bins, _ = self.sample(rng, count)
        hits, sides = log_weights > -np.inf, np.array(self.model.sides)
        if not hits.any():
            return self
        local, laws = hits & (self.sizes[options] > 0), dict(self.bin_laws)
        for side in laws if local.any() else ():
            alike = bins[local][:, sides == side]
            laws[side] = laws[side].improved(alike.ravel(), np.repeat(log_weights[local], alike.shape[1]))
        size_law = self.size_law.improved(options[hits], log_weights[hits])
        return replace(self, size_law=size_law, bin_laws=laws)


def _is_planar(model: Model, points: Floats) -> bool:
    import rustworkx  # Both are slow to import, and only this event needs them.
    from scipy.spatial import cKDTree

    tree = cKDTree(points % model.sides, boxsize=model.sides) if model.space.periodic else cKDTree(points)
    graph: rustworkx.PyGraph[None, None] = rustworkx.PyGraph()
    graph.extend_from_edge_list(list(tree.query_pairs(1.0)))
    return bool(rustworkx.is_planar(graph))


def _tuned(model: Model, occurrence: Occurrence, pilot: Rng) -> _Planter:
    bins = {side: plans.clearances(model, occurrence, side) for side in model.sides}
    ends, laws = {side: bins[side][0] for side in bins}, {side: bins[side][1] for side in bins}
    planter = _Planter(model, occurrence, *plans.group_sizes(model, occurrence), ends, laws)
    for _ in range(_PILOT_ROUNDS if occurrence.sparse else 0):
        planter = planter.improved(pilot, max(pilot_size(4 * model.mean_points), 100 * model.dimension))
    return planter


def graph_sampler(question: Question, pilot: Rng) -> Callable[[Rng], tuple[float, Floats]]:
    """For pictures: a function that draws one sample, and gives its log value and its points."""
    planters = [_tuned(question.model, occurrence, pilot) for occurrence in occurrences_of(question)]

    def draw(rng: Rng) -> tuple[float, Floats]:
        sample = planters[rng.integers(len(planters))].sample(rng, 1)
        return sample.log_weights[0] + math.log(len(planters)), sample.last_points

    return draw


def prepare(question: Question, pilot: Rng, gamma: float | None) -> Sampler:
    planters = [_tuned(question.model, occurrence, pilot) for occurrence in occurrences_of(question)]
    # The graph without points has no occurrence, yet its statistics are 0 and so lie in every lower tail.
    log_no_point = question.model.count.log_at_most(0) if question.lower else -math.inf

    def draw(rng: Rng, count: int) -> Floats:
        parts = [planter.sample(rng, count).log_weights for planter in planters]
        return np.asarray(np.logaddexp.reduce(parts, initial=log_no_point))

    return Sampler(draw, resumes=False)
