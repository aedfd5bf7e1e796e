"""`planted` against brute force and closed forms. Each tolerance is 4 standard errors.

The kernels compile once for each shape of group, dimension and boundary, so the quick tests keep to a few of these.
"""

import functools
import math
from fractions import Fraction

import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from naive import approx, slow

from gilbert_tails import InputError, estimate
from gilbert_tails.estimators.plans import Choice
from gilbert_tails.model.question import ask


def planted(event, window, samples=10_000, **model):
    return estimate(event, window=window, method="planted", samples=samples, **model)


@functools.cache
def graphs(window, intensity=None, points=None, boundary="open", samples=2500):
    rng = np.random.default_rng(0)
    counts = [points] * samples if points else rng.poisson(intensity * math.prod(window), samples)
    torus = window if boundary == "torus" else None
    return [naive.graph_of(rng.random((count, len(window))) * window, torus) for count in counts]


@pytest.mark.parametrize(
    ("event", "window", "model"),
    [
        *(
            (event, (3, 3), model)
            for model in ({"intensity": 0.9}, {"points": 9})
            for event in ("max_degree >= 6", "largest_clique >= 5", "not forest", "not planar")
        ),
        ("not forest", (2, 2), {"points": 4}),
        ("edges > 0", (2, 1), {"intensity": 0.5}),
        ("triangles > 0", (2, 1), {"intensity": 0.5}),
        ("min_degree <= 1", (2, 1), {"intensity": 0.5}),  # Often there is no point at all.
        ("isolated >= 1", (3, 3), {"points": 9}),
        ("not connected", (3, 3), {"points": 9}),
        ("not connected", (1.3, 1.3), {"points": 4}),
        ("not connected", (6, 0.5), {"points": 16}),
        ("not connected", (1.2, 7), {"intensity": 3}),
        ("not connected", (8, 2), {"intensity": 1.5, "boundary": "torus"}),
        slow("not connected", (2.5, 2), {"points": 5, "boundary": "torus"}),
        slow("not planar", (3, 3), {"points": 9, "boundary": "torus"}),
        slow("largest_clique >= 6", (2.2, 3.5), {"points": 11, "boundary": "torus"}),
        slow("min_degree <= 1", (2.2, 3.5), {"points": 11, "boundary": "torus"}),
        slow("not connected", (5, 1, 1), {"points": 18}),
        slow("largest_clique >= 6", (2, 2, 0.3), {"intensity": 6}),
        slow("max_degree >= 6", (2, 2, 1, 1.5), {"intensity": 2}),
        slow("not connected", (1.5, 1.5, 1, 1), {"points": 20}),
    ],
)
def test_common_events_equal_networkx(event, window, model):
    question = ask(event, window, **model)
    statistic = naive.STATISTICS[question.statistic]
    hits = [(statistic(graph) <= question.limit) == question.lower for graph in graphs(window, **model)]
    assert naive.standard_errors_apart(planted(event, window, **model), hits) < 4


@pytest.mark.parametrize(
    ("window", "points", "boundary"),
    # So thin a strip is a line, and needs no kernel of its own.
    [((5, 1e-6), 100, "open"), slow((5,), 100, "open"), slow((5,), 100, "torus"), slow((3,), 6, "torus")],
)
def test_gaps_on_a_line_and_a_circle_equal_inclusion_and_exclusion(window, points, boundary):
    """A line comes apart at one gap longer than the radius, and a circle at two."""
    length = window[0]
    gaps, needed, power = (points - 1, 1, points) if boundary == "open" else (points, 2, points - 1)
    exact = sum(
        (-1) ** (k - needed) * math.comb(k - 1, needed - 1) * math.comb(gaps, k) * (1 - Fraction(k, length)) ** power
        for k in range(needed, length)
    )
    result = planted("not connected", window, points=points, boundary=boundary)
    assert result.rel_error < 0.03
    assert abs(result.estimate - float(exact)) < 4 * result.std_error


@pytest.mark.parametrize(
    ("event", "size", "volume"),
    # Given one point, the others make an edge on a volume of π, and a triangle on one of π (π - 3 √3 / 4).
    [("edges > 0", 2, math.pi), ("not forest", 3, math.pi * (math.pi - 3 * math.sqrt(3) / 4))],
)
def test_a_very_rare_group_is_as_likely_as_its_expected_count(event, size, volume):
    """So rare a group has no rival, and in so large a window the boundary hardly matters."""
    side, intensity = 1e5, 1e-9
    result = planted(event, (side, side), intensity=intensity)
    assert result.rel_error < 0.01
    assert abs(result.estimate - side**2 * intensity**size * volume / math.factorial(size)) < 4 * result.std_error


@pytest.mark.parametrize(
    ("event", "window", "intensity"),
    [
        *((f"max_degree >= {level}", "8x8", 2) for level in (25, 100)),
        *((f"largest_clique >= {level}", "8x8", 2) for level in (15, 45)),
        *(("not connected", "3x3", intensity) for intensity in (20, 50)),
    ],
)
def test_the_variance_stays_bounded_as_the_event_gets_rarer(event, window, intensity):
    result = planted(event, window, 1000, intensity=intensity)
    assert result.estimate < 1e-5
    assert result.relative_variance < 4


def test_a_dense_square_comes_apart_by_more_than_isolated_points():
    apart, alone = (planted(event, "3x3", intensity=20) for event in ("not connected", "isolated >= 1"))
    assert apart.estimate - alone.estimate > 4 * math.hypot(apart.std_error, alone.std_error)


@pytest.mark.parametrize("event", ["edges > 5", "max_degree <= 3", "isolated >= 2", "connected"])
def test_an_event_without_one_local_cause_is_refused(event):
    with pytest.raises(InputError, match="planted does not apply"):
        planted(event, "5x5", intensity=1)


@given(st.lists(st.tuples(st.integers(0, 3), st.floats(-900, 900)), min_size=1))
def test_no_pilot_run_can_rule_out_an_option(samples):
    drawn, log_weights = map(np.array, zip(*samples, strict=True))
    law = Choice.of(np.arange(1.0, 5)).improved(drawn, log_weights)
    assert law.chances.sum() == approx(1)
    assert (law.chances >= law.prior / 4).all()
