"""Where points fall, if not evenly in a box: in a region, by a density, or both. Lengths are the user's."""

import functools
import hashlib
import io
import itertools
import json
import math
import os
import re
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gilbert_tails import values
from gilbert_tails.errors import InputError
from gilbert_tails.jit.structs import Floats
from gilbert_tails.spaces.box import GRID_AXES, Box
from gilbert_tails.spaces.pieces import cut
from gilbert_tails.spaces.uneven import COARSE, Uneven
from gilbert_tails.text import decode, read_bytes

MAX_VERTICES, MAX_CELLS, _MAX_BYTES = 100_000, 5_000_000, 150 * 2**20
_DISC_VERTICES = 2048  # With the disc's area, this polygon stays within a millionth of the radius from the circle.
_TYPED_REGION = re.compile(r"\s*(dis[ck]\s*:|\{|(srid=\d+;)?[a-z]+( +[zm]+)? *(\([-+.\d\s(a-z]|empty$))", re.IGNORECASE)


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
            shading = (
                np.add.reduceat(shading, starts, axis).swapaxes(axis, 1) / np.diff(starts, append=size)
            ).swapaxes(axis, 1)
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


def is_typed(region: str) -> bool:
    """Whether the text is the region itself, and not the name of a file."""
    return bool(_TYPED_REGION.match(region)) and not re.search(r"\.\w*[a-z]$", region, re.IGNORECASE)


def _shape_in(text: str) -> Any:
    import shapely

    if disc := re.fullmatch(r"dis[ck]\s*:(.*)", text, re.IGNORECASE):
        angles = np.linspace(0, math.tau, _DISC_VERTICES, endpoint=False)
        reach = values.positive(disc[1], "the radius of a disc") * math.sqrt(angles[1] / math.sin(angles[1]))
        return shapely.Polygon(reach * np.column_stack([np.cos(angles), np.sin(angles)]))
    try:
        with np.errstate(invalid="ignore"):
            return shapely.from_geojson(text) if text[:1] == "{" else shapely.from_wkt(re.sub(r"^SRID=\d+;", "", text))
    except (shapely.errors.ShapelyError, NotImplementedError) as error:
        raise InputError(f"this is not a polygon in WKT or GeoJSON ({str(error).strip():.200})") from None


def _polygon(shape: Any) -> Any:
    """Several polygons are one region, and may overlap."""
    import shapely

    if (vertices := shapely.get_num_coordinates(shape)) > MAX_VERTICES:
        raise InputError(f"it has {vertices:,} vertices, beyond the limit of {MAX_VERTICES:,}: simplify it")
    parts = shapely.get_parts(shapely.force_2d(shape))
    while (shapely.get_type_id(parts) > shapely.GeometryType.POLYGON).any():
        parts = shapely.get_parts(parts)
    for part in parts:
        if part.geom_type != "Polygon":
            raise InputError(f"it holds a {part.geom_type}, but a region consists of polygons")
        if (reason := shapely.is_valid_reason(part)) != "Valid Geometry":
            raise InputError(f"the polygon is not valid: {reason.replace('[', ' at [')}. Repair it, as with make_valid")
    polygon = shapely.normalize(shapely.union_all(parts))
    if not 0 < polygon.area < math.inf:
        raise InputError("it is empty, or has no finite area")
    return polygon


def _read_region(region: Any) -> tuple[Any, str | None]:
    """The polygon, and a name if it comes with one."""
    is_file = isinstance(region, os.PathLike) or (isinstance(region, str) and not is_typed(region))
    if is_file:
        if not os.path.exists(region):  # noqa: PTH110 (it copes with any text)
            raise InputError(f"region '{region!s:.80}' is no file, and neither disc:RADIUS nor WKT")
        text = decode(read_bytes(Path(region), _MAX_BYTES), Path(region), "cp1252").strip()
    elif isinstance(region, str | dict) or hasattr(region, "__geo_interface__"):
        mapping = getattr(region, "__geo_interface__", region)
        text = region.strip() if isinstance(region, str) else json.dumps(mapping, default=str)
    else:
        raise InputError(f"region must be disc:RADIUS, WKT, a file or a Shapely geometry, not {region!r:.60}")
    try:
        polygon = _polygon(_shape_in(text))
    except InputError as error:
        raise InputError(f"region{f' {region}' * is_file}: {error}") from None
    disc = text[:3].lower() == "dis" and f"disc:{values.show(values.positive(text.partition(':')[2], ''))}"
    return polygon, Path(region).name if is_file else disc or None


def _grid_in_text(text: str) -> Any:
    delimiter = next((mark for mark in "\t;," if mark in text), None)
    lines = [line.rstrip(" \t;,") for line in (text if delimiter == "," else text.replace(",", ".")).split("\n")]
    lines = [line for line in lines if line and not line.startswith("# ")]
    grid = np.loadtxt(lines, delimiter=delimiter, quotechar='"', comments=None, ndmin=2) if lines else np.empty((0, 0))
    if len(grid) > 1 and lines[0] == ",".join(map(str, range(max(len(grid[0]), 3)))) and any(grid[0] != grid[1]):
        raise InputError("its first line looks like a header from pandas. Delete it, or else write 0.0 for its 0")
    return grid


def _grid_in(path: Path) -> Any:
    from PIL import Image, ImageSequence, UnidentifiedImageError

    data = read_bytes(path, _MAX_BYTES)
    if data.startswith(b"\x93NUMPY"):
        return np.load(io.BytesIO(data))
    try:
        image = Image.open(io.BytesIO(data))
    except UnidentifiedImageError:
        return _grid_in_text(decode(data, path))
    except Image.DecompressionBombError as error:
        raise InputError(f"it is beyond the limit of {MAX_CELLS:,} cells") from error
    _check_size((getattr(image, "n_frames", 1), image.height, image.width))

    def brightness(frame: Image.Image) -> Any:
        if not frame.has_transparency_data:
            return np.asarray(frame.convert("F"))
        return np.asarray(frame.convert("RGBA").convert("F")) * np.asarray(frame.convert("RGBA"))[..., 3]

    frames = [*map(brightness, ImageSequence.Iterator(image))]
    return frames if len(frames) > 1 else frames[0]


def _check_size(shape: tuple[int, ...]) -> None:
    if not 0 < math.prod(shape) <= MAX_CELLS:
        raise InputError(f"it has {math.prod(shape):,} cells, outside the limits of 1 to {MAX_CELLS:,}")


def _read_density(density: Any, dimension: int) -> Floats:
    is_file = isinstance(density, str | os.PathLike)
    try:
        grid = np.ma.filled(np.ma.asarray(_grid_in(Path(density)) if is_file else density), 0)
        _check_size(grid.shape)
        if grid.dtype.kind not in "biuf":
            raise InputError("it must hold real numbers")
        grid = (grid.ravel() if dimension == 1 and grid.size in grid.shape else grid).astype(float)
        if grid.ndim != dimension or dimension > GRID_AXES:
            raise InputError(f"it has {grid.ndim} axes, and needs one for each side of a window in 1 to 3 dimensions")
        if len(bad := np.argwhere(~np.isfinite(grid) | (grid < 0))):
            raise InputError(f"the weight at {bad[0].tolist()} is {grid[*bad[0]]}, but must be finite and at least 0")
        if not grid.any():
            raise InputError("all weights are 0")
    except (ValueError, OSError, EOFError, MemoryError) as error:
        cause = error if isinstance(error, InputError) else f"this is not a grid of numbers without a header ({error})"
        raise InputError(f"density{f' {density}' * is_file}: {cause!s:.400}") from None
    return np.ones((1,) * dimension) if grid.min() == grid.max() else np.ascontiguousarray(grid.T / grid.max())


def read_ground(window: object, region: Any, density: Any) -> Ground | None:
    """From values as a user typed them. None stands for a plain box."""
    if (window is None) == (region is None):
        raise InputError(
            "give either window (a box) or region (a disc or polygons)" + ", not both" * (region is not None)
        )
    if region is None and density is None:
        return None
    polygon, name = (None, None) if region is None else _read_region(region)
    sides = tuple(np.diff(np.reshape(polygon.bounds, (2, 2)).T).ravel().tolist()) if polygon else values.window(window)
    weights = np.ones((1, 1)) if density is None else _read_density(density, len(sides))
    shape, grid = polygon.wkb if polygon else b"", repr(weights.shape).encode() + weights.tobytes()
    digests = [hashlib.sha256(data).hexdigest()[:16] for data in (shape, grid)]
    named = Path(density).name if isinstance(density, str | os.PathLike) else f"grid-{digests[1][:6]}"
    name = name or (polygon and f"polygon-{digests[0][:6]}")
    ground = _shared(Ground("".join(digests), sides, name, None if density is None else named, polygon, weights))
    if polygon and not len(ground.pieces(COARSE).cells):
        raise InputError("the density is 0 in all of the region")
    return ground
