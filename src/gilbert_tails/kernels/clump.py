"""A mixture of the tilted proposal and of components that each plant one clump.

A component draws each point, with probability `share`, from a Gaussian around a centre on a lattice, and otherwise
from a milder tilt. A sample is weighed against the tilted proposal, and against every component at every centre near
the sample's densest spot. One whose own centre is not among these counts 0, which keeps the estimate unbiased. So
the cost does not grow with the number of centres.
"""

import math

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.jit.structs import Point, Rng, Variable, inline, replaced
from gilbert_tails.kernels.grid import Grid
from gilbert_tails.kernels.tilt import Steering, Tilt, Tilted, linear_density
from gilbert_tails.spaces.box import GRID_AXES as AXES
from gilbert_tails.spaces.lattice import Cell, Lattice

# A component's chance, its share and spread, the excess of its bulk, and its expected number of points.
COMPONENT = np.dtype([(name, np.float64) for name in ("chance", "share", "spread", "excess", "final")])
_CUT = 4.0  # Gaussians end at so many spreads, so that far points drop out exactly.
_STEPS = 2  # Centres count up to so many lattice steps from the densest spot.
_CENTRINGS = 4  # steps of mean shift that look for that spot
_NO_CLUMP = -1


class Clump(Tilted):
    point_work = 12
    component = Variable(_NO_CLUMP)
    near_count = Variable(0)
    densest, edges = Variable(0), Variable(0)  # the point that arrived with most edges; all edges so far

    def __init__(self, steering: Steering, components: NDArray[np.void], centres: Lattice, capacity: int) -> None:
        super().__init__(steering)
        self.components, self.centres, self.own_centre = components, centres, np.zeros(AXES, np.int64)
        self.tilted_chance = 1 - float(components["chance"].sum())
        # For each point, what its density under any component depends on.
        self.degrees, self.balls, self.mean_degrees, self.bulk_densities = np.empty((4, capacity))
        self.near, self.widest = np.empty(capacity, np.int32), float(components["spread"].max())
        self.products, self.logs = np.empty((2, (2 * _STEPS + 1) ** AXES))  # for each nearby centre
        self.masses, self.densities = np.ones((2, AXES, 2 * _STEPS + 1))  # of its Gaussian along each axis

    def begin(self, rng: Rng) -> None:
        self.restart()
        self.component, self.densest, self.edges = _NO_CLUMP, 0, 0
        for axis in range(AXES):
            self.own_centre[axis] = int(rng.random() * self.centres.shape[axis])
        rest = rng.random() - self.tilted_chance
        while rest >= 0 and self.component + 1 < len(self.components):
            self.component += 1
            rest -= self.components[self.component].chance

    @inline
    def draw(self, rng: Rng, grid: Grid, value: int) -> tuple[Point, int]:
        index, planted = grid.count, self.component != _NO_CLUMP
        # For triangles, the edges may pass their threshold before the event comes. The tilt then ends.
        slope, look_ahead, mean_score = self.next_tilt(index, min(self.edges, int(self.steering.threshold)))
        steered = Tilt(max(slope, 0.0), look_ahead, mean_score)
        if planted and rng.random() < self.components[self.component].share:
            point = self._gaussian_point(rng, grid)
            ball = self.ball_at(grid, point)
        else:
            tilt = self._bulk_tilt(self.component, index, self.mean_degree) if planted else steered
            point, ball = self.attracted_point(rng, grid, tilt)
        degree = grid.degree_at(point)
        self.degrees[index], self.balls[index], self.mean_degrees[index] = degree, ball, self.mean_degree
        self.account(ball, 1 / linear_density(steered, degree, ball))
        self.densest, self.edges = index if degree > self.degrees[self.densest] else self.densest, self.edges + degree
        return point, degree

    def weigh(self, grid: Grid, log_tail: float) -> float:
        centres, spot = self.centres, self._densest_cell(grid)
        for axis in range(AXES if self.component != _NO_CLUMP else 0):
            near = centres.around(spot, axis, _STEPS)
            if (self.own_centre[axis] - near.start) % centres.shape[axis] >= len(near):
                return -math.inf
        log_mixture = math.log(self.tilted_chance) - self.log_ratio - math.log(self.ratio)
        self._list_near(grid, spot)
        for component in range(len(self.components)):
            log_chance = math.log(self.components[component].chance / centres.size)
            log_mixture = np.logaddexp(log_mixture, log_chance + self._log_component(grid, component, spot))
        return log_tail - log_mixture

    @inline
    def _bulk_tilt(self, component: int, index: int, mean_degree: float) -> Tilt:
        chosen = self.components[component]
        return self.steering.tilt(chosen.excess, chosen.final - index, mean_degree)

    def _gaussian_point(self, rng: Rng, grid: Grid) -> Point:
        """By rejection from a uniform draw, which stays quick in a window that is thinner than the spread."""
        point, spread = grid.point(0), self.components[self.component].spread
        for axis in range(len(point)):
            lifted = self.centres.first_axis() + axis
            centre = (self.own_centre[lifted] + 0.5) * self.centres.widths[lifted]
            low, high = grid.space.clip(axis, centre - _CUT * spread, centre + _CUT * spread)
            while True:
                point = replaced(point, axis, low + rng.random() * (high - low))
                if ((point[axis] - centre) / spread) ** 2 < 2 * rng.standard_exponential():
                    break
        return grid.space.fold(point)

    def _densest_cell(self, grid: Grid) -> Cell:
        centre = grid.point(self.densest)
        for _ in range(_CENTRINGS):
            count = grid.search(centre, -1, grid.scratch)
            for axis in range(len(centre) if count else 0):
                total = 0.0
                for member in grid.scratch[:count]:
                    total += grid.space.offset(axis, centre[axis], grid.point(member)[axis])
                centre = replaced(centre, axis, centre[axis] + total / count)
            centre = grid.space.fold(centre)
        return self.centres.cell_of(centre)

    def _fill_masses(self, grid: Grid, spot: Cell, spread: float) -> None:
        for axis in range(grid.space.dimension):
            lifted = self.centres.first_axis() + axis
            for step, cell in enumerate(self.centres.around(spot, lifted, _STEPS)):
                centre, unit = (cell + 0.5) * self.centres.widths[lifted], spread * math.sqrt(2)
                low, high = grid.space.clip(axis, centre - _CUT * spread, centre + _CUT * spread)
                shares = math.erf((high - centre) / unit) + math.erf((centre - low) / unit)
                self.masses[lifted, step] = shares * spread * math.sqrt(math.pi / 2)

    def _list_near(self, grid: Grid, spot: Cell) -> None:
        """The points that a Gaussian around a nearby centre can reach."""
        absent, widths, count = self.centres.first_axis(), self.centres.widths, 0
        for index in range(grid.count):
            point, near = grid.point(index), True
            for axis in range(len(point)):
                distance = grid.space.offset(axis, (spot[absent + axis] + 0.5) * widths[absent + axis], point[axis])
                near &= abs(distance) <= _CUT * self.widest + _STEPS * widths[absent + axis]
            self.near[count] = index
            count += near
        self.near_count = count

    @inline
    def _fill_densities(self, grid: Grid, spot: Cell, spread: float, point: Point) -> None:
        absent, widths = self.centres.first_axis(), self.centres.widths
        for axis in range(len(point)):
            for step, cell in enumerate(self.centres.around(spot, absent + axis, _STEPS)):
                z = grid.space.offset(axis, (cell + 0.5) * widths[absent + axis], point[axis]) / spread
                density = math.exp(-z * z / 2) if abs(z) <= _CUT else 0.0
                self.densities[absent + axis, step] = density / self.masses[absent + axis, step]

    def _log_bulk(self, points: int, component: int) -> float:
        """Of the density that the component gives the points without its clump."""
        rest, product, log_product = 1 - self.components[component].share, 1.0, 0.0
        for index in range(points):
            tilt = self._bulk_tilt(component, index, self.mean_degrees[index])
            self.bulk_densities[index] = rest * linear_density(tilt, self.degrees[index], self.balls[index])
            product *= self.bulk_densities[index]
            if not 1e-100 < product < 1e100:
                product, log_product = 1.0, log_product + math.log(product)
        return log_product + math.log(product)

    def _log_component(self, grid: Grid, component: int, spot: Cell) -> float:
        """The component's density over the uniform one, summed over the nearby centres."""
        share, spread, centres = self.components[component].share, self.components[component].spread, self.centres
        slabs, rows = len(centres.around(spot, 0, _STEPS)), len(centres.around(spot, 1, _STEPS))
        columns, products, logs = len(centres.around(spot, 2, _STEPS)), self.products, self.logs
        products[:], logs[:], log_bulk = 1.0, 0.0, self._log_bulk(grid.count, component)
        self._fill_masses(grid, spot, spread)
        for index in self.near[: self.near_count]:
            self._fill_densities(grid, spot, spread, grid.point(index))
            gain, densities, centre = share * grid.space.volume / self.bulk_densities[index], self.densities, 0
            for slab in range(slabs):
                for row in range(rows):
                    row_gain = gain * densities[0, slab] * densities[1, row]
                    for column in range(columns):
                        products[centre] *= 1 + row_gain * densities[2, column]
                        if products[centre] > 1e200:
                            products[centre], logs[centre] = 1.0, logs[centre] + math.log(products[centre])
                        centre += 1
        total, grid.work = -math.inf, grid.work + (self.near_count + 15) * (10 + slabs * rows * columns // 4)
        for centre in range(slabs * rows * columns):
            total = np.logaddexp(total, logs[centre] + math.log(products[centre]))
        return total + log_bulk
