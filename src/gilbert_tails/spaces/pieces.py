"""Cut a region and a density into pieces on which points are uniform: whole cells of a grid, and triangles."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.jit.structs import Counts, Floats


@dataclass(frozen=True)
class Pieces:
    """Lengths are in cells, and arrays are indexed [x, y, z]. The whole cells come first, and each cell's triangles
    follow each other."""

    heights: Floats  # for each cell, the density on its pieces. Its integral is 1.
    cells: Counts  # each piece's cell, as a flat index
    triangles: Floats  # for each: a corner, and the steps from there to the other two
    masses: Floats

    @cached_property
    def cell_masses(self) -> Floats:
        return np.asarray(np.bincount(self.cells, self.masses, self.heights.size).reshape(self.heights.shape))

    def heaviest(self, block: Floats) -> float:
        """The largest mass of so many cells in a row along each axis."""
        from scipy.ndimage import uniform_filter

        sizes = np.minimum(block, self.heights.shape).astype(int).tolist()
        return float(uniform_filter(self.cell_masses, sizes, mode="constant").max()) * math.prod(sizes)

    def ball_masses(self, widths: Floats) -> Floats:
        """For each piece, roughly the mass within distance 1 of it, if cells have these widths."""
        from scipy.signal import fftconvolve

        reaches = np.minimum(1 / widths, self.heights.shape).astype(int)
        steps = np.ix_(*(np.arange(-reach, reach + 1) * width for reach, width in zip(reaches, widths, strict=True)))
        ball = np.asarray(sum(step**2 for step in steps)) <= 1
        return np.asarray(fftconvolve(self.cell_masses, ball, "same").ravel()[self.cells])


def _clip(outline: Any, shape: tuple[int, ...]) -> tuple[NDArray[np.bool_], Counts, Floats]:
    """Which cells the outline covers, and the cell and corners of each triangle of the rest.

    Blocks of cells are halved, so that no vertex is looked at for every cell.
    """
    import shapely

    whole, rims, rim_cells = np.zeros(shape, bool), [], []
    parts, lows, highs = np.array([outline]), np.zeros((1, 2), int), np.array([shape])
    while len(parts):
        areas, sizes = shapely.area(parts), (highs - lows).prod(axis=1)
        full = areas >= sizes * (1 - 1e-13)
        for low, high in zip(lows[full], highs[full], strict=True):
            whole[low[0] : high[0], low[1] : high[1]] = True
        is_rim, is_block = (~full & (areas > 0) & wanted for wanted in (sizes == 1, sizes > 1))
        rims.append(parts[is_rim])
        rim_cells.append(lows[is_rim] @ (shape[1], 1))
        lows, highs = lows[is_block], highs[is_block]
        longer, middles = np.eye(2, dtype=bool)[(highs - lows).argmax(axis=1)], (lows + highs) // 2
        lows, highs = (
            np.vstack([lows, np.where(longer, middles, lows)]),
            np.vstack([np.where(longer, middles, highs), highs]),
        )
        parts = shapely.intersection(np.tile(parts[is_block], 2), shapely.box(*lows.T, *highs.T))
    triangles, owners = shapely.get_parts(
        shapely.constrained_delaunay_triangles(np.concatenate(rims)), return_index=True
    )
    return whole, np.concatenate(rim_cells)[owners], shapely.get_coordinates(triangles).reshape(-1, 4, 2)[:, :3]


def cut(outline: Any, weights: Floats, sides: tuple[float, ...], fewest_cells: int) -> Pieces:
    """The weights cover a box with these sides, and so does the outline, if there is one."""
    wanted = np.array(sides) * (fewest_cells / math.prod(sides)) ** (1 / len(sides))
    for axis, count in enumerate(np.clip(wanted, 1, fewest_cells ** (1.3 / len(sides)))):
        weights = np.repeat(weights, max(round(count / weights.shape[axis]), 1), axis)
    whole, owners, corners = np.ones(weights.shape, bool), np.empty(0, np.int64), np.empty((0, 3, 2))
    if outline is not None:
        import shapely

        # Rounding can make a ring touch itself.
        in_cells = shapely.make_valid(shapely.transform(outline, lambda xy: xy / sides * weights.shape))
        whole, owners, corners = _clip(in_cells, weights.shape)
    corners[:, 1:] -= corners[:, :1]
    areas = abs(np.linalg.det(corners[:, 1:])) / 2
    kept = [index for index in np.argsort(owners, kind="stable") if areas[index] * weights.flat[owners[index]] > 0]
    cells = np.append(np.flatnonzero(whole & (weights > 0)), owners[kept])
    masses = weights.ravel()[cells] * np.append(np.ones(len(cells) - len(kept)), areas[kept])
    total = masses.sum() or 1.0
    heights = np.zeros(weights.shape)
    heights.flat[cells] = weights.flat[cells] / total
    return Pieces(heights, cells, corners[kept], masses / total)
