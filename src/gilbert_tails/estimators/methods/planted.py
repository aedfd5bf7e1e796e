"""Plant one occurrence of the event's cause, and divide by the number of occurrences that the graph ends up with.

With N occurrences, P(N >= 1) = E[N] E'[1 / N], where E' has one planted (Naiman and Priebe 2001; Owen, Maximov and
Chertkov 2019). The rarer the event, the more often N is 1. docs/methods.md gives the formulas.
"""

import math
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaln, xlogy

from gilbert_tails.estimators import plans
from gilbert_tails.estimators.occurrences import Occurrence, occurrence_of
from gilbert_tails.estimators.plans import STRETCH, Choice, Counts, Floats
from gilbert_tails.estimators.sampler import Rng, Sampler, pilot_size
from gilbert_tails.kernels.grid import make_grid
from gilbert_tails.kernels.jit import State
from gilbert_tails.kernels.planting.crowds import Star, make_clique
from gilbert_tails.kernels.planting.pieces import STEP, make_piece
from gilbert_tails.kernels.planting.plant import PLAN, plant
from gilbert_tails.kernels.planting.zone import make_zone
from gilbert_tails.model.model import Model
from gilbert_tails.model.question import Question

_PILOT_ROUNDS = 2


class _Samples(NamedTuple):
    log_weights: Floats
    options: Counts  # which size each sample drew,
    bins: Counts  # and which clearance along each axis


@dataclass(frozen=True)
class _Planter:
    question: Question
    occurrence: Occurrence
    sizes: Counts
    size_law: Choice
    bin_ends: dict[float, Floats]  # by the length of an axis, since equal axes share a law
    bin_laws: dict[float, Choice]

    def _shape(self, capacity: int) -> Any:
        model, occurrence = self.question.model, self.occurrence
        misses_a_hit = 1 / plans.hit_rate(model) - 1
        if occurrence.shape == "star":
            return Star(occurrence.fewest - 1, int(min(occurrence.most, capacity)) - 1, 1 + 8 * misses_a_hit)
        if occurrence.shape == "clique":
            return make_clique(1 + 4 * misses_a_hit, capacity, model.dimension)
        reaches, chances = plans.step_law(model)
        steps = np.empty(len(reaches), STEP)
        steps["reach"], steps["chance"] = reaches, chances
        steps["density"] = chances / np.prod(2 * np.minimum(reaches[:, None], model.sides), axis=1)
        return make_piece(occurrence.cycles, int(self.sizes.max()), STRETCH in self.sizes, steps, capacity)

    def _first_points(self, rng: Rng, count: int) -> tuple[Floats, Floats, Counts]:
        """The points, the logarithm of the uniform density over theirs, and their bins."""
        sides = self.question.model.sides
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
        model, options = self.question.model, self.size_law.draw(rng, count)
        firsts, log_ratios, bins = self._first_points(rng, count)
        planned = np.zeros(count, PLAN)
        planned["size"] = self.sizes[options]
        planned["log_weight"] = np.where(planned["size"] > 0, log_ratios, 0) - np.log(self.size_law.chances[options])
        if (stretches := planned["size"] == STRETCH).any():
            firsts[stretches], planned[stretches] = _plan_stretches(model, rng, planned[stretches])
        # Mecke's formula: the expected number of ways to pick the group's points, at their uniform density.
        # The first point's density has cancelled already.
        sizes, inverse = np.unique(planned["size"], return_inverse=True)
        log_ways = np.array([model.count.log_factorial_moment(size) for size in sizes.tolist()])
        planned["log_weight"] += (log_ways - np.maximum(sizes - 1, 0) * math.log(model.volume))[inverse]
        planned["others"] = model.count.draw(rng, count) - (not model.count.varies) * planned["size"]
        self._carry_out(rng, firsts, planned)
        return _Samples(planned["log_weight"], options, bins)

    def _carry_out(self, rng: Rng, firsts: Floats, planned: State) -> None:
        model, done = self.question.model, 0
        capacity = int((planned["size"] + planned["others"]).max(initial=0)) + 1
        grid = make_grid(model.sides, model.mean_points, capacity, periodic=model.space.periodic)
        setting = grid, make_zone(model.sides), self._shape(capacity), model.mean_points, not model.count.varies
        # The kernel only counts cycles. Whether they make the graph non-planar is settled here.
        pause = self.question.statistic == "planar"
        while True:
            done += plant(rng, *setting, firsts[done:], planned[done:], pause)
            last = planned[done - 1 : done]
            if pause and (last["log_weight"] > -np.inf).any():
                points = grid.points[: int(last["size"][0] + last["others"][0])]
                last["log_weight"] -= np.inf if _is_planar(model, points) else 0
            if done == len(planned):
                return

    def draw(self, rng: Rng, count: int) -> Floats:
        log_weights, question = self.sample(rng, count).log_weights, self.question
        # The graph without points has no occurrence, yet its statistics are 0 and so lie in every lower tail.
        return np.logaddexp(log_weights, question.model.count.log_at_most(0)) if question.lower else log_weights

    def improved(self, rng: Rng, count: int) -> "_Planter":
        log_weights, options, bins = self.sample(rng, count)
        hits, sides = log_weights > -np.inf, np.array(self.question.model.sides)
        if not hits.any():
            return self
        local, laws = hits & (self.sizes[options] > 0), dict(self.bin_laws)
        for side in laws if local.any() else ():
            alike = bins[local][:, sides == side]
            laws[side] = laws[side].improved(alike.ravel(), np.repeat(log_weights[local], alike.shape[1]))
        return replace(self, size_law=self.size_law.improved(options[hits], log_weights[hits]), bin_laws=laws)


def _plan_stretches(model: Model, rng: Rng, planned: State) -> tuple[Floats, State]:
    """Give each plan a uniform first point, a length, and about as many points as so long a stretch holds."""
    count, length = len(planned), max(model.sides)
    firsts = (1 - rng.random((count, model.dimension))) * model.sides
    ends = 2 if model.space.periodic else 1
    planned["stretch"] = length * (1 - rng.random(count)) if ends == 2 else firsts[:, np.argmax(model.sides)]
    if model.count.varies:
        means = model.mean_points * planned["stretch"] / length
        inner = rng.poisson(means)
        log_chances = inner * np.log(means) - means - gammaln(inner + 1)
    else:
        # A fixed number of points is squeezed into what the cuts leave of the window.
        rest = model.count.most - ends
        shares = np.minimum(planned["stretch"] / max(length - ends, length / 100), 1 - 1 / (rest + 1))
        inner = rng.binomial(rest, shares)
        log_ways = gammaln(rest + 1) - gammaln(inner + 1) - gammaln(rest - inner + 1)
        log_chances = log_ways + xlogy(inner, shares) + (rest - inner) * np.log1p(-shares)
    planned["size"] = inner + ends
    planned["log_weight"] -= log_chances
    return firsts, planned


def _is_planar(model: Model, points: Floats) -> bool:
    import rustworkx  # Both are slow to import, and only this event needs them.
    from scipy.spatial import cKDTree

    tree = cKDTree(points % model.sides, boxsize=model.sides) if model.space.periodic else cKDTree(points)
    graph: rustworkx.PyGraph[None, None] = rustworkx.PyGraph()
    graph.extend_from_edge_list(list(tree.query_pairs(1.0)))
    return bool(rustworkx.is_planar(graph))


def prepare(question: Question, pilot: Rng, gamma: float | None) -> Sampler:
    model, occurrence = question.model, occurrence_of(question)
    if occurrence is None:
        raise ValueError(f"nothing to plant for {question.identity}")
    bins = {side: plans.clearances(model, occurrence, side) for side in model.sides}
    ends, laws = {side: bins[side][0] for side in bins}, {side: bins[side][1] for side in bins}
    planter = _Planter(question, occurrence, *plans.group_sizes(model, occurrence), ends, laws)
    if occurrence.shape == "piece" or occurrence.sparse:
        for _ in range(_PILOT_ROUNDS):
            planter = planter.improved(pilot, max(pilot_size(2 * model.mean_points), 100 * model.dimension))
    return Sampler(planter.draw)
