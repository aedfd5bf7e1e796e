"""The graph of given points: its edges, with ties decided exactly, and the value of each statistic."""

import decimal
import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import numpy as np
import rustworkx
from numpy.typing import NDArray
from scipy import sparse
from scipy.spatial import KDTree

from gilbert_tails.errors import InputError
from gilbert_tails.model.model import Model
from gilbert_tails.patterns.pattern import EXACT, Pattern, as_decimal, float_noise

MAX_PAIRS = 10**7
_BATCH = 50_000  # pairs or rows that are worked on at a time, which bounds the memory


@dataclass(frozen=True, eq=False)
class Graph:
    points: int
    pairs: NDArray[np.intp]  # a row for each edge, the lower index first

    @property
    def degrees(self) -> NDArray[np.intp]:
        return np.bincount(self.pairs.ravel(), minlength=self.points)

    @property
    def later_neighbours(self) -> sparse.csr_array:
        """The upper triangle of the adjacency matrix."""
        return sparse.csr_array((np.ones(len(self.pairs), np.int64), tuple(self.pairs.T)), (self.points, self.points))

    @property
    def component_sizes(self) -> NDArray[np.intp]:
        return np.bincount(sparse.csgraph.connected_components(self.later_neighbours, directed=False)[1])


def _tree(points: NDArray[np.float64], window: tuple[float, ...], torus: bool) -> KDTree:
    return KDTree(points % window, boxsize=window) if torus else KDTree(points)


def uniform_graph(
    rng: np.random.Generator, points: int, window: tuple[float, ...], radius: float, torus: bool
) -> Graph:
    tree = _tree(rng.random((points, len(window))) * window, window, torus)
    return Graph(points, tree.query_pairs(radius, output_type="ndarray"))


def check_size(pattern: Pattern, model: Model) -> None:
    tree = _tree(pattern.points, pattern.window, model.space.periodic)
    if model.mean_edges > MAX_PAIRS or tree.count_neighbors(tree, model.radius) - tree.n > 2 * MAX_PAIRS:
        raise InputError(
            f"at radius {model.radius:g}, these points or as many uniform ones have more close pairs than "
            f"the limit of {MAX_PAIRS:,}: lower the radius"
        )


def observed_graphs(pattern: Pattern, radius: float, torus: bool) -> tuple[Graph, Graph]:
    """The graph with the pairs that are exactly a radius apart, and the graph without them."""
    points, window = pattern.points, np.array(pattern.window)
    reach = as_decimal(radius)
    noise = min(pattern.noise + float_noise([reach]), reach * Decimal("1e-6"))
    # Doubles settle every pair but those within this distance of the radius.
    doubt = float(noise) + 1e-14 * (radius + window.max())
    pairs = _tree(points, pattern.window, torus).query_pairs(radius + doubt, output_type="ndarray")
    joined, closer = np.ones((2, len(pairs)), bool)
    with decimal.localcontext(EXACT):
        for start in range(0, len(pairs), _BATCH):
            batch = pairs[start : start + _BATCH]
            close = np.flatnonzero(_squared_lengths(points, batch, window, torus) >= max(radius - doubt, 0) ** 2)
            sides = np.array([as_decimal(side) for side in pattern.window])
            squares = _squared_lengths(pattern.exact, batch[close], sides, torus)
            joined[start + close] = squares <= (reach + noise) ** 2
            closer[start + close] = squares < (reach - noise) ** 2
    return Graph(len(points), pairs[joined]), Graph(len(points), pairs[closer])


def _squared_lengths(points: NDArray[Any], pairs: NDArray[np.intp], sides: NDArray[Any], torus: bool) -> NDArray[Any]:
    steps = abs(points[pairs[:, 0]] - points[pairs[:, 1]])
    if torus:
        steps = np.minimum(steps, sides - steps)
    return np.asarray((steps * steps).sum(axis=1))


def _triangles(graph: Graph) -> int:
    later = graph.later_neighbours
    batches = (later[start : start + _BATCH] for start in range(0, graph.points, _BATCH))
    return sum(int((rows @ later).multiply(rows).sum()) for rows in batches)


def _largest_clique(graph: Graph) -> int:
    later = graph.later_neighbours
    ends, starts = later.indices.tolist(), later.indptr.tolist()
    best = 1
    for point in np.argsort(-np.diff(starts)).tolist():
        around = {other: index for index, other in enumerate(ends[starts[point] : starts[point + 1]])}
        if len(around) < best:
            break
        joined = [0] * len(around)
        for other, index in around.items():
            for third in around.keys() & ends[starts[other] : starts[other + 1]]:
                joined[index] |= 1 << around[third]
                joined[around[third]] |= 1 << index
        best = 1 + _clique_above(joined, best - 1)
    return best


def _clique_above(joined: list[int], best: int) -> int:
    """The size of the largest clique, or `best` if that is larger. Sets of points are the bits of integers.

    A clique has at most one point of each colour, so a greedy colouring bounds each branch.
    """
    branches = [(0, (1 << len(joined)) - 1, len(joined))]
    while branches:
        size, candidates, bound = branches.pop()
        if bound <= best:
            continue
        best = max(best, size)
        coloured, colours = 0, 0
        while free := candidates & ~coloured:
            colours += 1
            while free:
                point = free.bit_length() - 1
                if size + colours > best:
                    branches.append((size + 1, coloured & joined[point], size + colours))
                coloured |= 1 << point
                free &= ~(joined[point] | 1 << point)
    return best


def _planar(graph: Graph) -> bool:
    if len(graph.pairs) > 3 * graph.points:
        return False
    drawn: rustworkx.PyGraph[None, None] = rustworkx.PyGraph()
    drawn.extend_from_edge_list([(first, second) for first, second in graph.pairs.tolist()])
    return bool(rustworkx.is_planar(drawn))


# A property counts 1 if the graph has it.
_VALUES: dict[str, Callable[[Graph], Any]] = {
    "edges": lambda graph: len(graph.pairs),
    "missing_edges": lambda graph: math.comb(graph.points, 2) - len(graph.pairs),
    "max_degree": lambda graph: graph.degrees.max(),
    "min_degree": lambda graph: graph.degrees.min(),
    "isolated": lambda graph: (graph.degrees == 0).sum(),
    "components": lambda graph: len(graph.component_sizes),
    "largest_component": lambda graph: graph.component_sizes.max(),
    "triangles": _triangles,
    "largest_clique": _largest_clique,
    "connected": lambda graph: len(graph.component_sizes) == 1,
    "forest": lambda graph: len(graph.pairs) + len(graph.component_sizes) == graph.points,
    "planar": _planar,
}


def value_of(statistic: str, graph: Graph) -> int:
    return int(_VALUES[statistic](graph))
