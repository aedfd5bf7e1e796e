"""Read a region as users give it, and refuse what is no valid polygon."""

import json
import math
import os
import re
from pathlib import Path
from typing import Any

import numpy as np

from gilbert_tails import values
from gilbert_tails.errors import InputError
from gilbert_tails.text import decode, read_bytes

MAX_VERTICES, _MAX_BYTES = 100_000, 20 * 2**20
_DISC_VERTICES = 2048  # With the disc's area, this polygon stays within a millionth of the radius from the circle.
_TYPED_REGION = re.compile(r"\s*(dis[ck]\s*:|\{|(srid=\d+;)?[a-z]+( +[zm]+)? *(\([-+.\d\s(a-z]|empty$))", re.IGNORECASE)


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


def read_region(region: Any) -> tuple[Any, str | None]:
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
