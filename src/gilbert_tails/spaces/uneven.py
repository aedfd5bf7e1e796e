"""A box in which points have a density. A region is a density that is 0 outside it."""

import math
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from gilbert_tails.jit.structs import Floats, Point, Rng, inline, kernel, replaced
from gilbert_tails.spaces.box import Box
from gilbert_tails.spaces.pieces import Pieces

COARSE, _FINE = 2**12, 2**18  # cells. The first fit a core's own cache, and the second find the likely places.
_SHIFTS = 16  # of the lattice of pairs. Their scatter gives its error.
# So many pairs of each shift are tried in turn, until the relative standard error is at most this.
_PAIR_ROUNDS = ((2**16, 1e-4), (2**18, 2e-4), (2**20, 0.0))
_STRIDES = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31]) % 1


class Uneven(Box):
    """Its `volume` is that of an even space in which as many pairs are close. For a region, that is its area."""

    is_box, draw_work = False, 3

    def __init__(self, sides: Sequence[float], cut: Callable[[int], Pieces], outline: Any, cells: int = COARSE) -> None:
        """`cut` gives the pieces for a number of cells. The outline, in radii, is None unless the density is even."""
        super().__init__(sides)
        self._cut, self._outline, self._pieces = cut, outline, (pieces := cut(cells))
        self.corner_faces = 10  # A sharp tip, or a low density, halves a ball more often than a corner does.
        self.shape, crowding = pieces.heights.shape, float(pieces.masses @ pieces.heights.ravel()[pieces.cells])
        self.widths = tuple(side / count for side, count in zip(sides, self.shape, strict=True))
        self.scales = tuple(1 / width for width in self.widths)
        self.volume, self.heights = math.prod(self.widths) / crowding, pieces.heights.ravel() / crowding
        self.peak, self.cells, self.triangles = float(self.heights.max()), pieces.cells, pieces.triangles.ravel()
        self.whole_cells = len(pieces.cells) - len(pieces.triangles)
        self.first_triangles = np.searchsorted(pieces.cells[self.whole_cells :], np.arange(len(self.heights) + 1))
        self.corners = np.column_stack(np.unravel_index(pieces.cells, self.shape)).astype(np.int32).ravel()
        # The share of the points up to each piece, and where in that list to start looking for a share.
        self.shares = np.append(np.cumsum(pieces.masses)[:-1], math.inf)
        self.guide = np.searchsorted(self.shares, np.linspace(0, 1, max(len(self.shares), 8 * COARSE))).astype(np.int32)
        self.draw_work = self.draw_work * (1 + 4 * (len(self.shares) > _FINE / 2))  # Draws then wait for memory.

    @inline
    def random_point(self, rng: Rng) -> Point:
        return self._point_of(self._piece_at(rng.random()), self._unit_point(rng))

    @inline
    def _unit_point(self, rng: Rng) -> Point:
        unit = self.sides
        for axis in range(len(unit)):
            unit = replaced(unit, axis, rng.random())
        return unit

    @inline
    def _piece_at(self, share: float) -> int:
        piece = self.guide[int(share * (len(self.guide) - 1))]
        piece += self.shares[piece] <= share  # This spares most draws a branch that cannot be foreseen.
        while self.shares[piece] <= share:
            piece += 1
        return int(piece)

    @inline
    def _point_of(self, piece: int, unit: Point) -> Point:
        """Move a point of the unit cube into a piece. In a triangle, its coordinates split 1 into three weights."""
        point, at = unit, 6 * (piece - self.whole_cells)
        for axis in range(len(unit)):
            if at < 0:
                place = self.corners[piece * len(unit) + axis] + unit[axis]
            else:
                low, high = min(unit[0], unit[len(unit) - 1]), max(unit[0], unit[len(unit) - 1])
                place = self.triangles[at + axis] + low * self.triangles[at + 2 + axis]
                place += (1 - high) * self.triangles[at + 4 + axis]
            point = replaced(point, axis, min(place * self.widths[axis], self.sides[axis]))
        return point

    def density_at(self, point: Point) -> float:
        cell, x, y = 0, point[0] * self.scales[0], point[len(point) - 1] * self.scales[len(point) - 1]
        for axis in range(len(point)):
            cell = cell * self.shape[axis] + min(int(point[axis] * self.scales[axis]), self.shape[axis] - 1)
        inside, corners = self.first_triangles[cell] == self.first_triangles[cell + 1], self.triangles
        for at in range(6 * self.first_triangles[cell], 6 * self.first_triangles[cell + 1], 6):
            right, up = x - corners[at], y - corners[at + 1]
            first = right * corners[at + 5] - up * corners[at + 4]  # These three are those weights, times a constant.
            second = up * corners[at + 2] - right * corners[at + 3]
            third = corners[at + 2] * corners[at + 5] - corners[at + 3] * corners[at + 4] - first - second
            inside |= (first * second >= 0) & (first * third >= 0) & (second * third >= 0)
        return float(self.heights[cell] * inside)

    @inline
    def step_kept(self, rng: Rng, start: Point, end: Point) -> bool:
        """Metropolis's rule."""
        return rng.random() * self.density_at(start) < self.density_at(end)

    @kernel
    def _fill(self, rng: Rng, pieces: Any, points: Floats) -> None:
        for row in range(len(points)):
            for axis, coordinate in enumerate(self._point_of(pieces[row], self._unit_point(rng))):
                points[row, axis] = coordinate

    def _points_in(self, rng: Rng, pieces: Any) -> Floats:
        points = np.empty((len(pieces), self.dimension))
        self._fill(rng, pieces, points)
        return points

    def random_points(self, rng: Rng, count: int) -> Floats:
        return self._points_in(rng, np.searchsorted(self.shares, rng.random(count), "right"))

    @cached_property
    def _ranking(self) -> tuple["Uneven", Any, Floats, Floats]:
        """This space in finer pieces; their order by the mass of their balls; those masses; the shares up to each."""
        fine = Uneven(self.sides, self._cut, None, _FINE)
        balls = fine._pieces.ball_masses(np.array(fine.widths))
        order = np.argsort(balls.round(12), kind="stable")
        return fine, order, balls[order], np.cumsum(fine._pieces.masses[order])

    def layers(self, depths: Floats) -> list[Floats]:
        """There is one depth: the share of the points whose balls hold less mass. Layers thin out towards the least."""
        _, _, balls, shares = self._ranking
        levels = balls[0] + (balls[-1] - balls[0]) * np.exp2(-np.arange(1, 2 * len(depths) + 10) / 2)
        return [np.unique([0, *shares[np.searchsorted(balls, levels).clip(0, len(shares) - 1)], shares[-1]])]

    def points_at(self, rng: Rng, depths: Floats) -> Floats:
        fine, order, _, shares = self._ranking
        return fine._points_in(rng, order[np.searchsorted(shares[:-1], depths[:, 0], "right")])

    @inline
    def _lattice_point(self, index: int, shift: Floats, strides: Floats, first: int) -> Point:
        unit = self.sides
        for axis in range(len(unit)):
            place = shift[first + axis] + index * strides[first + axis]
            unit = replaced(unit, axis, place - int(place))
        return unit

    @kernel
    def _joined_share(self, count: int, shift: Floats, strides: Floats) -> float:
        """Each point meets one that is drawn like it, and one from its cube. Together they serve any radius."""
        total = 0.0
        for index in range(count):
            point = self._point_of(
                self._piece_at((shift[0] + index * strides[0]) % 1), self._lattice_point(index, shift, strides, 5)
            )
            far = self._point_of(
                self._piece_at((shift[1] + index * strides[1]) % 1), self._lattice_point(index, shift, strides, 8)
            )
            near = self._lattice_point(index, shift, strides, 2)
            for axis in range(len(near)):
                near = replaced(near, axis, near[axis] * self.sides[axis])
            for other in (far, self.point_around(near, point, 1.0)):
                if self.joined(point, other):
                    total += 1 - self.volume / (self.volume + self.density_at(other) * self.cube_volume)
        return total / count

    def _pair_estimate(self, count: int) -> tuple[float, float]:
        """By lattices with fixed random shifts. No chance is below 1 / `clique_cover`."""
        shifts = np.random.default_rng(0).random((_SHIFTS, len(_STRIDES)))
        shares = np.array([1.0 if self.complete else self._joined_share(count, shift, _STRIDES) for shift in shifts])
        return float(np.clip(shares.mean(), 1 / self.clique_cover, 1)), float(shares.std(ddof=1)) / math.sqrt(_SHIFTS)

    @cached_property
    def pair_chance(self) -> float:
        return self._pair_estimate(2**10)[0]

    @cached_property
    def pair_estimate(self) -> tuple[float, float]:
        for count, enough in _PAIR_ROUNDS:
            chance, error = self._pair_estimate(count)
            if error <= enough * chance:
                break
        return chance, error

    @property
    def has_ball_volumes(self) -> bool:
        return False

    @cached_property
    def diameter(self) -> float:
        """An upper bound."""
        if self._outline is None:
            return math.hypot(*self.sides)
        import shapely

        return 2 * float(shapely.minimum_bounding_radius(self._outline))

    def has_neck(self, width: float) -> bool:
        if self._outline is None:
            return True
        core = self._outline.buffer(-width / 2)
        return core.is_empty or core.geom_type != "Polygon" or not core.buffer(width).covers(self._outline)

    def largest_ball(self, radius: float) -> float:
        in_cells = self._pieces.heaviest(np.ceil(2 * radius / np.array(self.widths)) + 1) * self.volume
        return min(in_cells, self.peak * Box.largest_ball(self, radius))

    @cached_property
    def clique_regions(self) -> list[tuple[float, float]]:
        """The heaviest block of cells that has diameter 1, or the heaviest part of a larger cell."""
        cells = 1 / math.sqrt(self.dimension) / np.array(self.widths)
        mass = self._pieces.heaviest(np.maximum(cells, 1)) / np.ceil(1 / cells).prod()
        return [(1, self.volume * mass * (1 - 1e-9))]  # The margin allows for rounding.

    @property
    def remote_share(self) -> float:
        return 0.0

    def seen_at(self, scale: float) -> tuple[int, float]:
        """A clump forms where the density is highest."""
        dimension, volume = Box.seen_at(self, scale)
        return dimension, volume * self.volume / self.peak / math.prod(self.sides)
