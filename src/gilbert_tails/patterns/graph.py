"""The graph of a user's points, with ties decided exactly, and the value of a statistic for it."""

import decimal
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gilbert_tails import interrupts
from gilbert_tails.errors import InputError
from gilbert_tails.model.model import Model
from gilbert_tails.patterns.pattern import EXACT, Pattern, as_decimal, float_noise
from gilbert_tails.spaces.box import Box
from gilbert_tails.statistics.graph import ListedGraph
from gilbert_tails.statistics.registry import STATISTICS, aliases

MAX_PAIRS = 10**7
_BATCH = 50_000  # pairs that are worked on at a time, which bounds the memory
Pairs = NDArray[np.intp]  # a row for each edge, the lower index first


def check_size(pattern: Pattern, model: Model) -> None:
    tree = model.space.tree(model.in_space(pattern.points))
    if model.mean_edges > MAX_PAIRS or tree.count_neighbors(tree, 1.0) - tree.n > 2 * MAX_PAIRS:
        raise InputError(
            f"at radius {model.radius:g}, these points or as many uniform ones have more close pairs than "
            f"the limit of {MAX_PAIRS:,}: lower the radius"
        )


def observed_edges(pattern: Pattern, radius: float, boundary: str) -> tuple[Pairs, Pairs]:
    """Those with the pairs that are exactly a radius apart, and those without them."""
    model, reach = pattern.model(radius, boundary), as_decimal(radius)
    noise = min(pattern.noise + float_noise([reach]), reach * Decimal("1e-6"))
    # Doubles settle every pair but those within this distance of the radius.
    doubt = float(noise) + 1e-14 * (radius + max(pattern.window))
    pairs = model.space.pairs(model.in_space(pattern.points), 1 + doubt / radius)
    joined, closer = np.ones((2, len(pairs)), bool)

    def squared_lengths(points: NDArray[Any], pairs: Pairs, sides: NDArray[Any]) -> NDArray[Any]:
        steps = model.space.shortest(abs(points[pairs[:, 0]] - points[pairs[:, 1]]), sides)
        return np.asarray((steps * steps).sum(axis=1))

    with decimal.localcontext(EXACT):
        for start in range(0, len(pairs), _BATCH):
            batch = pairs[start : start + _BATCH]
            rough = squared_lengths(pattern.points, batch, np.array(pattern.window))
            close = np.flatnonzero(rough >= max(radius - doubt, 0) ** 2)
            squares = squared_lengths(pattern.exact, batch[close], np.array([*map(as_decimal, pattern.window)]))
            joined[start + close] = squares <= (reach + noise) ** 2
            closer[start + close] = squares < (reach - noise) ** 2
    return pairs[joined], pairs[closer]


def values_at(statistic: str, space: Box, points: NDArray[np.float64], radii: NDArray[np.float64]) -> list[int]:
    """For radii up to 1."""
    if statistic == "edges":
        tree = space.tree(points)
        return [*(tree.count_neighbors(tree, radii) - len(points)) // 2]
    pairs = space.pairs(points)
    lengths = np.linalg.norm(space.shortest(abs(np.subtract(*points[pairs.T])), np.array(space.sides)), axis=1)
    return [value_of(statistic, len(points), pairs[lengths <= radius]) for radius in radii]


def value_of(statistic: str, points: int, pairs: Pairs) -> int:
    """A property, such as `connected`, counts 1 if the graph has it."""
    definition = STATISTICS[aliases().get(statistic, statistic)]
    with interrupts.workers(1) as pool:
        value = pool.submit(lambda: definition(points, 0).measure(ListedGraph(points, pairs))).result()
    return int(value <= definition.alias_limit) if statistic == definition.alias else value
