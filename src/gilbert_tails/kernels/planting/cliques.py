"""Groups that grow point by point inside their own zone: a star or a clique."""

import math
from typing import Any

import numpy as np

from gilbert_tails.jit.structs import Floats, Rng, Variable, inline
from gilbert_tails.kernels.grid import Grid
from gilbert_tails.kernels.planting.group import Group
from gilbert_tails.statistics.cliques import CliqueSearch


class Star(Group):
    """A point with its neighbours, which are `fewest` to `most` points together."""

    def __init__(self, grid: Grid, tries_a_point: float, fewest: int, most: int) -> None:
        super().__init__(grid)
        self.tries_a_point, self.fewest, self.most = tries_a_point, fewest, most

    def place(self, rng: Rng, plan: Any) -> float:
        volume, tries, log_weight = self.zone.enclose(1, False), int(self.tries_a_point * plan.size) + 1, 0.0
        for size in range(1, plan.size):
            hits = 0
            for _ in range(tries):
                point, hit = self.zone.try_point(rng)
                if hit:
                    self.grid.store(size, point)
                    hits += 1
            self.zone.charge(tries)
            if not hits or self.grid.stopped():
                return -math.inf
            log_weight += math.log(volume * hits / tries / size)
        return log_weight

    def occurrences(self, plan: Any) -> int:
        found = 0
        for index in range(self.grid.count):
            found += self.fewest <= self.grid.degree_at(self.grid.point(index)) <= self.most
        return found


class Clique(Group):
    """A clique that no other exceeds in size."""

    largest_cliques = Variable(0)  # how many have the planted one's size, or 0 once there is a larger one

    def __init__(self, grid: Grid, tries_a_point: float, capacity: int) -> None:
        super().__init__(grid)
        self.tries_a_point, self.search = tries_a_point, CliqueSearch(capacity)
        self.chosen = np.empty_like(grid.coordinates)  # the members at the try that the chain will go on from

    @inline
    def _copy(self, source: Floats, target: Floats, points: int) -> None:
        for place in range(points * self.grid.space.dimension):
            target[place] = source[place]

    def place(self, rng: Rng, plan: Any) -> float:
        """A try that hits the zone measures it, and also offers to replace a member, by Metropolis's rule.

        Without these moves the first few points would fix the clique's outline, and the variance would grow with its
        size. The chain goes on from one of the hits, chosen in proportion to the volume of its box.
        """
        grid, zone, tries, log_weight = self.grid, self.zone, int(self.tries_a_point * plan.size) + 1, 0.0
        for size in range(1, plan.size):
            volume, total = zone.enclose(size, False), 0.0
            for _ in range(tries):
                point, hit = zone.try_point(rng)
                if not hit:
                    continue
                total += volume
                if rng.random() * total <= volume:
                    grid.store(size, point)
                    self._copy(grid.coordinates, self.chosen, size + 1)
                leaving = int(rng.random() * size)
                before = grid.point(leaving)
                grid.store(leaving, point)
                proposed = zone.enclose(size, False)
                if proposed <= volume or rng.random() * proposed <= volume:
                    volume = proposed
                else:
                    grid.store(leaving, before)
                    zone.enclose(size, False)
            zone.charge(3 * tries)  # A hit fits the box anew.
            if not total or grid.stopped():
                return -math.inf
            self._copy(self.chosen, grid.coordinates, size + 1)
            log_weight += math.log(total / tries / (size + 1))
        zone.enclose(plan.size, False)
        self.largest_cliques = 1
        return log_weight

    @inline
    def notice(self, plan: Any, index: int) -> None:
        grid = self.grid
        if index >= plan.size and self.largest_cliques and grid.degree_at(grid.point(index)) >= plan.size:
            degree = grid.neighbours(index, grid.found)
            if self.search.finds(grid, index, grid.found, degree, plan.size + 1):
                self.largest_cliques = 0
            else:
                self.largest_cliques += self.search.count(grid, index, degree, plan.size)

    def occurrences(self, plan: Any) -> int:
        return self.largest_cliques
