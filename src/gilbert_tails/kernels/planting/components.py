"""Groups that no edge leaves: a small component, or all points of a slab across the longest axis.

A graph in the event belongs to the first of four classes that fits it, and each plan serves one class. It has a tiny
component that causes the event; or a slab that no edge leaves; or a small such component; or none of these, and then
nothing is planted.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from gilbert_tails.jit.structs import Floats, Rng, Variable, inline, replaced
from gilbert_tails.kernels.grid import Grid
from gilbert_tails.kernels.planting.group import Group
from gilbert_tails.statistics.cliques import CliqueSearch
from gilbert_tails.statistics.connectivity import ComponentStatistic
from gilbert_tails.statistics.statistic import Cause, Statistic


class Classes(NamedTuple):
    tiny: int  # the most points of a tiny component,
    small: int  # and of a small one
    slabs: bool  # whether slabs are a class at all


class Component(Group):
    barred = Variable(False)

    def __init__(
        self, grid: Grid, cause: Cause, classes: Classes, cubes: Floats, statistic: Statistic, capacity: int
    ) -> None:
        """`cubes` has two rows: half-widths, as multiples of a plan's scale, and their chances.

        A component counts if it has the cause's cycles or, where that asks for none, at most half of the points.
        """
        super().__init__(grid)
        self.cycles, self.barred_clique, self.statistic = cause.cycles, cause.barred_clique, statistic
        (self.tiny, self.small, self.slabs), (self.cube_widths, self.cube_chances) = classes, cubes
        self.components, self.search = ComponentStatistic(capacity, 0), CliqueSearch(capacity)
        self.arrival_degrees, self.edges = np.empty((2, capacity + 1), np.int64)  # by point; by component
        self.reaches = np.empty(capacity)  # how far each point's edges reach ahead, along the longest axis

    def place(self, rng: Rng, plan: Any) -> float:
        self.barred = False
        if plan.slab:
            return self._place_slab(rng, plan.size, plan.slab)
        if plan.size:
            return self._place_component(rng, plan)
        self.zone.enclose(0, True)
        return 0.0

    @inline
    def _half_width(self, plan: Any, cube: int) -> float:
        """No component reaches further from one of its points than it has other points."""
        return float(min(plan.scale * self.cube_widths[cube], plan.size - 1))

    def _place_component(self, rng: Rng, plan: Any) -> float:
        """Uniform points in a cube around the first. Among dense points a component is tight, so cubes vary in size."""
        space, first, half_width = self.grid.space, self.grid.point(0), self._half_width(plan, plan.cube)
        density = 1.0
        for index in range(1, plan.size):
            point = first
            for axis in range(len(point)):
                low, high = space.clip(axis, first[axis] - half_width, first[axis] + half_width)
                point = replaced(point, axis, low + (high - low) * rng.random())
            self.grid.store(index, space.fold(point))
            density *= space.density_at(self.grid.point(index))
        if not density or not self._is_component(plan.size):
            return -math.inf
        self.zone.enclose(plan.size, True)
        return math.log(density) - math.lgamma(plan.size + 1) - self._log_density(plan) if plan.size > 1 else 0.0

    def _is_component(self, size: int) -> bool:
        """Whether the group is connected and has enough cycles. The bits of `reached` are its members."""
        reached, edges = 1, 0
        for sweep in range(size):
            for first in range(size):
                for second in range(first):
                    if self.grid.adjacent(first, second):
                        pair = 1 << first | 1 << second
                        reached |= pair if reached & pair else 0
                        edges += sweep == 0
            if reached + 1 == 1 << size:
                return edges - size + 1 >= self.cycles
        return False

    def _log_density(self, plan: Any) -> float:
        """The density of the other members given the first, averaged over which member comes first."""
        space, log_sum = self.grid.space, -math.inf
        for index in range(plan.size):
            centre, farthest = self.grid.point(index), 0.0
            for other in range(plan.size):
                for axis in range(len(centre)):
                    farthest = max(farthest, abs(space.offset(axis, centre[axis], self.grid.point(other)[axis])))
            for cube in range(len(self.cube_widths)):
                half_width, volume = self._half_width(plan, cube), 1.0
                if farthest <= half_width * (1 + 1e-6):  # Rounding must not lose the cube that was drawn.
                    for axis in range(len(centre)):
                        low, high = space.clip(axis, centre[axis] - half_width, centre[axis] + half_width)
                        volume *= high - low
                    log_term = math.log(self.cube_chances[cube]) - (plan.size - 1) * math.log(volume)
                    log_sum = np.logaddexp(log_sum, log_term)
        return log_sum - math.log(plan.size)

    def _place_slab(self, rng: Rng, size: int, length: float) -> float:
        """Uniform points behind the first. If a slab takes two cuts, the second point marks its other end."""
        grid, space, near = self.grid, self.grid.space, 1
        axis, front = space.long_axis, grid.point(0)[space.long_axis]
        for index in range(1, size):
            behind = length if index < space.cuts else length * rng.random()
            point = space.fold(replaced(space.uniform_point(rng), axis, front - behind))
            grid.store(index, point)
            # Only the balls of points near a cut reach out of the slab, so these go first.
            if behind < 1 or (space.cuts > 1 and behind > length - 1):
                grid.store(index, grid.point(near))
                grid.store(near, point)
                near += 1
        self.zone.enclose(near, True)
        self.zone.close_slab(length)
        inner = size - space.cuts
        log_volume = (size - 1) * math.log(space.volume) + inner * math.log(length / space.length)
        return math.log(2) + log_volume - math.lgamma(inner + 1)  # `occurrences` explains the 2.

    def notice(self, plan: Any, index: int) -> None:
        grid = self.grid
        if index == 0:
            self.components.reset()
        degree = self.arrival_degrees[index] = grid.neighbours(index, grid.found)
        self.components.add(grid, index, degree)
        if self.barred_clique and not self.barred:
            self.barred = self.search.finds(grid, index, grid.found, degree, self.barred_clique)
        self.reaches[index], axis = 0.0, grid.space.long_axis
        for other in grid.found[: degree if self.slabs else 0]:
            behind = grid.space.offset(axis, grid.point(index)[axis], grid.point(other)[axis]) < 0
            back, front = (other, index) if behind else (index, other)
            self.reaches[back] = max(self.reaches[back], self.zone.ahead(grid.point(back), grid.point(front)))

    def _count_slabs(self, planted: bool) -> int:
        """How many slabs no edge leaves. If one was `planted`, it must be among them."""
        grid, fronts = self.grid, 0  # These are the points that no edge passes. The foremost point of a box is one.
        for index in range(grid.count):
            passed, other = self.reaches[index] > 0, 0
            while other < grid.count and not passed:
                passed = self.zone.ahead(grid.point(other), grid.point(index)) < self.reaches[other]
                other += 1
            if (passed and planted and index == 0) or grid.stopped():
                return 0
            fronts += not passed
        return int(max(fronts - 1, 0) * fronts ** (grid.space.cuts - 1))

    def occurrences(self, plan: Any) -> int:
        points, labels = self.grid.count, self.components.labels
        # A slab and the rest of the points are alike by symmetry. So only the smaller is planted, and counts twice.
        if (2 * plan.size > points and not self.cycles) or self.barred or not points:
            return 0
        self.edges[:] = 0
        for index in range(points):
            self.edges[labels[index]] += self.arrival_degrees[index]
        tiny = small = every = 0
        for label, size in enumerate(self.components.sizes[:points]):
            if size and (self.edges[label] - size + 1 >= self.cycles if self.cycles else 2 * size <= points):
                tiny, small, every = tiny + (size <= self.tiny), small + (size <= self.small), every + 1
        if not every or not self.statistic.confirms(self.grid):
            return 0
        if tiny:
            return tiny if 0 < plan.size <= self.tiny and not plan.slab else 0
        slabs = self._count_slabs(plan.slab > 0) if self.slabs else 0
        if slabs or plan.slab:
            return slabs * (1 + (2 * plan.size == points)) if plan.slab else 0
        return small if plan.size else int(small == 0)
