"""`annealed`: its chains against closed forms and other methods."""

import math

import pytest
from naive import slow

from gilbert_tails import estimate


@pytest.mark.parametrize(
    ("event", "model"),
    [
        ("edges <= 0", {"window": 100, "points": 50}),
        ("edges <= 1", {"window": 40, "intensity": 3}),
        ("missing_edges <= 1", {"window": 6, "intensity": 4}),
        ("connected", {"window": 20, "points": 20}),
        slow("not connected", {"window": 4, "points": 50}),
    ],
)
def test_far_tails_on_a_line_lie_within_4_standard_errors_of_their_closed_forms(event, model):
    result, exact = estimate(event, **model, method="annealed", samples=200), estimate(event, **model, method="exact")
    assert exact.estimate < 1e-4
    assert result.rel_error < 0.15
    assert abs(result.estimate - exact.estimate) < 4 * result.std_error


@pytest.mark.parametrize(
    ("event", "model"),
    [
        ("largest_clique >= 15", {"window": 3, "intensity": 2}),
        slow("largest_clique >= 20", {"window": 3, "intensity": 2}),
        slow("largest_clique >= 20", {"window": "4x4", "intensity": 3}),
        slow("largest_clique >= 12", {"window": "3x3", "points": 25, "boundary": "torus"}),
    ],
)
def test_a_large_clique_lies_within_4_standard_errors_of_planting(event, model):
    """The chains start among graphs with far too many such cliques to count."""
    result = estimate(event, **model, method="annealed", samples=80)
    other = estimate(event, **model, method="planted", rel_error=0.02)
    assert result.rel_error < 0.15
    assert abs(result.estimate - other.estimate) < 4 * math.hypot(result.std_error, other.std_error)


def test_a_chain_that_crowds_one_cell_finds_the_clump():
    """All 40 points are joined, so they lie within one radius. The chance is n r^(n-1) - (n-1) r^n."""
    result = estimate("missing_edges <= 0", window=12, points=40, method="annealed", samples=150)
    exact = 40 * 12.0**-39 - 39 * 12.0**-40
    assert result.rel_error < 0.2
    assert abs(result.estimate - exact) < 4 * result.std_error
