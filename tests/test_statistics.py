"""Every statistic against NetworkX, as points come and go."""

import naive
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from naive import slow
from replay import values_after

from gilbert_tails.patterns.graph import value_of
from gilbert_tails.spaces.box import Box
from gilbert_tails.spaces.torus import Torus
from gilbert_tails.statistics.registry import STATISTICS

# What is kept up to date, where that is more or less than the statistic that events name.
TRACKED = {
    "forest": lambda graph, _: len(graph.edges) - len(graph) + nx.number_connected_components(graph),
    "planar": lambda graph, _: sum(not nx.is_planar(graph.subgraph(part)) for part in nx.connected_components(graph)),
    "largest_clique": lambda graph, limit: (limit + 1) * (naive.STATISTICS["largest_clique"](graph) > limit),
}
# What stands in the way of a tail: the statistic, whether the tail is the lower one, and the sum.
EXCESSES = {
    "excess degrees": ("max_degree", True, lambda graph, limit: sum(max(each - limit, 0) for _, each in graph.degree)),
    "lacking degrees": (
        "min_degree",
        False,
        lambda graph, limit: sum(max(limit + 1 - each, 0) for _, each in graph.degree),
    ),
    "excess sizes": (
        "largest_component",
        True,
        lambda graph, limit: sum(max(len(part) - limit, 0) for part in nx.connected_components(graph)),
    ),
}
TRACKED |= {name: twin for name, (_, _, twin) in EXCESSES.items()}
CLASSES = dict(STATISTICS) | {name: STATISTICS[of].excess(lower) for name, (of, lower, _) in EXCESSES.items()}


def assert_equal_to_networkx(name, limit, space, indices, places, usual_points):
    # The whole history's graph has a node for each step.
    history, present, expected = naive.graph_of(places, space.sides if space.periodic else None), {}, []
    for step, index in enumerate(indices):
        if present.pop(index, None) is None:
            present[index] = step
        graph = nx.Graph(history.subgraph(present.values()))
        expected.append(TRACKED[name](graph, limit) if name in TRACKED else naive.STATISTICS[name](graph))
    assert values_after(CLASSES[name], limit, space, indices, places, usual_points).tolist() == expected


@pytest.mark.parametrize("name", [*STATISTICS, *map(slow, EXCESSES)])
@pytest.mark.parametrize(
    ("kind", "dimension"), [(Box, 2), (Torus, 2), slow(Box, 1), slow(Torus, 1), slow(Torus, 3), slow(Box, 4)]
)
@settings(max_examples=15)
@given(seed=st.integers(0, 2**32), limit=st.integers(0, 5), usual_points=st.sampled_from([1, 30, 300]))
def test_a_statistic_equals_networkx_under_random_additions_and_removals(
    name, kind, dimension, seed, limit, usual_points
):
    """Some points gather in a clump, which overflows its cells and may lie across a seam."""
    rng = np.random.default_rng(seed)
    sides = 2 + rng.random(dimension) * (16, 5, 2, 1)[dimension - 1]
    places = rng.random((90, dimension)) * sides
    clumped = rng.random(len(places)) < rng.random() ** 2
    places[clumped] = (places[0] + rng.normal(0, 0.5, (clumped.sum(), dimension))) % sides
    indices = [*range(25), *rng.integers(40, size=65).tolist()]
    assert_equal_to_networkx(name, limit, kind(sides.tolist()), indices, places, usual_points)


def polygon(corners, side):
    angles = 2 * np.pi * np.arange(corners) / corners
    return 3 + np.column_stack([np.cos(angles), np.sin(angles)]) * side / (2 * np.sin(np.pi / corners))


SHAPES = [
    np.array([[0.5 + step, 1] for step in range(6)]),  # a path whose edges have length exactly 1; on a torus, a cycle
    polygon(8, 0.9),  # a cycle
    polygon(5, 0.5),  # five points, all joined
    polygon(6, 0.55),  # the octahedron: planar, with the most edges possible
    polygon(7, 0.5),  # not planar, though it has no clique of five and few enough edges
    np.vstack([polygon(5, 1.1), [[3, 3]]]),  # a star
    np.full((7, 2), 2.0),  # one place
]


@pytest.mark.parametrize("name", STATISTICS)
def test_special_shapes_equal_networkx_as_they_are_built_and_taken_apart(name):
    for points in SHAPES:
        indices, places = [*range(len(points))] * 2, np.vstack([points, points])
        assert_equal_to_networkx(name, 3, Box((6.0, 6.0)), indices, places, 10)
        assert_equal_to_networkx(name, 3, Torus((6.0, 6.0)), indices, (places - [2.5, 3]) % 6, 10)


@given(st.integers(5, 30), st.floats(1, 2), st.integers(0, 2**32))
def test_planarity_and_cliques_equal_networkx_on_graphs_that_are_not_geometric(points, edges_a_point, seed):
    """Among these, the obstacle to planarity is seldom a clique of five."""
    sparse, dense = (nx.gnm_random_graph(points, int(points * edges_a_point**power), seed) for power in (1, 4))
    assert value_of("planar", points, np.array(sparse.edges)) == nx.is_planar(sparse)
    assert value_of("largest_clique", points, np.array(dense.edges)) == naive.STATISTICS["largest_clique"](dense)
