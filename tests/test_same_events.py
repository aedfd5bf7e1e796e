"""Events that are the same, and the closed forms on a line and a circle, against NetworkX."""

import math

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from naive import approx

from gilbert_tails import estimate
from gilbert_tails.model.forms import forms
from gilbert_tails.model.question import ask


def holds(question, graph):
    return (naive.STATISTICS[question.statistic](graph) <= question.limit) == question.lower


@given(st.integers(0, 7), st.floats(0.5, 5), st.booleans(), st.integers(0, 2**32))
def test_all_forms_of_an_event_agree_on_a_random_graph(points, side, varies, seed):
    graph = naive.graph_of(np.random.default_rng(seed).random((points, 2)) * side)
    model = {"intensity": 1} if varies else {"points": points}
    for name in naive.STATISTICS.keys() - {"forest", "planar"}:
        for level in {0, 1, 2, max(points - 1, 0), max(points - 2, 0), max(math.comb(points, 2) - 1, 0)}:
            for question in (ask(f"{name} {relation} {level}", (side, side), **model) for relation in ("<=", ">")):
                assert {holds(form, graph) for form in forms(question)} == {holds(question, graph)}


def test_an_event_has_the_methods_of_its_other_forms():
    model = {"window": "5x5", "points": 20, "method": "tilted", "samples": 200}
    assert estimate("missing_edges >= 185", **model).estimate == estimate("edges <= 5", **model).estimate > 0


@pytest.mark.parametrize("boundary", ["open", "torus"])
@pytest.mark.parametrize("count", [{"points": 7}, {"intensity": 1.1}])
def test_closed_forms_lie_within_4_standard_errors_of_networkx(boundary, count):
    rng, length = np.random.default_rng(1), 6.5
    sizes = [7] * 4000 if "points" in count else rng.poisson(1.1 * length, 4000)
    graphs = [naive.graph_of(rng.random((n, 1)) * length, length if boundary == "torus" else None) for n in sizes]
    for name, levels in {"isolated": (0, 1), "components": (1, 2), "largest_component": (3, 5)}.items():
        values = np.array([naive.STATISTICS[name](graph) for graph in graphs])
        for level in levels:
            low, high = (
                estimate(f"{name} {relation} {level}", window=length, boundary=boundary, method="exact", **count)
                for relation in ("<=", ">")
            )
            assert low.estimate + high.estimate == approx(1)
            assert naive.standard_errors_apart(low, values <= level) < 4


@pytest.mark.parametrize(
    ("event", "model", "log10"),
    [
        ("isolated <= 0", {"window": 500, "points": 12}, -10.33792),
        ("largest_component <= 3", {"window": 50, "intensity": 2}, -11.52562),
        ("largest_component >= 60", {"window": 40, "intensity": 1}, -10.98149),
    ],
)
def test_far_tails_on_a_line_equal_those_of_independent_programs(event, model, log10):
    result = estimate(event, **model)
    assert (result.method, result.log10_estimate) == ("exact", approx(log10, abs=1e-5))
