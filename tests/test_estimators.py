"""Every method against something independent. Each tolerance is 4 standard errors."""

import math

import naive
import numpy as np
import pytest
from naive import slow
from scipy import stats

from gilbert_tails import estimate
from gilbert_tails.model.model import Model

LOWER = ["crude", "conditional", "thinning", "tilted", "blocked"]
UPPER = ["crude", "conditional", "clustering", "tilted", "clump"]


def apart(first, second):
    return abs(first.estimate - second.estimate) / math.hypot(first.std_error, second.std_error)


@pytest.mark.parametrize("method", ["crude", "sweep", "conditional", "thinning", "tilted", "blocked"])
@pytest.mark.parametrize("limit", [0, 1])
def test_lower_tails_on_a_line_equal_the_closed_form(method, limit):
    setting = {"event": f"edges <= {limit}", "window": 10, "intensity": 1, "radius": 2}
    assert apart(estimate(**setting, method=method, samples=2e5), estimate(**setting, method="exact")) < 4


@pytest.mark.parametrize("limit", [2, 3, 5])
def test_the_sweep_equals_brute_force_beyond_one_edge(limit):
    result = estimate(f"edges <= {limit}", window=5, intensity=2, method="sweep", samples=1e5)
    assert naive.standard_errors_apart(result, naive.edge_counts((5,), 2) <= limit) < 4


@pytest.mark.parametrize(
    ("window", "factor", "method"),
    # In so small a window, the preprint's starting points are often in the event already.
    [((4, 4), 0.9, method) for method in LOWER]
    + [((4, 4), 1.1, method) for method in UPPER]
    + [((4, 4), 0.3, method) for method in LOWER[2:]]
    + [((4, 4), 2.2, method) for method in UPPER[2:]]
    + [((0.5, 8), 0.4, "tilted"), ((0.5, 8), 2.5, "clump"), ((0.5, 8), 0.4, "blocked"), ((5,), 2.5, "tilted")]
    + [((3, 2, 1.5), 0.4, "tilted"), ((3, 2, 1.5), 2, "tilted"), slow((3, 2, 1.5), 0.4, "blocked")]
    + [slow((2, 2, 2, 1), 0.5, "conditional")],
)
def test_both_tails_equal_brute_force(window, factor, method):
    counts, level = naive.edge_counts(window, 2), round(factor * Model(window, 2).mean_edges, 9)
    event, hits = ("<", counts < level) if factor < 1 else (">", counts > level)
    result = estimate(f"edges {event} {factor}*mean", window=window, intensity=2, method=method, samples=4e4)
    assert naive.standard_errors_apart(result, hits) < 4


@pytest.mark.parametrize(
    ("event", "method"), [("edges <= 0", name) for name in LOWER[1:]] + [("edges > 0", name) for name in UPPER[1:]]
)
def test_a_window_with_under_one_point_on_average(event, method):
    counts = naive.edge_counts((2, 2), 0.2)
    result = estimate(event, window=(2, 2), intensity=0.2, method=method, samples=4e4)
    assert naive.standard_errors_apart(result, (counts > 0) == (">" in event)) < 4


@pytest.mark.parametrize(("event", "method"), [("edges <= 10", "tilted"), ("edges > 5000", "clump")])
def test_far_tails_of_a_complete_graph_are_poisson_tails(event, method):
    result = estimate(event, window=(0.6, 0.6), intensity=100, method=method, samples=5000)
    exact = stats.poisson.cdf(5, 36) if "<" in event else stats.poisson.sf(100, 36)
    assert abs(result.estimate - exact) < 4 * result.std_error + 1e-12 * exact


@pytest.mark.parametrize(("window", "event"), [((10, 10), "edges > 14"), ((20, 20), "edges > 22")])
def test_the_clump_method_equals_a_long_conditional_run(window, event):
    setting = {"event": event, "window": window, "intensity": 0.1}
    long_run = estimate(**setting, method="conditional", samples=2e6)
    assert not long_run.warnings
    assert apart(estimate(**setting, method="clump", samples=5e4), long_run) < 4


def test_auto_finds_the_clump_that_conditional_misses():
    setting = {"event": "edges > 100", "window": "20x20", "intensity": 0.1}
    result, naive_result = estimate(**setting, rel_error=0.05), estimate(**setting, method="conditional")
    assert (result.method, result.warnings) == ("clump", [])
    assert result.rel_error <= 0.05
    assert result.log10_estimate > result.log10_lower_bound > naive_result.log10_estimate
    assert any("lower bound" in warning for warning in naive_result.warnings)


@pytest.mark.parametrize(("event", "published_error"), [("edges < 0.8*mean", 6.22e-6), ("edges > 1.2*mean", 1.57e-5)])
def test_tilting_has_a_hundredth_of_the_published_variance(event, published_error):
    setting = {"event": event, "window": "20x20", "intensity": 2}
    result = estimate(**setting, samples=2000)
    assert (result.method, result.warnings) == ("tilted", [])
    assert 100 * result.std_error**2 * 2000 < published_error**2 * 1e5
    assert apart(result, estimate(**setting, method="conditional", samples=3e4)) < 4


@pytest.mark.parametrize(
    ("name", "limit", "intensity"),
    [
        ("max_degree", 2, 0.8),
        ("largest_component", 4, 0.8),
        ("triangles", 1, 0.8),
        ("largest_clique", 3, 1.3),
        ("forest", 0, 0.8),
        slow("planar", 0, 1.8),
    ],
)
def test_other_statistics_equal_networkx_in_both_tails(name, limit, intensity):
    graphs = map(naive.graph_of, naive.poisson_points((4, 4), intensity, 3000))
    hits = np.array([naive.STATISTICS[name](graph) <= limit for graph in graphs])
    lower, upper = (f"{name} <= {limit}", f"{name} > {limit}") if limit else (name, f"not {name}")
    setting = {"window": (4, 4), "intensity": intensity, "samples": 4000 if name == "planar" else 4e4}
    results = {method: estimate(lower, **setting, method=method) for method in ("crude", "conditional", "blocked")}
    for result in results.values():
        assert naive.standard_errors_apart(result, hits) < 4
    assert apart(results["blocked"], results["conditional"]) < 4
    for method in ("crude", "conditional"):
        assert naive.standard_errors_apart(estimate(upper, **setting, method=method), ~hits) < 4
