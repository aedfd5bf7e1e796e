"""Slow, obvious twins of our kernels and estimators."""

import functools
import math

import networkx as nx
import numpy as np
import pytest
from scipy.spatial import KDTree
from scipy.spatial.distance import pdist

STATISTICS = {
    "edges": nx.number_of_edges,
    "missing_edges": lambda graph: math.comb(len(graph), 2) - graph.number_of_edges(),
    "max_degree": lambda graph: max(dict(graph.degree).values(), default=0),
    "largest_component": lambda graph: max(map(len, nx.connected_components(graph)), default=0),
    "triangles": lambda graph: sum(nx.triangles(graph).values()) // 3,
    "largest_clique": lambda graph: max(map(len, nx.find_cliques(graph)), default=0),
    "forest": lambda graph: int(len(graph) > 0 and not nx.is_forest(graph)),
    "planar": lambda graph: int(not nx.is_planar(graph)),
    "isolated": nx.number_of_isolates,
    "components": nx.number_connected_components,
    "min_degree": lambda graph: min(dict(graph.degree).values(), default=0),
}


def graph_of(points, torus=None):
    graph = nx.empty_graph(len(points))
    graph.add_edges_from(KDTree(points, boxsize=torus).query_pairs(1))
    return graph


def poisson_points(window, intensity, samples):
    rng = np.random.default_rng(0)
    return (rng.random((n, len(window))) * window for n in rng.poisson(intensity * math.prod(window), samples))


@functools.cache
def edge_counts(window, intensity, radius=1, samples=40_000):
    return np.array([(pdist(points) <= radius).sum() for points in poisson_points(window, intensity, samples)])


def standard_errors_apart(result, hits):
    """How far an estimate lies from the share of true values in `hits`."""
    share = np.mean(hits)
    assert 0 < share < 1
    return abs(result.estimate - share) / math.hypot(result.std_error, math.sqrt(share * (1 - share) / len(hits)))


def approx(expected, rel=None, abs=0):
    """pytest's own allows an absolute error of 1e-12 unless told otherwise, so 0 would pass for any far tail."""
    return pytest.approx(expected, rel=rel or (None if abs else 1e-6), abs=abs)  # noqa: TID251


def slow(*values):
    """A case that only `-m slow` runs. Most need a kernel of their own, which takes seconds to compile."""
    return pytest.param(*values, marks=pytest.mark.slow)
