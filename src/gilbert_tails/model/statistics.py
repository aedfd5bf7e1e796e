"""All that the program knows of each statistic. Its kernel is the module of that name in `kernels.statistics`."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from gilbert_tails.model.spaces import Box

Bound = Callable[[int, Box], int]


@dataclass(frozen=True)
class Statistic:
    """On n points in a space, the value lies between `least(n, space)` and `most(n, space)` with probability 1.

    `most` never falls as n rises. Where all points are joined, `least` is the exact value.
    """

    name: str
    least: Bound
    most: Bound
    grows: bool = True  # A further point never lowers it.
    rises_with_edges: bool = True  # A further edge never lowers it, so a clique attains `most`.
    cost: float = 3  # of adding a point, roughly, relative to counting its edges
    counts_edges: bool = False  # It is the edge count, whose mean is known.
    word: str | None = None  # an event of one word, which means `statistic <= word_limit`
    word_limit: int = 0


def _spread_evenly(points: int, groups: int, size: int) -> int:
    """The fewest subsets of `size` points that lie within a group, however the points are split."""
    each, larger = divmod(points, groups)
    return larger * math.comb(each + 1, size) + (groups - larger) * math.comb(each, size)


def _fewest_edges(points: int, space: Box) -> int:
    """Turán's theorem, for a graph in which at most `most_apart` points are pairwise not joined."""
    return _spread_evenly(points, space.most_apart, 2)


def _crowd(points: int, groups: int) -> int:
    """The least size of the largest group."""
    return -(-points // groups)


def _most_components(points: int, space: Box) -> int:
    return min(points, space.most_apart)


def _highest_degree(points: int, space: Box) -> int:
    return max(points - 1, 0)


_RECORDS = (
    Statistic("edges", _fewest_edges, lambda n, _: math.comb(n, 2), cost=1, counts_edges=True),
    Statistic(
        "missing_edges",
        lambda n, _: 0,
        lambda n, space: 0 if space.complete else math.comb(n, 2),
        rises_with_edges=False,
        cost=1,
    ),
    Statistic("max_degree", lambda n, space: max(_crowd(n, space.most_apart) - 1, 0), _highest_degree),
    Statistic("largest_component", lambda n, space: _crowd(n, space.most_apart), lambda n, _: n),
    Statistic("triangles", lambda n, space: _spread_evenly(n, space.clique_cover, 3), lambda n, _: math.comb(n, 3)),
    Statistic("largest_clique", lambda n, space: _crowd(n, space.clique_cover), lambda n, _: n),
    # These two count 1 for a graph that lacks the property. Two colours suffice for a forest and four for a
    # planar graph, and the points of one colour are pairwise not joined.
    Statistic("forest", lambda n, space: int(n > 2 * space.most_apart), lambda n, _: int(n >= 3), word="forest"),
    Statistic(
        "planar", lambda n, space: int(n > 4 * space.most_apart), lambda n, _: int(n >= 5), cost=30, word="planar"
    ),
    Statistic("isolated", lambda n, _: int(n == 1), _most_components, grows=False, rises_with_edges=False),
    Statistic(
        "components",
        lambda n, _: min(n, 1),
        _most_components,
        grows=False,
        rises_with_edges=False,
        word="connected",
        word_limit=1,
    ),
    Statistic("min_degree", lambda n, space: _highest_degree(n, space) * space.complete, _highest_degree, grows=False),
)
STATISTICS = {record.name: record for record in _RECORDS}
WORDS = {record.word: record for record in _RECORDS if record.word}
STATISTICS_AND_WORDS = tuple(STATISTICS | WORDS)
