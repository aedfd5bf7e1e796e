"""What `annealed` and `tempered` share: every statistic and tail, and branching."""

import math

import numpy as np
import pytest
from naive import slow

from gilbert_tails import estimate
from gilbert_tails.kernels.family import Family
from gilbert_tails.model.question import ask

LEVELS = {
    "edges": 25,
    "missing_edges": 200,
    "max_degree": 5,
    "largest_component": 9,
    "triangles": 12,
    "largest_clique": 4,
    "isolated": 2,
    "components": 4,
    "min_degree": 0,
}
EVENTS = [f"{name} {relation} {level}" for name, level in LEVELS.items() for relation in ("<=", ">")]
EVENTS += ["forest", "not forest", "planar", "not planar"]
# test_statistics.py holds every statistic to NetworkX, so one event of each kind is enough to try a chain by default.
QUICK = {
    "annealed": ("edges", "min_degree", "components", "largest_clique"),
    "tempered": ("edges", "min_degree >"),  # Points spread, clump, and gather.
}
CASES = [(name, event) if event.startswith(QUICK[name]) else slow(name, event) for name in QUICK for event in EVENTS]
POISSON, FIXED = {"window": (5, 4), "intensity": 0.9}, {"window": (4, 4), "points": 17}


def assert_agrees_with_crude_sampling(method, event, model, **effort):
    if ask(event, **model).certainty is not None:
        pytest.skip("there are too few pairs")
    free = estimate(event, **model, method="crude", samples=30_000)
    result = estimate(event, **model, method=method, **effort)
    # Samples that are all equal still leave an error of about one exception.
    error = math.hypot(result.std_error, max(free.std_error or 0, 1 / free.samples))
    assert abs(result.estimate - free.estimate) < 4 * error


@pytest.mark.parametrize(("method", "event"), CASES)
@pytest.mark.parametrize("model", [POISSON, FIXED, slow({"window": (4, 2, 2), "points": 18, "boundary": "torus"})])
def test_chains_agree_with_crude_sampling_within_4_standard_errors(method, event, model):
    assert_agrees_with_crude_sampling(method, event, model, samples=600)


@pytest.mark.parametrize(("method", "event"), CASES)
@pytest.mark.parametrize("model", [POISSON, slow(FIXED)])
def test_branching_at_any_aims_keeps_the_mean_within_4_standard_errors(method, event, model, monkeypatch):
    """These chains are too steady to branch much, so their aims are made to swing by a factor of 3 either way."""
    run = Family.run

    def swinging(self, rng, route, lengths, log_aims, logs):
        run(self, rng, route, lengths, log_aims + 1.1 * np.sin(np.arange(len(log_aims))), logs)

    monkeypatch.setattr(Family, "run", swinging)
    assert_agrees_with_crude_sampling(method, event, model, rel_error=0.03, max_seconds=2)


@pytest.mark.parametrize("rel_error", [0.1, slow(0.02)])
@pytest.mark.parametrize(
    ("method", "event", "model"),
    [
        ("tempered", "isolated <= 0", {"window": 400, "points": 120}),
        ("annealed", "edges <= 0", {"window": 100, "points": 70}),
        slow("tempered", "isolated <= 0", {"window": 400, "intensity": 0.3}),
        slow("annealed", "largest_component <= 3", {"window": 100, "intensity": 3}),
        slow("annealed", "connected", {"window": 60, "points": 90}),
    ],
)
def test_long_chains_branch_and_lie_within_4_standard_errors_of_the_closed_form(method, event, model, rel_error):
    result, exact = (
        estimate(event, **model, method=method, rel_error=rel_error),
        estimate(event, **model, method="exact"),
    )
    assert result.effective_samples < result.samples / 3  # Most families die out.
    assert not result.warnings
    assert abs(result.estimate - exact.estimate) < 4 * result.std_error


def test_a_given_number_of_samples_has_few_zeros():
    result = estimate("edges <= 0", window=100, points=70, method="annealed", samples=400)
    assert not result.warnings
