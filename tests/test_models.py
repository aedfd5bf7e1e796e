"""A fixed count, the torus and connectivity against NetworkX, SciPy and exact arithmetic.

Each statistical tolerance is 4 standard errors.
"""

import functools
import math
from fractions import Fraction

import naive
import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from naive import approx, slow
from scipy import stats
from scipy.spatial import KDTree

from gilbert_tails import InputError, estimate
from gilbert_tails.model.counts import Fixed
from gilbert_tails.model.model import Model
from gilbert_tails.model.question import ask
from gilbert_tails.spaces.box import GRID_AXES
from gilbert_tails.statistics.registry import STATISTICS

BOUNDARIES = ["open", "torus"]


def period(window, boundary):
    return window if boundary == "torus" else None


def point_sets(samples, window, intensity=None, points=None):
    rng = np.random.default_rng(0)
    counts = [points] * samples if intensity is None else rng.poisson(intensity * math.prod(window), samples)
    return (rng.random((count, len(window))) * window for count in counts)


def graphs(samples, window, boundary, **count):
    return [naive.graph_of(points, period(window, boundary)) for points in point_sets(samples, window, **count)]


@functools.cache
def edge_counts(window, boundary, samples=20_000, **count):
    trees = (KDTree(points, boxsize=period(window, boundary)) for points in point_sets(samples, window, **count))
    return np.array([len(tree.query_pairs(1, output_type="ndarray")) for tree in trees])


def test_crude_runs_agree_with_the_generator_of_networkx():
    radius = 0.33
    drawn = [nx.random_geometric_graph(20, radius, seed=seed) for seed in range(2500)]
    mean = math.comb(20, 2) * (math.pi * radius**2 - 8 / 3 * radius**3 + radius**4 / 2)
    for event, holds in {
        "connected": nx.is_connected,
        "not connected": lambda graph: not nx.is_connected(graph),
        "isolated >= 1": lambda graph: nx.number_of_isolates(graph) >= 1,
        "components > 2": lambda graph: nx.number_connected_components(graph) > 2,
        "min_degree >= 2": lambda graph: min(dict(graph.degree).values()) >= 2,
        "edges < mean": lambda graph: graph.number_of_edges() < mean,
    }.items():
        result = estimate(event, window=(1, 1), points=20, radius=radius, method="crude", samples=4e4)
        assert naive.standard_errors_apart(result, [holds(graph) for graph in drawn]) < 4, event


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("window", [(2.5,), (4, 2), (2, 3, 2.5)])
def test_the_mean_is_exact(window, boundary):
    counts, model = (
        edge_counts(window, boundary, 4000, points=16),
        ask("connected", window, None, 1, 16, boundary).model,
    )
    assert abs(model.mean_edges - counts.mean()) < 4 * stats.sem(counts)


@pytest.mark.parametrize(
    ("window", "boundary", "count"),
    [
        ((5, 4), "open", {"points": 16}),
        ((7, 2.5), "torus", {"points": 16}),
        slow((7, 2.5), "torus", {"intensity": 0.9}),
        slow((9,), "torus", {"points": 12}),
        slow((9,), "torus", {"intensity": 1.3}),
        slow((2, 2), "torus", {"intensity": 3}),
        slow((2, 3, 4.5), "torus", {"points": 16}),
        slow((0.5, 3, 4.5), "open", {"points": 16}),
    ],
)
def test_the_fast_methods_equal_brute_force(window, boundary, count):
    counts = edge_counts(window, boundary, **count)
    low, high = np.quantile(counts, [0.03, 0.97]).astype(int)
    varies = "intensity" in count
    for event, hits, methods in [
        (f"edges <= {low}", counts <= low, ["tilted", "blocked"] + ["conditional", "thinning"] * varies),
        (f"edges >= {high}", counts >= high, ["tilted", "clump"] + ["clustering"] * varies),
    ]:
        for method in methods:
            result = estimate(event, window=window, boundary=boundary, **count, method=method, samples=3e4)
            assert naive.standard_errors_apart(result, hits) < 4, (event, method)


@pytest.mark.slow
@pytest.mark.parametrize("count", [{"points": 14}, {"intensity": 0.8}])
@pytest.mark.parametrize(
    ("name", "limit"),
    [("max_degree", 3), ("largest_component", 7), ("triangles", 3), ("largest_clique", 3), ("forest", 0)],
)
def test_blocking_across_seams_equals_networkx(name, limit, count):
    hits = [naive.STATISTICS[name](graph) <= limit for graph in graphs(8000, (7, 2.8), "torus", **count)]
    event = f"{name} <= {limit}" if limit else name
    result = estimate(event, window=(7, 2.8), boundary="torus", **count, method="blocked", samples=1e5)
    assert naive.standard_errors_apart(result, hits) < 4


@pytest.mark.parametrize(
    ("event", "method"), [("edges <= 1", "tilted"), ("edges > 25", "tilted"), ("connected", "crude")]
)
def test_fixed_counts_mixed_over_the_poisson_law_give_the_poisson_result(event, method):
    setting = {"window": (3, 3), "method": method}
    parts = [estimate(event, **setting, points=points, samples=1e4) for points in range(28)]
    weights = stats.poisson.pmf(range(28), 6.3)
    mixed = weights @ [part.estimate for part in parts]
    error = np.linalg.norm(weights * [part.std_error or 0 for part in parts])
    whole = estimate(event, **setting, intensity=0.7, samples=1e5)
    assert abs(mixed - whole.estimate) < 4 * math.hypot(error, whole.std_error)


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("count", [{"points": 5}, {"intensity": 0.6}])
def test_closed_forms_in_one_dimension_equal_brute_force_and_the_sweep(count, boundary):
    setting = {"window": (8.5,), "boundary": boundary, **count}
    drawn = graphs(4000, **setting)
    for name, limit in [("edges", 0), ("edges", 1)] + [("components", k) for k in (1, 2, 3)] * ("points" in count):
        exact = estimate(f"{name} <= {limit}", **setting, method="exact")
        assert naive.standard_errors_apart(exact, [naive.STATISTICS[name](graph) <= limit for graph in drawn]) < 4
        assert exact.estimate + estimate(f"{name} > {limit}", **setting, method="exact").estimate == approx(1)
        if name == "edges":
            swept = estimate(f"edges <= {limit}", **setting, method="sweep", samples=1e5)
            assert abs(swept.estimate - exact.estimate) < 4 * swept.std_error


@pytest.mark.parametrize(("length", "points"), [(5, 100), (20, 20), (300, 310), (400, 30), (3, 3000), (150, 1200)])
def test_connectivity_on_a_line_keeps_its_digits(length, points):
    """Against the same alternating sum in whole numbers."""
    terms = ((-1) ** j * math.comb(points - 1, j) * (length - j) ** points for j in range(length))
    chance = Fraction(sum(terms), length**points)
    for event, value in [("connected", chance), ("not connected", 1 - chance)]:
        expected = math.log10(value.numerator) - math.log10(value.denominator)
        result = estimate(event, window=length, points=points)
        assert (result.method, result.log10_estimate) == ("exact", approx(expected, abs=1e-10))


@given(
    st.lists(st.floats(0.2, 4), min_size=1, max_size=3).map(tuple),
    st.integers(0, 22),
    st.sampled_from(BOUNDARIES),
    st.booleans(),
)
def test_every_graph_lies_within_the_bounds_of_each_statistic(window, points, boundary, spread_out):
    window = tuple(max(side, 2) for side in window) if boundary == "torus" else window
    rng, torus = np.random.default_rng(points), period(window, boundary)
    places = rng.random((points, len(window))) * window
    if spread_out:  # Random points seldom come near the bounds, so take each as far as possible from those before.
        pool = rng.random((300, len(window))) * window
        for index in range(1, points):
            places[index] = pool[KDTree(places[:index], boxsize=torus).query(pool)[0].argmax()]
    graph = naive.graph_of(places, torus)
    space = ask("connected", window, points=points, boundary=boundary).model.space
    for name, record in STATISTICS.items():
        value = naive.STATISTICS[name](graph)
        assert record.least(points, space) <= value <= record.most(points, space), name
        assert value == record.least(points, space) or not space.complete, name


@pytest.mark.parametrize("boundary", BOUNDARIES)
@pytest.mark.parametrize("count", [{"points": 6}, {"intensity": 0.7}])
def test_lower_bounds_and_certainties_hold(count, boundary):
    drawn = graphs(1000, (2.2, 2), boundary, **count)
    for name in sorted(set(STATISTICS) - {"forest", "planar"}):
        values = np.array([naive.STATISTICS[name](graph) for graph in drawn])
        for limit in range(-1, 17):
            for relation, hits in [("<=", sum(values <= limit)), (">", sum(values > limit))]:
                question = ask(f"{name} {relation} {limit}", (2.2, 2), boundary=boundary, **count)
                assert question.certainty is None or hits == question.certainty * len(drawn), question
                chance = stats.binom.cdf(hits, len(drawn), math.exp(question.log_lower_bound))
                assert chance > stats.norm.cdf(-4), question


@given(st.integers(1, 3000), st.integers(0, 3000), st.floats(1e-3, 0.999))
def test_binomial_tails_equal_scipy(points, count, share):
    expected = stats.binom.sf(count - 1, points, share)
    assert math.exp(Fixed(points).log_in_part(count, share)) == approx(expected, rel=1e-8, abs=1e-250)


@pytest.mark.parametrize(
    ("event", "setting", "expected"),
    [
        ("connected", {"points": 0}, 1),
        ("connected", {"points": 1}, 1),
        ("isolated >= 1", {"points": 0}, 0),
        ("isolated >= 1", {"points": 1}, 1),
        ("components >= 1", {"points": 0}, 0),
        ("min_degree >= 1", {"points": 1}, 0),
        ("edges > 10", {"points": 5}, 0),
        ("edges <= 0", {"points": 200}, 0),
        ("edges <= 0", {"points": 5, "window": 5, "boundary": "torus"}, 0),
        ("components > 100", {"intensity": 3}, 0),
        ("isolated >= 1", {"points": 2, "window": 1}, 0),
        ("isolated >= 1", {"intensity": 2, "window": 1}, 2 * math.exp(-2)),
        ("min_degree >= 1", {"intensity": 2, "window": 1}, 1 - 3 * math.exp(-2)),
        ("components <= 0", {"intensity": 1, "window": 2, "boundary": "torus"}, math.exp(-2)),
    ],
)
def test_what_needs_no_sampling_is_exact(event, setting, expected):
    result = estimate(event, **{"window": (5, 5)} | setting)
    assert (result.method, result.estimate) == ("exact", approx(expected))


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ({}, "either intensity"),
        ({"points": 9, "intensity": 1}, "not both"),
        ({"points": 2.5}, "points must be a whole number"),
        ({"points": -1}, "points must be a whole number"),
        ({"points": 9, "boundary": "toros"}, "did you mean 'torus'"),
        ({"points": 9, "boundary": "torus", "radius": 2.51}, "at least twice the radius"),
        ({"points": 9, "method": "conditional"}, "Poisson number of points.*Use one of: auto, crude, .*tilted"),
        ({"intensity": 1, "event": "connected", "method": "blocked"}, "grows.*Use one of: auto, crude"),
        ({"points": 9, "event": "connected <= 1"}, "takes no level"),
    ],
)
def test_a_bad_model_is_refused_with_its_cause(setting, cause):
    with pytest.raises(InputError, match=cause):
        estimate(**{"event": "edges <= 2", "window": (5, 5)} | setting)


@given(st.lists(st.sampled_from([0.1, 0.5, 2.0, 7.0, 2000.0]), min_size=1, max_size=5).flatmap(st.permutations))
def test_samplers_see_one_space_for_any_order_of_the_axes_and_their_grids_divide_the_longest(window):
    model = Model(tuple(window), None, 0.5, 10)
    assert model.space.sides == Model(tuple(sorted(window)), None, 0.5, 10).space.sides
    assert min(model.space.sides[:GRID_AXES]) >= max(model.space.sides[GRID_AXES:], default=0)
    assert model.in_window(np.array([model.space.sides])).tolist() == [window]
