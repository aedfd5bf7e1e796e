"""The mean, the closed forms and the Poisson tails, each against an independent calculation."""

import math

import mpmath
import naive
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from naive import approx
from scipy import integrate, stats

from gilbert_tails import estimate
from gilbert_tails.model import poisson
from gilbert_tails.model.model import Model
from gilbert_tails.model.question import ask
from gilbert_tails.replication.samplers.strauss import saddle_point_gamma


@pytest.mark.parametrize(("a", "b"), [(20, 20), (1, 3), (0.5, 4), (0.8, 0.9), (0.999, 1.001), (1e-4, 7), (0.3, 0.4)])
def test_mean_edges_in_a_rectangle_equal_quadrature(a, b):
    def strip(x):
        reach = min(math.sqrt(1 - x * x), b)
        return (a - x) * (b * reach - reach**2 / 2)

    kinks = [math.sqrt(1 - b * b)] if b < 1 and math.sqrt(1 - b * b) < a else None
    integral = 4 * integrate.quad(strip, 0, min(a, 1), points=kinks, epsabs=0, epsrel=1e-12)[0]
    assert Model((a, b), 2).mean_edges == approx(2 * integral, rel=1e-9)


@pytest.mark.parametrize(("window", "radius"), [((5,), 1), ((3, 2, 0.5), 1), ((2, 2, 1, 0.7), 0.9), ((4, 3), 2.5)])
def test_mean_edges_equal_brute_force_within_4_standard_errors(window, radius):
    counts = naive.edge_counts(window, 2, radius, 10_000)
    assert abs(Model(window, 2, radius).mean_edges - counts.mean()) < 4 * stats.sem(counts)


@given(st.lists(st.floats(1, 30), min_size=1, max_size=4), st.floats(0.01, 100))
def test_the_mean_does_not_depend_on_the_unit_of_length(sides, unit):
    scaled = Model(tuple(side * unit * 1.01 for side in sides), 2 / unit ** len(sides), unit)
    assert scaled.mean_edges == approx(Model(tuple(side * 1.01 for side in sides), 2).mean_edges)


@pytest.mark.parametrize("length", [1.5, 5, 7.5, 10, 2000])
def test_few_edges_on_a_line_equal_the_series_in_high_precision(length):
    def term(n, base):
        return mpmath.mpf(2 * max(base, 0)) ** n / mpmath.factorial(n)

    counts = range(1, int(length) + 3)
    none = 1 + mpmath.fsum(term(n, length - n + 1) for n in counts)
    one = mpmath.fsum((n - 1) * (term(n, length - n + 2) - term(n, length - n + 1)) for n in counts)
    for limit, series in enumerate([none, none + one]):
        result = estimate(f"edges <= {limit}", window=length, intensity=2)
        assert result.method == "exact"
        assert result.log10_estimate == approx(float(mpmath.log10(series * mpmath.exp(-2 * length))), abs=1e-9)


@pytest.mark.parametrize("length", [1.5, 3])
@pytest.mark.parametrize("limit", [0, 1])
def test_few_missing_edges_equal_brute_force_within_4_standard_errors(length, limit):
    lines = (points[:, 0] for points in naive.poisson_points((length,), 2, 20_000))
    hits = [(line[:, None] - line > 1).sum() <= limit for line in lines]
    assert naive.standard_errors_apart(estimate(f"missing_edges <= {limit}", window=length, intensity=2), hits) < 4


@given(st.integers(0, 400), st.floats(0.5, 200))
def test_poisson_tails_equal_scipy(count, mean):
    """SciPy gives 0 near the end of a double's range."""
    assert math.exp(poisson.log_at_most(count, mean)) == approx(stats.poisson.cdf(count, mean), rel=1e-9)
    assert math.exp(poisson.log_at_least(count, mean)) == approx(stats.poisson.sf(count - 1, mean), 1e-9, 1e-300)


def test_the_saddle_point_gamma_solves_the_corrected_equation():
    beta = 1 / saddle_point_gamma(Model((20, 20), 2), 0.8)
    exclusion = (1 - beta) * math.pi
    intensity = float(mpmath.lambertw(2 * exclusion).real) / exclusion

    def pairs(r):
        lens = 2 * math.acos(r / 2) - r * math.sqrt(1 - r * r / 4)
        return math.pi * r * beta * math.exp((1 - beta) ** 2 * lens * intensity)

    assert intensity**2 * integrate.quad(pairs, 0, 1)[0] == approx(0.8 * 2**2 * math.pi / 2)


def test_the_clump_bound_is_that_of_400_disjoint_discs():
    one_disc = stats.poisson.sf(14, 0.1 * np.pi / 4)  # 15 points give 105 edges
    assert math.exp(ask("edges > 100", "20x20", 0.1).log_lower_bound) == approx(400 * one_disc, rel=1e-9)
