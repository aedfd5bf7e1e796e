"""Where the points lie: a box, or a torus, which is a box with opposite faces glued. Lengths are in radii."""

import functools
import itertools
import math
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

from gilbert_tails.errors import InputError
from gilbert_tails.model.precision import arithmetic

# No packing of equal balls fills a larger share of the plane (Thue) or of space (Hales).
_DENSEST_PACKING = {2: math.pi / math.sqrt(12), 3: math.pi / math.sqrt(18)}


def ball_volume(dimension: int) -> float:
    return float(math.pi ** (dimension / 2) / math.gamma(dimension / 2 + 1))


@dataclass(frozen=True)
class Box:
    sides: tuple[float, ...]
    periodic: ClassVar[bool] = False

    @property
    def volume(self) -> float:
        return math.prod(self.sides)

    @property
    def diameter(self) -> float:
        """The largest distance between two points."""
        return math.hypot(*self.sides)

    @property
    def complete(self) -> bool:
        """Whether the window is so small that all points are joined."""
        return self.diameter <= 1

    @property
    def pair_chance(self) -> float:
        """The probability that two uniform points are joined."""
        return 1.0 if self.complete else _joined_pairs(self.sides) / self.volume**2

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


@dataclass(frozen=True)
class Torus(Box):
    periodic: ClassVar[bool] = True

    def __post_init__(self) -> None:
        if min(self.sides) < 2:
            raise InputError(
                f"each side of a torus must be at least twice the radius, not {min(self.sides):.12g} times: "
                "a point's ball would wrap around and overlap itself. Lengthen the side or lower the radius"
            )

    @property
    def diameter(self) -> float:
        return math.hypot(*self.sides) / 2

    @property
    def pair_chance(self) -> float:
        return 1.0 if self.complete else ball_volume(len(self.sides)) / self.volume

    @property
    def ball_variance(self) -> float:
        return 0.0

    @property
    def _packing_volume(self) -> float:
        return self.volume


SPACES: dict[str, type[Box]] = {"open": Box, "torus": Torus}


@functools.lru_cache(maxsize=4096)
def _joined_pairs(sides: tuple[float, ...]) -> float:
    """The integral over the unit ball of the product of (side - |h|)+ over the axes."""
    if min(sides) < 1:
        return _joined_pairs_in_thin_box(sides)
    dimension = len(sides)
    return math.fsum(
        (-1) ** (dimension - kept) * math.prod(chosen) * math.pi ** (kept / 2) / math.gamma(dimension - kept / 2 + 1)
        for kept in range(dimension + 1)
        for chosen in itertools.combinations(sides, kept)
    )


def _joined_pairs_in_thin_box(sides: tuple[float, ...]) -> float:
    """The same integral by inverting its Laplace transform in the squared radius, a product over the axes.

    An axis contributes a * sqrt(pi / s) - 1 / s, as if (a - |h|) could go negative, plus a correction
    that is delayed by a**2. Each choice of corrections is inverted on its own, at its own delay.
    """
    counts = Counter(sides)

    @functools.cache
    def factors(a: float, s: Any) -> tuple[Any, Any]:
        uncut = a * mp.sqrt(mp.pi / s)
        scaled_erfc = mp.exp(s * a * a) * mp.erfc(a * mp.sqrt(s)) if a < 1 else 0
        return uncut - 1 / s, 1 / s - uncut * scaled_erfc

    def transform(corrected: tuple[int, ...], s: Any) -> Any:
        return mp.fprod(
            math.comb(count, times) * factors(a, s)[0] ** (count - times) * factors(a, s)[1] ** times
            for (a, count), times in zip(counts.items(), corrected, strict=True)
        ) / s  # fmt: skip

    # The terms cancel to the square of each short side.
    with arithmetic(70 - 2 * int(sum(math.log2(side) for side in sides if side < 1))) as mp:
        total = mp.mpf(0)
        for corrected in itertools.product(*(range(count + 1) for count in counts.values())):
            time = 1 - mp.fsum(times * mp.mpf(a) ** 2 for a, times in zip(counts, corrected, strict=True))
            if time > 0:
                total += mp.invertlaplace(functools.partial(transform, corrected), time, method="talbot")
        return float(total)
