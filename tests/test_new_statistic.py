"""A new statistic, added as docs/architecture.md shows. Each tolerance is 4 standard errors."""

import functools
import inspect
import math

import naive
import numpy as np
import pytest

from gilbert_tails import estimate, p_values
from gilbert_tails.statistics.degrees import DegreeStatistic
from gilbert_tails.statistics.registry import STATISTICS
from gilbert_tails.store.sources import SHIPPED


class Wedges(DegreeStatistic):
    """The number of pairs of edges that share a point."""

    @staticmethod
    def least(points, space):
        return 3 * math.comb(points, 3) if space.complete else 0

    @staticmethod
    def most(points, space):
        return 3 * math.comb(points, 3)

    def gain(self, graph, degree, value):
        wedges = degree * (degree - 1) // 2
        for other in graph.found[:degree]:
            wedges += self.degrees[other]
        return wedges


@pytest.fixture(autouse=True)
def registered(monkeypatch):
    monkeypatch.setitem(STATISTICS.homes, "wedges", f"{__name__}:Wedges")


def wedges_of(points):
    return sum(math.comb(degree, 2) for _, degree in naive.graph_of(points).degree)


@functools.cache
def poisson_wedges():
    return np.array([wedges_of(points) for points in naive.poisson_points((4, 4), 0.8, 4000)])


def test_the_manual_shows_this_class():
    assert inspect.getsource(Wedges) in (SHIPPED / "docs/architecture.md").read_text()


@pytest.mark.parametrize("method", ["crude", "conditional", "annealed"])
def test_both_tails_equal_networkx(method):
    for event, hits in (("wedges <= 3", poisson_wedges() <= 3), ("wedges > 70", poisson_wedges() > 70)):
        result = estimate(event, window="4x4", intensity=0.8, method=method, samples=2000)
        assert naive.standard_errors_apart(result, hits) < 4


def test_a_pattern_gets_its_value_mean_and_p_value():
    rng = np.random.default_rng(1)
    pattern, uniform = rng.random((12, 2)) * 3, np.array([wedges_of(rng.random((12, 2)) * 4) for _ in range(3000)])
    (row,) = p_values(pattern, "4x4", 1, statistic="wedges")
    assert row.observed == wedges_of(pattern)
    assert abs(row.expected - uniform.mean()) < 4 * math.hypot(row.expected_error, uniform.std() / math.sqrt(3000))
    share = np.mean(uniform >= row.observed)
    assert abs(row.p_high - share) < 4 * math.hypot(row.p_high_error, math.sqrt(share * (1 - share) / 3000))
