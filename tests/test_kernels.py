"""The neighbour grid, ball volumes and graph statistics against brute force and NetworkX."""

import importlib
import math

import naive
import numba
import numpy as np
import pytest
from naive import approx
from numba.cpython.unsafe.tuple import tuple_setitem
from scipy.spatial import KDTree
from scipy.stats import qmc

from gilbert_tails.kernels.balls import ball_in_box
from gilbert_tails.kernels.grid import clear, degree_at, insert, make_grid
from gilbert_tails.kernels.interfaces import grow


@numba.njit
def add_points(grid, statistic, points, limit):
    """The statistic's value after each point, until it exceeds the limit."""
    clear(grid)
    values, value = [], 0
    for index in range(len(points)):
        point = grid.sides
        for axis in range(len(point)):
            point = tuple_setitem(point, axis, points[index, axis])
        degree = degree_at(grid, point)
        insert(grid, point, index)
        value = grow(statistic, grid, index, degree, value)
        values.append(value)
        if value > limit:
            break
    return values


def values_of(name, points, sides, mean_points=None, periodic=False):
    module = importlib.import_module(f"gilbert_tails.kernels.statistics.{name}")
    statistic = module.create(len(points))
    grid = make_grid(tuple(map(float, sides)), mean_points or len(points), len(points), periodic=periodic)
    is_property = name in ("forest", "planar")
    values = add_points(grid, statistic, np.ascontiguousarray(points, float), 0 if is_property else 2**60)
    if not is_property:
        return values
    crossing = len(values) + (values[-1] == 0)
    if name == "planar":
        crossing = module.first_excess(statistic, crossing)
    return [int(count >= crossing) for count in range(1, len(points) + 1)]


def assert_edges_exact(points, sides, mean_points=None):
    pairs = KDTree(points).query_pairs(1 + 1e-9, output_type="ndarray")
    pairs = pairs[((points[pairs[:, 0]] - points[pairs[:, 1]]) ** 2).sum(axis=1) <= 1]
    expected = np.bincount(pairs.max(axis=1), minlength=len(points)).cumsum()
    assert expected[-1] > 0
    np.testing.assert_array_equal(values_of("edges", points, sides, mean_points), expected)


@pytest.mark.parametrize(
    ("sides", "count"),
    [
        ((20, 20), 800),
        ((300, 300), 180_000),
        ((0.3, 50), 500),
        ((3, 3), 2000),
        ((1e5,), 100_000),
        ((12, 12, 12), 6000),
        ((4, 3, 3, 2), 600),
    ],
)
def test_edge_counts_equal_brute_force(sides, count):
    assert_edges_exact(np.random.default_rng(1).random((count, len(sides))) * sides, sides)


@pytest.mark.parametrize("sides", [(30,), (20, 20), (1e6, 1e6), (9, 9, 9)])
def test_a_dense_clump_in_a_sparse_window_stays_exact(sides):
    rng = np.random.default_rng(2)
    clump = np.array(sides) - 4 + np.clip(rng.normal(0, 0.5, (1500, len(sides))), -3, 3)
    points = rng.permutation(np.vstack([clump, rng.random((200, len(sides))) * sides]))
    assert_edges_exact(points, sides, mean_points=200)


@pytest.mark.parametrize("sides", [(2000,), (200, 200), (30, 30, 30)])
def test_distances_next_to_the_radius_stay_exact(sides):
    rng = np.random.default_rng(3)
    centres = 2 + rng.random((4000, len(sides))) * (np.array(sides) - 4)
    steps = rng.normal(size=centres.shape)
    lengths = 1 + rng.choice([-1, 1], 4000) * 10 ** rng.uniform(-11, -3, 4000)
    partners = centres + steps * (lengths / np.linalg.norm(steps, axis=1))[:, None]
    assert_edges_exact(np.vstack([centres, partners, np.zeros_like(sides), sides]), sides, math.prod(sides))


@pytest.mark.parametrize(
    ("sides", "count", "expected_count"),
    [
        ((20, 20), 800, 800),
        ((2, 2), 300, 300),
        ((2.5, 3.0001), 300, 5),
        ((40, 2.2), 60, 3),
        ((2.3,), 50, 50),
        ((7.5,), 50, 50),
        ((2, 3.5, 6), 900, 900),
        ((4, 3, 3, 2), 600, 600),
    ],
)
def test_edge_counts_on_a_torus_equal_scipy(sides, count, expected_count):
    points = np.random.default_rng(6).random((count, len(sides))) * sides
    pairs = KDTree(points, boxsize=sides).query_pairs(1, output_type="ndarray")
    expected = np.bincount(pairs.max(axis=1), minlength=count).cumsum()
    np.testing.assert_array_equal(values_of("edges", points, sides, expected_count, periodic=True), expected)


def polygon(corners, side):
    angles = 2 * np.pi * np.arange(corners) / corners
    return 3 + np.column_stack([np.cos(angles), np.sin(angles)]) * side / (2 * np.sin(np.pi / corners))


HAND_MADE = [
    np.array([[0.5 + step, 1] for step in range(5)]),  # a path whose edges have length exactly 1
    polygon(8, 0.9),  # a cycle
    polygon(5, 0.5),  # five points, all joined
    polygon(6, 0.55),  # the octahedron: planar, with the most edges possible
    polygon(7, 0.5),  # not planar, though it has no clique of five and few enough edges
    np.vstack([polygon(5, 1.1), [[3, 3]]]),  # a star
    np.full((7, 2), 2.0),  # one place
]


@pytest.mark.parametrize("name", naive.STATISTICS)
def test_each_statistic_equals_networkx_after_every_point(name):
    rng = np.random.default_rng(4)
    for points in [*HAND_MADE, *(rng.random((45, 2)) * side for side in np.linspace(2, 6, 12))]:
        graph = naive.graph_of(points)
        expected = [naive.STATISTICS[name](graph.subgraph(range(n + 1)).copy()) for n in range(len(points))]
        assert values_of(name, points, (6, 6)) == expected


@pytest.mark.parametrize("name", ["isolated", "components", "min_degree", "largest_clique"])
def test_statistics_equal_networkx_across_the_seams_of_a_torus(name):
    rng = np.random.default_rng(7)
    cases = [((points - [2.5, 3]) % 6, (6, 6)) for points in HAND_MADE]  # Each now lies across a seam or a corner.
    cases += [(np.array([[step, 0.0] for step in range(6)]), (6, 6))]  # a cycle round the torus
    cases += [(rng.random((45, 2)) * (side, 2.5), (side, 2.5)) for side in np.linspace(2, 12, 12)]
    for points, sides in cases:
        graph = naive.graph_of(points, sides)
        expected = [naive.STATISTICS[name](graph.subgraph(range(n + 1)).copy()) for n in range(len(points))]
        assert values_of(name, points, sides, periodic=True) == expected


@pytest.mark.parametrize("sides", [(1.5,), (3.0, 3.0), (0.6, 1.2), (3.0, 3.0, 3.0), (0.5, 0.9, 1.4)])
def test_clipped_ball_volumes_equal_quasi_monte_carlo(sides):
    probes = qmc.Sobol(len(sides), seed=0).random_base2(17) * sides
    for point in np.random.default_rng(5).random((8, len(sides))) ** 2 * sides:
        inside = np.mean(np.linalg.norm(probes - point, axis=1) <= 1)
        # One standard error of as many independent probes, which these beat.
        assert ball_in_box(tuple(point), sides) / math.prod(sides) == approx(inside, abs=0.5 / 2**8.5)
