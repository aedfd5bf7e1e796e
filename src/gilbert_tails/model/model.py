"""The model: random points in a window or a region, with an edge between points at most a radius apart."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.errors import InputError
from gilbert_tails.model.counts import Count, Fixed, Poisson
from gilbert_tails.model.ground import Ground
from gilbert_tails.spaces.box import GRID_AXES, Box
from gilbert_tails.spaces.torus import Torus
from gilbert_tails.values import choice, show, show_window

MAX_SIDE = 1e9  # in radii; the shortest side is its inverse
MAX_POINTS = 10**7
_THIN = 0.1  # in radii. Across so short an axis, 99.8% of the edges stay edges.
OPEN = "open"
SPACES = {OPEN: Box, "torus": Torus}
_OTHER_NAMES = {"periodic": "torus", "toroidal": "torus", "free": OPEN}


def read_boundary(value: object) -> str:
    name = choice(value, "boundary", [*SPACES, *_OTHER_NAMES])
    return _OTHER_NAMES.get(name, name)


@dataclass(frozen=True)
class Model:
    """The fields are in the user's units. Estimators ask `space` and `count`, which work in radii."""

    window: tuple[float, ...]
    intensity: float | None
    radius: float = 1.0
    points: int | None = None
    boundary: str = OPEN
    ground: Ground | None = None

    def __post_init__(self) -> None:
        if self.ground and self.boundary != OPEN:
            raise InputError("a region or a density has an open boundary, and cannot be a torus")
        if (self.intensity is None) == (self.points is None):
            raise InputError(
                "give either intensity (for a Poisson number of points) or points (for a fixed number)"
                + ("" if self.points is None else ", not both")
            )
        if not all(1 / MAX_SIDE <= side <= MAX_SIDE for side in np.divide(self.window, self.radius)):
            raise InputError(
                f"each side of the window {show_window(self.window)} must be "
                f"between {1 / MAX_SIDE:g} and {MAX_SIDE:g} times the radius {self.radius:g}"
            )
        if self.points is None and not 1e-100 <= self.mean_points <= MAX_POINTS:
            raise InputError(
                f"the window holds {self.mean_points:.3g} points on average, outside the limits of 1e-100 "
                f"to {MAX_POINTS:,} points a sample: change the window or the intensity"
            )

    @cached_property
    def space(self) -> Box:
        sides = tuple(self.window[axis] / self.radius for axis in self._axes)
        return self.ground.space(sides, self.radius) if self.ground else SPACES[self.boundary](sides)

    @property
    def _axes(self) -> list[int]:
        """The window's axes in the order that `space` has them, so that no cost depends on how they were typed.

        Grids divide the first few, which must be the longest. Their rows run along the last of those.
        """
        if self.ground:
            return [*range(self.dimension)]
        longest_first = sorted(range(self.dimension), key=lambda axis: (self.window[axis], axis), reverse=True)
        return longest_first[:GRID_AXES][::-1] + longest_first[GRID_AXES:]

    def in_space(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        """The user's points, in the units and order of axes that `space` has."""
        return points[:, self._axes] / self.radius

    def in_window(self, points: NDArray[np.float64]) -> NDArray[np.float64]:
        """The way back."""
        return points[:, np.argsort(self._axes)] * self.radius

    @cached_property
    def flat(self) -> tuple["Model", tuple[int, ...]]:
        """If the volumes of balls are not known: the model without its thin axes, and the axes of `space` that stay."""
        wide = {axis: side for axis, side in enumerate(self.space.sides) if side > _THIN}
        if self.space.has_ball_volumes or not wide:
            return self, ()
        intensity = self.intensity and self.mean_points / math.prod(wide.values())
        flat = Model(tuple(wide.values()), intensity, 1.0, self.points, self.boundary)
        return flat, tuple([*wide][axis] for axis in flat._axes)

    @cached_property
    def count(self) -> Count:
        """The law of the number of points."""
        if self.intensity is None:
            return Fixed(self.points or 0)
        return Poisson(self.intensity * (self.ground.volume if self.ground else math.prod(self.window)))

    @property
    def identity(self) -> str:
        """Random streams derive from this text, so a change to it changes results."""
        count = f"n={self.points}" if self.intensity is None else show(self.intensity)
        boundary = "" if self.boundary == OPEN else f" {self.boundary}"
        ground = f" {self.ground.digest}" if self.ground else ""
        return f"{show_window(self.window)} {count} {show(self.radius)}{boundary}{ground}"

    @property
    def names(self) -> dict[str, str | None]:
        """What results call the region and the density."""
        return {key: getattr(self.ground, key, None) for key in ("region", "density")}

    @property
    def is_line(self) -> bool:
        """Or a circle, with uniform points."""
        return self.dimension == 1 and self.space.is_box

    @property
    def dimension(self) -> int:
        return len(self.window)

    @property
    def mean_points(self) -> float:
        return self.count.mean

    @property
    def density(self) -> float:
        """The mean number of points in a unit of volume, in units of the radius."""
        return self.mean_points / self.space.volume

    @property
    def mean_edges(self) -> float:
        """The expected number of edges, boundary included. It is exact in a box, and otherwise fit only to steer."""
        return self.count.ordered_pairs * self.space.pair_chance / 2

    @property
    def precise_mean(self) -> tuple[float, float]:
        """That for users, with its standard error."""
        chance, error = self.space.pair_estimate
        return self.count.ordered_pairs * chance / 2, self.count.ordered_pairs * error / 2
