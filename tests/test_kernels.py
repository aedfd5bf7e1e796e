"""The neighbour grid and ball volumes against brute force."""

import math
import os
import subprocess
import sys

import numpy as np
import pytest
from llvmlite.binding import get_host_cpu_features
from naive import approx
from replay import values_after
from scipy.spatial import KDTree
from scipy.stats import qmc

from gilbert_tails.kernels.grid import Grid
from gilbert_tails.spaces.box import Box
from gilbert_tails.spaces.torus import Torus
from gilbert_tails.statistics.edges import Edges


def edge_counts(points, space, usual_points):
    return values_after(Edges, 0, space, range(len(points)), points, usual_points or len(points))


def assert_edges_exact(points, sides, mean_points=None):
    pairs = KDTree(points).query_pairs(1 + 1e-9, output_type="ndarray")
    pairs = pairs[((points[pairs[:, 0]] - points[pairs[:, 1]]) ** 2).sum(axis=1) <= 1]
    expected = np.bincount(pairs.max(axis=1), minlength=len(points)).cumsum()
    assert expected[-1] > 0
    np.testing.assert_array_equal(edge_counts(points, Box(np.array(sides, float).tolist()), mean_points), expected)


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
    np.testing.assert_array_equal(edge_counts(points, Torus(np.array(sides, float).tolist()), expected_count), expected)


def test_a_place_at_the_greatest_packed_distance_from_empty_slots_has_no_edge():
    """In cells this wide, no distance is sure. Here it is 2**15 along both axes, and so 2**31 when squared."""
    space = Box((1e5, 1e5))
    lattice = (np.array([[1, 3], [2, 3], [3, 3]]) * 8192 + 0.5) / Grid(space, 10, 10).scale
    assert edge_counts(lattice, space, 10).tolist() == [0, 0, 0]


def test_a_kernel_that_is_edited_under_a_running_program_leaves_nothing_stale(project, tmp_path):
    call = "print(estimate('edges <= 1', window=5, intensity=2, method='sweep').estimate)"
    file = "src/gilbert_tails/replication/samplers/sweep.py"
    edit = f"p = Path('{file}'); p.write_text(p.read_text().replace('* skipped if', '* (skipped + 1) if'))"
    start = "from pathlib import Path; from gilbert_tails import estimate"
    start += "; import gilbert_tails.replication.samplers.sweep"

    def value_after(step):
        script, cache = f"{start}; {step}; {call}", {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
        return float(project.start(sys.executable, "-c", script, program=None, variables=cache).communicate()[0])

    assert value_after(edit) == approx(value_after("pass") * math.e**2)


@pytest.mark.parametrize("sides", [(1.5,), (3.0, 3.0), (0.6, 1.2), (3.0, 3.0, 3.0), (0.5, 0.9, 1.4)])
def test_clipped_ball_volumes_equal_quasi_monte_carlo(sides):
    probes = qmc.Sobol(len(sides), seed=0).random_base2(17) * sides
    for point in np.random.default_rng(5).random((8, len(sides))) ** 2 * sides:
        inside = np.mean(np.linalg.norm(probes - point, axis=1) <= 1)
        # One standard error of as many independent probes, which these beat.
        assert Box(sides).ball_at(tuple(point)) / math.prod(sides) == approx(inside, abs=0.5 / 2**8.5)


@pytest.mark.slow
@pytest.mark.parametrize("features", ["", "+avx2"])
def test_other_vector_instructions_give_the_same_digits(features):
    if features and features not in get_host_cpu_features().flatten():
        pytest.skip("this processor has no AVX2")
    call = "estimate('forest', window='6x6', intensity=1, method='annealed', samples=50).estimate"
    command = [sys.executable, "-c", f"from gilbert_tails import estimate; print({call})"]
    plainer = os.environ | {"NUMBA_CPU_NAME": "generic", "NUMBA_CPU_FEATURES": features}
    assert subprocess.check_output(command, env=plainer) == subprocess.check_output(command)
