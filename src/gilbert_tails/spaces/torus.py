"""A torus: a box whose opposite faces are glued together along seams."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.errors import InputError
from gilbert_tails.jit.structs import Floats, Point, inline, replaced
from gilbert_tails.spaces.box import GRID_AXES, Box


class Torus(Box):
    periodic, seam_bits, cuts = True, GRID_AXES, 2

    def __init__(self, sides: Sequence[float]) -> None:
        super().__init__(sides)
        self.corner_faces, self.least_ball = 0, self.whole_ball
        if min(sides) < 2:
            raise InputError(
                f"each side of a torus must be at least twice the radius, not {min(sides):.12g} times: "
                "a point's ball would wrap around and overlap itself. Lengthen the side or lower the radius"
            )

    @inline
    def point_around(self, uniform: Point, centre: Point, reach: float) -> Point:
        for axis in range(len(centre)):
            centre = replaced(centre, axis, centre[axis] - reach + uniform[axis] * (2 * reach / self.sides[axis]))
        return self.fold(centre)

    @inline
    def is_around(self, point: Point, centre: Point, reach: float) -> bool:
        inside = True
        for axis in range(len(point)):
            inside &= abs(self.offset(axis, centre[axis], point[axis])) <= reach
        return inside

    @inline
    def fold(self, point: Point) -> Point:
        for axis in range(len(point)):
            side = self.sides[axis]
            point = replaced(point, axis, point[axis] + side * ((point[axis] < 0) - (point[axis] > side)))
        return point

    @inline
    def clip(self, axis: int, low: float, high: float) -> tuple[float, float]:
        """An interval that would overlap itself loses the same at both ends."""
        overlap = max(high - low - self.sides[axis], 0.0)
        return low + overlap / 2, high - overlap / 2

    @inline
    def period(self, axis: int) -> float:
        return self.sides[axis]

    @inline
    def offset(self, axis: int, start: float, end: float) -> float:
        step, side = end - start, self.sides[axis]
        return step - math.copysign(side, step) * (2 * abs(step) > side)

    @inline
    def seams(self, point: Point) -> int:
        seams = 0
        for axis in range(min(len(point), GRID_AXES)):  # The margin allows for rounding.
            seams |= (min(point[axis], self.sides[axis] - point[axis]) <= 1 + 1e-7) << axis
        return seams

    @inline
    def image(self, point: Point, seams: int) -> Point:
        for axis in range(min(len(point), GRID_AXES)):
            side = self.sides[axis] * (seams >> axis & 1)
            point = replaced(point, axis, point[axis] + (side if 2 * point[axis] < side else -side))
        return point

    @inline
    def ball_at(self, point: Point) -> float:
        return self.whole_ball

    def tree(self, points: Floats) -> Any:
        from scipy.spatial import KDTree

        return KDTree(points % self.sides, boxsize=self.sides)

    def shortest(self, steps: NDArray[Any], sides: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(np.minimum(steps, sides - steps))

    def layers(self, depths: Floats) -> list[Floats]:
        return super().layers(np.empty(0))

    @property
    def diameter(self) -> float:
        return math.hypot(*self.sides) / 2

    @cached_property
    def pair_chance(self) -> float:
        return 1.0 if self.complete else self.whole_ball / self.volume

    @property
    def ball_variance(self) -> float:
        return 0.0

    @property
    def _packing_volume(self) -> float:
        return self.volume
