"""`tempered`: its chains against crude sampling, closed forms and other methods."""

import math

import pytest
from naive import slow
from test_annealed import LEVELS

from gilbert_tails import estimate
from gilbert_tails.model.question import ask

QUICK = ("edges <= 25", "edges > 25", "min_degree > 0")  # Points spread, clump, and gather.
EVENTS = [f"{name} {relation} {level}" for name, level in LEVELS.items() for relation in ("<=", ">")]
EVENTS += ["forest", "not forest", "planar", "not planar"]


@pytest.mark.parametrize("event", [event if event in QUICK else slow(event) for event in EVENTS])
@pytest.mark.parametrize(
    "model",
    [
        {"window": (5, 4), "intensity": 0.9},
        {"window": (4, 4), "points": 17},
        slow({"window": (4, 2, 2), "points": 18, "boundary": "torus"}),
    ],
)
def test_chains_agree_with_crude_sampling_within_4_standard_errors(event, model):
    if ask(event, **model).certainty is not None:
        pytest.skip("there are too few pairs")
    free = estimate(event, **model, method="crude", samples=30_000)
    result = estimate(event, **model, method="tempered", samples=1000)
    # Samples that are all equal still leave an error of about one exception.
    error = math.hypot(result.std_error, max(free.std_error or 0, 1 / free.samples))
    assert abs(result.estimate - free.estimate) < 4 * error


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


@pytest.mark.parametrize("rel_error", [0.1, slow(0.02)])
def test_chains_that_branch_lie_within_4_standard_errors_of_the_closed_form(rel_error):
    case = {"event": "isolated <= 0", "window": 400, "points": 120}
    result, exact = estimate(**case, method="tempered", rel_error=rel_error), estimate(**case, method="exact")
    assert result.relative_variance > 2  # That of whole chains is about 1.
    assert not result.warnings
    assert abs(result.estimate - exact.estimate) < 4 * result.std_error


@pytest.mark.parametrize("model", [{"window": "12x12", "points": 30}, {"window": "12x12", "intensity": 0.2}])
def test_a_clump_lies_within_4_standard_errors_of_its_own_method(model):
    result = estimate("edges >= 80", **model, method="tempered", samples=400)
    other = estimate("edges >= 80", **model, method="clump", samples=20_000)
    assert result.rel_error < 0.15
    assert abs(result.estimate - other.estimate) < 4 * math.hypot(result.std_error, other.std_error)
