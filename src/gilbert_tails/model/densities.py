"""Read a grid of weights from an array, a table or an image."""

import io
import math
import os
from pathlib import Path
from typing import Any

import numpy as np

from gilbert_tails.errors import InputError
from gilbert_tails.jit.structs import Floats
from gilbert_tails.spaces.box import GRID_AXES
from gilbert_tails.text import decode, read_bytes

MAX_CELLS, _MAX_BYTES = 5_000_000, 150 * 2**20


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


def read_density(density: Any, dimension: int) -> Floats:
    """Indexed [x, y, z]. Equal weights become a single one."""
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
