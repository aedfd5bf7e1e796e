"""`tempered`: its chains against closed forms and other methods."""

import math

import pytest
from naive import slow

from gilbert_tails import estimate


@pytest.mark.parametrize(
    ("event", "model"),
    [
        ("isolated <= 0", {"window": 500, "points": 12}),
        slow("min_degree >= 1", {"window": 60, "intensity": 0.5, "boundary": "torus"}),
        slow("edges <= 1", {"window": 40, "intensity": 1}),
        slow("connected", {"window": 20, "points": 20}),
        slow("largest_component <= 3", {"window": 30, "intensity": 2}),
        slow("largest_component >= 30", {"window": 60, "intensity": 0.6}),
    ],
)
def test_far_tails_on_a_line_lie_within_4_standard_errors_of_their_closed_forms(event, model):
    result, exact = estimate(event, **model, method="tempered", samples=600), estimate(event, **model, method="exact")
    assert exact.estimate < 1e-3
    assert result.rel_error < 0.1
    assert abs(result.estimate - exact.estimate) < 4 * result.std_error


@pytest.mark.parametrize("model", [{"window": "12x12", "points": 30}, {"window": "12x12", "intensity": 0.2}])
def test_a_clump_lies_within_4_standard_errors_of_its_own_method(model):
    result = estimate("edges >= 80", **model, method="tempered", samples=400)
    other = estimate("edges >= 80", **model, method="clump", samples=20_000)
    assert result.rel_error < 0.15
    assert abs(result.estimate - other.estimate) < 4 * math.hypot(result.std_error, other.std_error)
