"""Plant one occurrence of the event's cause, and divide by the number of occurrences that the graph ends up with.

With N occurrences, P(N >= 1) = E[N] E'[1 / N], where E' has one planted (Naiman and Priebe 2001; Owen, Maximov and
Chertkov 2019). The rarer the event, the more often N is 1. docs/methods.md gives the formulas.
"""

import math
from typing import NamedTuple

import numpy as np

from gilbert_tails.estimators import plans
from gilbert_tails.estimators.method import Method, Sampler, pilot_size, pilot_work, plain_work
from gilbert_tails.jit.structs import Counts, Floats, Rng
from gilbert_tails.kernels.grid import Grid
from gilbert_tails.kernels.planting.cliques import Clique, Star
from gilbert_tails.kernels.planting.components import Component
from gilbert_tails.kernels.planting.group import PLAN, Group
from gilbert_tails.model.question import Question
from gilbert_tails.statistics.statistic import Cause

# Planting costs the square of a star's size, and the cube of a clique's. At these sizes a sample takes about a second.
_LARGEST = {"star": 3001, "clique": 300, "component": math.inf}
_MOST_DIMENSIONS = 8  # A ball then fills 1.6% of its cube, and hardly a try hits it.
_PILOT_ROUNDS = 2


class _Samples(NamedTuple):
    log_weights: Floats
    options: Counts  # which size each sample drew,
    layers: Counts  # and which layer along each axis
    last_points: Floats


class _Planter:
    """Samples for one cause."""

    def __init__(self, question: Question, cause: Cause, pilot: Rng) -> None:
        self.question, self.model, self.cause = question, question.model, cause
        self.sizes, self.size_law = plans.group_sizes(self.model, cause)
        self.layer_ends = plans.layer_ends(self.model, cause)
        self.layer_laws = [plans.layer_law(cause, ends) for ends in self.layer_ends]
        for _ in range(_PILOT_ROUNDS if cause.sparse else 0):  # Each layer should get some dozens of samples.
            self._improve(self.sample(pilot, max(pilot_size(4 * self.model.mean_points), 100 * self.model.dimension)))

    def _improve(self, pilot: _Samples) -> None:
        hits = pilot.log_weights > -np.inf
        local = hits & (self.sizes[pilot.options] > 0)
        self.size_law = self.size_law.improved(pilot.options[hits], pilot.log_weights[hits])
        for axis, ends in enumerate(self.layer_ends):  # Equal axes pool their samples.
            alike = pilot.layers[local][:, [np.array_equal(ends, other) for other in self.layer_ends]]
            log_weights = np.repeat(pilot.log_weights[local], alike.shape[1])
            self.layer_laws[axis] = self.layer_laws[axis].improved(alike.ravel(), log_weights)

    def _group(self, capacity: int) -> Group:
        model, cause = self.model, self.cause
        grid, tries = Grid(model.space, model.mean_points, capacity), plans.tries_a_point(model, cause)
        if cause.shape == "star":
            return Star(grid, tries, cause.fewest, int(min(cause.most, capacity)))
        if cause.shape == "clique":
            return Clique(grid, tries, capacity)
        statistic = self.question.definition(capacity, self.question.limit)
        return Component(grid, cause, plans.classes(model, cause), plans.CUBES, statistic, capacity)

    def _first_points(self, rng: Rng, count: int) -> tuple[Floats, Floats, Counts]:
        """The points, the logarithm of the uniform density over theirs, and their layers."""
        layers = np.column_stack([law.draw(rng, count) for law in self.layer_laws])
        depths, log_ratios = np.empty(layers.shape), np.zeros(count)
        for axis, (ends, law, drawn) in enumerate(zip(self.layer_ends, self.layer_laws, layers.T, strict=True)):
            widths = np.diff(ends)[drawn]
            depths[:, axis] = ends[drawn] + widths * rng.random(count)
            log_ratios += np.log(widths / ends[-1] / law.chances[drawn])
        return self.model.space.points_at(rng, depths), log_ratios, layers

    def sample(self, rng: Rng, count: int) -> _Samples:
        model, space, options = self.model, self.model.space, self.size_law.draw(rng, count)
        firsts, log_ratios, layers = self._first_points(rng, count)
        planned = np.zeros(count, PLAN)
        planned["size"] = self.sizes[options]
        planned["log_weight"] = np.where(planned["size"] > 0, log_ratios, 0) - np.log(self.size_law.chances[options])
        if self.cause.shape == "component":
            planned["scale"] = plans.cube_scales(model, self.cause, planned["size"])
            planned["cube"] = rng.choice(plans.CUBES.shape[1], count, p=plans.CUBES[1])
        if len(slabs := np.flatnonzero(planned["size"] == plans.SLAB)):
            planned["slab"][slabs], planned["size"][slabs], log_ratios = plans.slabs(model, rng, len(slabs))
            planned["log_weight"][slabs] += log_ratios
            firsts[slabs] = space.random_points(rng, len(slabs))
            if space.cuts == 1:  # The slab's other end is then a face.
                firsts[slabs, space.long_axis] = planned["slab"][slabs]
        # Mecke's formula: the expected number of ways to pick the group's points, at their uniform density.
        # The first point's density has cancelled already.
        sizes, inverse = np.unique(planned["size"], return_inverse=True)
        log_ways = np.array([model.count.log_factorial_moment(size) for size in sizes.tolist()])
        planned["log_weight"] += (log_ways - np.maximum(sizes - 1, 0) * math.log(space.volume))[inverse]
        planned["others"] = model.count.draw(rng, count) - (not model.count.varies) * planned["size"]
        group = self._group(int((planned["size"] + planned["others"]).max(initial=0)) + 1)
        with group.grid.metered():
            group.plant(rng, model.mean_points, not model.count.varies, firsts, planned)
        return _Samples(planned["log_weight"], options, layers, group.grid.points)


def _causes(question: Question) -> list[Cause]:
    return [
        cause
        for cause in question.definition.causes(question.lower, question.limit)
        if 0 < cause.fewest <= question.model.count.most
        and (cause.most if cause.most < math.inf else cause.fewest) <= _LARGEST[cause.shape]
        and not (cause.shape == "component" and cause.sparse and plans.misses_a_cut(question.model))
    ]


def _work(question: Question) -> float:
    """A graph for each cause, and the tries that grow its group. A clique compares each try with every member."""
    work = 0.0
    for cause in _causes(question):
        sizes, law = plans.group_sizes(question.model, cause)
        try_work = 3 + sizes / 3 if cause.shape == "clique" else 1.5
        growing = plans.tries_a_point(question.model, cause) * sizes**2.0 * try_work
        work += 2 * plain_work(question) + float(law.chances @ growing)
    return work


def prepare(question: Question, pilot: Rng, gamma: float | None) -> Sampler:
    planters = [_Planter(question, cause, pilot) for cause in _causes(question)]
    # The graph without points has no occurrence, yet its statistics are 0 and so lie in every lower tail.
    log_no_point = question.model.count.log_at_most(0) if question.lower else -math.inf

    def draw(rng: Rng, count: int) -> Floats:
        parts = [planter.sample(rng, count).log_weights for planter in planters]
        return np.asarray(np.logaddexp.reduce(parts, initial=log_no_point))

    def draw_graph(rng: Rng) -> tuple[float, Floats]:
        sample = planters[rng.integers(len(planters))].sample(rng, 1)
        return sample.log_weights[0] + math.log(len(planters)), sample.last_points

    return Sampler(draw, {}, draw_graph, resumes=False)


METHOD = Method(
    needs="an event that one local group of points causes, such as a large degree or clique, a first cycle, "
    "a low degree or, with no density and no narrow part of a region, 'not connected'",
    supports=lambda question: bool(_causes(question)) and question.model.dimension <= _MOST_DIMENSIONS,
    work=_work,
    prepare=prepare,
    tuning=lambda question: pilot_work(
        _PILOT_ROUNDS * sum(cause.sparse for cause in _causes(question)), 4 * question.model.mean_points
    ),
    draws_graphs=True,
    anywhere=True,
)
