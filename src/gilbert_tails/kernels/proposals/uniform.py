"""Independent uniform points: the defaults of the interface."""

from typing import NamedTuple


class Uniform(NamedTuple):
    unused: int = 0  # Numba cannot tell empty named tuples apart.
