"""A box. Its methods are the interface of every space, and another space overrides those that differ there."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.jit.structs import Floats, Point, Rng, Struct, inline, replaced
from gilbert_tails.spaces.balls import ball_volume, cut_off
from gilbert_tails.spaces.pairs import joined_pairs

GRID_AXES = 3  # Cells divide at most so many axes, the first ones.
# No packing of equal balls fills a larger share of the plane (Thue) or of space (Hales).
_DENSEST_PACKING = {2: math.pi / math.sqrt(12), 3: math.pi / math.sqrt(18)}


class Box(Struct):
    periodic = False
    is_box = True  # Points are uniform between the sides.
    peak, draw_work = 1.0, 0  # the largest `density_at`, and what `random_point` costs beyond a uniform one
    seam_bits = 0  # that `seams` may set
    cuts = 1  # So many cuts across the longest axis split the space in two.

    def __init__(self, sides: Sequence[float]) -> None:
        self.sides, self.dimension = tuple(sides), len(sides)
        self.volume, self.whole_ball = math.prod(sides), ball_volume(len(sides))
        self.length, self.long_axis = max(sides), int(np.argmax(sides))
        self.corner_faces = len(sides)  # So many faces meet at a corner, and each halves the ball of a point there.
        self.cube_volume = self.cube_of(1.0)
        self.least_ball = 0.0  # No point's ball covers less of the space.

    # Compiled code calls these.

    @inline
    def uniform_point(self, rng: Rng) -> Point:
        point = self.sides
        for axis in range(len(point)):
            point = replaced(point, axis, rng.random() * self.sides[axis])
        return point

    @inline
    def random_point(self, rng: Rng) -> Point:
        """By the model's law."""
        return self.uniform_point(rng)

    @inline
    def density_at(self, point: Point) -> float:
        """That of `random_point`, times the volume."""
        return 1.0

    @inline
    def point_around(self, uniform: Point, centre: Point, reach: float) -> Point:
        """Move a uniform point into a cube that holds all within `reach` of the centre, and has a fixed volume."""
        for axis in range(len(centre)):
            side, width = self.sides[axis], min(self.sides[axis], 2 * reach)
            low = min(max(centre[axis] - reach, 0.0), side - width)
            centre = replaced(centre, axis, min(low + uniform[axis] * (width / side), side))
        return centre

    @inline
    def is_around(self, point: Point, centre: Point, reach: float) -> bool:
        """Whether a point lies in that cube."""
        inside = True
        for axis in range(len(point)):
            inside &= abs(point[axis] - min(max(centre[axis], reach), self.sides[axis] - reach)) <= reach
        return inside

    @inline
    def random_step(self, rng: Rng, point: Point, size: float) -> Point:
        """A step of at most `size` along each axis, which a random point is as likely to make as the step back."""
        end = point
        for axis in range(len(point)):
            end = replaced(end, axis, point[axis] + (2 * rng.random() - 1) * min(size, self.sides[axis]))
        end = self.fold(end)
        return end if self.step_kept(rng, point, end) else point

    @inline
    def step_kept(self, rng: Rng, start: Point, end: Point) -> bool:
        return True

    @inline
    def fold(self, point: Point) -> Point:
        """Bring back a point that lies less than one side outside. The faces of a box reflect it."""
        for axis in range(len(point)):
            point = replaced(point, axis, min(abs(point[axis]), 2 * self.sides[axis] - point[axis]))
        return point

    @inline
    def clip(self, axis: int, low: float, high: float) -> tuple[float, float]:
        """As much of an interval along an axis as the space holds. Its points may still need `fold`."""
        return max(low, 0.0), min(high, self.sides[axis])

    @inline
    def period(self, axis: int) -> float:
        """The length after which a straight way along an axis is back at its start."""
        return math.inf

    @inline
    def offset(self, axis: int, start: float, end: float) -> float:
        """The shortest step along an axis from one coordinate to another."""
        return end - start

    @inline
    def joined(self, first: Point, second: Point) -> bool:
        total = 0.0
        for axis in range(len(first)):
            step = self.offset(axis, first[axis], second[axis])
            total += step * step
        return total <= 1

    @inline
    def seams(self, point: Point) -> int:
        """A bit for each gridded axis along which the point's ball leaves the window and comes back in."""
        return 0

    @inline
    def image(self, point: Point, seams: int) -> Point:
        """The copy of a point that lies outside the window, across some of its seams."""
        return point

    @inline
    def ball_at(self, point: Point) -> float:
        """The volume of the part of the space within distance 1 of the point, in dimensions 1 to 3."""
        clearance = 1.0
        for axis in range(len(point)):
            clearance = min(clearance, min(point[axis], self.sides[axis] - point[axis]))
        return self.whole_ball if clearance >= 1 else self.whole_ball - cut_off(point, self.sides)

    # Python calls the rest. First, whole sets of points.

    def random_points(self, rng: Rng, count: int) -> Floats:
        return np.asarray(rng.random((count, len(self.sides))) * self.sides)

    def pairs(self, points: Floats, reach: float = 1.0) -> NDArray[np.intp]:
        """A row for each two points within `reach` of each other, the lower index first."""
        return np.asarray(self.tree(points).query_pairs(reach, output_type="ndarray"))

    def largest_degree(self, points: Floats) -> int:
        return int(np.bincount(self.pairs(points).ravel(), minlength=1).max())

    def tree(self, points: Floats) -> Any:
        from scipy.spatial import KDTree  # slow to import, and most jobs never get here

        return KDTree(points)

    def shortest(self, steps: NDArray[Any], sides: NDArray[Any]) -> NDArray[Any]:
        """`offset` for the sizes of many steps, in any unit and any kind of number that `sides` shares with them."""
        return steps

    def layers(self, depths: Floats) -> list[Floats]:
        """For each axis, the ends of intervals of the distance to the nearer face. `depths` are the wanted ends."""
        return [np.array([0, *depths[depths < side / 2], side / 2]) for side in self.sides]

    def points_at(self, rng: Rng, depths: Floats) -> Floats:
        """Points at the given distances from the nearer face of each axis, which is either with equal chance."""
        return np.where(rng.random(depths.shape) < 0.5, depths, self.sides - depths)

    # Exact quantities.

    def cube_of(self, reach: float) -> float:
        """The volume that `point_around` draws from."""
        return math.prod(min(side, 2 * reach) for side in self.sides)

    @property
    def diameter(self) -> float:
        """The largest distance between two points."""
        return math.hypot(*self.sides)

    @property
    def has_ball_volumes(self) -> bool:
        """Whether `ball_at` works. In a thinner window it would lose too many digits."""
        return self.dimension <= 3 and self.cube_of(0.5) >= 1e-7

    @property
    def width(self) -> float:
        """The diameter of a cut across the longest axis."""
        return math.hypot(*sorted(self.sides)[:-1])

    @property
    def complete(self) -> bool:
        """Whether the window is so small that all points are joined."""
        return self.diameter <= 1

    @cached_property
    def pair_chance(self) -> float:
        """The probability that two random points are joined."""
        return 1.0 if self.complete else joined_pairs(self.sides) / self.volume**2

    @property
    def pair_estimate(self) -> tuple[float, float]:
        """That, with its standard error. Where it is not exact, this one takes longer and is more precise."""
        return self.pair_chance, 0.0

    def has_neck(self, width: float) -> bool:
        """Whether there may be a cut this short, other than across an axis or around a corner."""
        return False

    # Bounds that must hold. From them follows whether an event is certain or impossible.

    def largest_ball(self, radius: float) -> float:
        """No ball of this radius covers more of the space. `planted` neglects groups too large to fit in that."""
        return min(self.whole_ball * radius**self.dimension, self.cube_of(radius))

    @property
    def _packing_volume(self) -> float:
        """The volume of a tile of space that holds the ball of diameter 1 around every point."""
        return math.prod(side + 1 for side in self.sides)

    @cached_property
    def _clique_box(self) -> list[float]:
        """The sides, shortest first, of the largest box of diameter 1 that fits in the window."""
        room, edges = 1.0, []
        for done, side in enumerate(sorted(self.sides)):
            edges.append(min(side, math.sqrt(room / (len(self.sides) - done))))
            room -= edges[-1] ** 2
        return edges

    @cached_property
    def clique_cover(self) -> int:
        """So many sets of diameter 1 cover the window. The points in one such set are all joined."""
        if self.complete:
            return 1
        return math.prod(
            math.ceil(side / edge) for side, edge in zip(sorted(self.sides), self._clique_box, strict=True)
        )

    @cached_property
    def most_apart(self) -> int:
        """Among more points than this, two are always joined. The bound is sharp on a line only."""
        dimension = len(self.sides)
        balls = self._packing_volume * _DENSEST_PACKING.get(dimension, 1) * 2**dimension / ball_volume(dimension)
        if dimension == 1:  # The gaps exceed 1 strictly, so the balls cannot fill the whole length.
            balls = math.ceil(self._packing_volume) - 1
        return min(self.clique_cover, math.floor(balls * (1 + 1e-12)))

    @property
    def clique_regions(self) -> list[tuple[float, float]]:
        """Packings of the window by sets of diameter 1, balls or boxes: how many fit, and the volume of each."""
        sides, edges = self.sides, self._clique_box
        boxes = math.prod(side // edge for side, edge in zip(sorted(sides), edges, strict=True))
        balls = math.prod(side // 1 for side in sides)
        packings = [(boxes, math.prod(edges)), (balls, ball_volume(len(sides)) / 2 ** len(sides))]
        return [(count, volume) for count, volume in packings if count]

    @property
    def remote_share(self) -> float:
        """Two boxes, each with this share of the volume, can lie so far apart that no edge runs between them."""
        return float(((1 - 1 / self.diameter) / 2) ** len(self.sides))

    # Rough sizes. They steer samplers, and no estimate's mean depends on them.

    @property
    def ball_slope(self) -> float:
        """How fast the volume of a ball grows as its centre leaves a face."""
        return min(ball_volume(len(self.sides) - 1), self.cube_volume / min(self.length, 2))

    def seen_at(self, scale: float) -> tuple[int, float]:
        """The dimension and the volume that are left if axes no longer than `scale` are ignored."""
        sides = [side for side in self.sides if side > scale] or [self.length]
        return len(sides), math.prod(sides)

    @property
    def ball_variance(self) -> float:
        """Roughly the variance of the share of the window that a uniform point's ball covers.

        It takes the ball for a cube whose extent along an axis is the same on average.
        """
        dimension = len(self.sides)
        half = 4 * ball_volume(dimension - 1) / ((dimension + 1) * ball_volume(dimension))
        second_moment = 1.0
        for side in self.sides:
            rim = min(half, max(side - half, 0.0))  # Within this distance of a face the cube loses length.
            loss = rim**2 / side
            second_moment *= 1 + (2 * rim**3 / (3 * side) - loss**2) / (min(2 * half, side) - loss) ** 2
        return self.pair_chance**2 * (second_moment - 1)
