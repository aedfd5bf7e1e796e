"""Where points fall, if not evenly in a box: in a region, by a density, or both. Lengths are the user's."""

import functools
import hashlib
import itertools
import math
import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gilbert_tails import values
from gilbert_tails.errors import InputError
from gilbert_tails.jit.structs import Floats
from gilbert_tails.model.densities import read_density
from gilbert_tails.model.regions import read_region
from gilbert_tails.spaces.box import Box
from gilbert_tails.spaces.pieces import cut
from gilbert_tails.spaces.uneven import COARSE, Uneven


@dataclass(frozen=True)
class Ground:
    digest: str  # of all that decides the law of a point
    window: tuple[float, ...]  # for a region, the sides of its bounding box
    region: str | None  # what results call it
    density: str | None
    polygon: Any = field(compare=False)  # from Shapely, or None
    weights: Floats = field(compare=False)  # indexed [x, y, z]

    @property
    def volume(self) -> float:
        return float(self.polygon.area if self.polygon else math.prod(self.window))

    def outline(self, unit: float = 1.0) -> Any:
        """The polygon, measured from the lowest corner of its box."""
        import shapely

        return self.polygon and shapely.transform(self.polygon, lambda xy: (xy - self.polygon.bounds[:2]) / unit)

    @cached_property
    def pieces(self) -> Any:
        return functools.cache(functools.partial(cut, self.outline(), self.weights, self.window))

    def holds(self, points: Floats) -> NDArray[np.bool_]:
        """Whether each point, measured from the box's lowest corner, is possible. A boundary has a slight margin."""
        import shapely

        margin, shape = 2e-6 * max(self.window), np.array(self.weights.shape)
        nudges = itertools.product((-margin, margin), repeat=len(shape))
        cells = (((points + nudge) / self.window * shape).clip(0, shape - 1).astype(int) for nudge in nudges)
        possible = np.any([self.weights[*each.T] > 0 for each in cells], axis=0)
        if outline := self.outline():
            shapely.prepare(outline)
            doubtful = np.flatnonzero(~shapely.contains_xy(outline, points))
            possible[doubtful] &= shapely.dwithin(outline, shapely.points(points[doubtful]), margin)
        return np.asarray(possible)

    def picture(self) -> dict[str, list[Any]]:
        """For drawing: the rings of the outline, and the density on a coarse grid [y, x], as seen along z."""
        import shapely

        rings = shapely.get_rings(shapely.get_parts(shapely.simplify(self.outline(), max(self.window) / 2000)))
        shading = self.pieces(COARSE).cell_masses
        shading = shading.reshape(len(shading), -1) if shading.ndim < 3 else shading.mean(axis=2)
        for axis, size in enumerate(shading.shape):
            starts = np.unique(np.arange(128) * size // 128)
            shading = np.add.reduceat(shading, starts, axis) / np.expand_dims(np.diff(starts, append=size), 1 - axis)
        outline = [shapely.get_coordinates(ring).ravel().tolist() for ring in rings]
        return {"outline": outline, "shading": shading.T.tolist() if self.density else []}

    @functools.lru_cache(maxsize=8)  # noqa: B019 (it is meant to keep the last few)
    def space(self, sides: tuple[float, ...], radius: float) -> Box:
        is_even = self.weights.size == 1
        if is_even and self.volume >= math.prod(self.window) * (1 - 1e-13):
            return Box(sides)
        return Uneven(sides, self.pieces, self.outline(radius) if is_even else None)


@functools.lru_cache(maxsize=8)
def _shared(ground: Ground) -> Ground:
    """Calls about the same place share its memory and its pieces."""
    return ground


def read_ground(window: object, region: Any, density: Any) -> Ground | None:
    """From values as a user typed them. None stands for a plain box."""
    if (window is None) == (region is None):
        raise InputError(
            "give either window (a box) or region (a disc or polygons)" + ", not both" * (region is not None)
        )
    if region is None and density is None:
        return None
    polygon, name = (None, None) if region is None else read_region(region)
    sides = tuple(np.diff(np.reshape(polygon.bounds, (2, 2)).T).ravel().tolist()) if polygon else values.window(window)
    weights = np.ones((1, 1)) if density is None else read_density(density, len(sides))
    shape, grid = polygon.wkb if polygon else b"", repr(weights.shape).encode() + weights.tobytes()
    digests = [hashlib.sha256(data).hexdigest()[:16] for data in (shape, grid)]
    named = Path(density).name if isinstance(density, str | os.PathLike) else f"grid-{digests[1][:6]}"
    name = name or (polygon and f"polygon-{digests[0][:6]}")
    ground = _shared(Ground("".join(digests), sides, name, None if density is None else named, polygon, weights))
    if polygon and not len(ground.pieces(COARSE).cells):
        raise InputError("the density is 0 in all of the region")
    return ground
