"""`annealed`: its tallies against NetworkX, and its chains against free sampling and closed forms."""

import math

import naive
import numpy as np
import pytest
from naive import slow

from gilbert_tails import estimate
from gilbert_tails.estimators.methods.annealed import run_chains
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


def free_growth(question, most, rng, count):
    """For each sample and each n up to `most`: whether the event holds among the first n points."""
    return np.isfinite(run_chains(question, 0, np.zeros(most + 1, np.int64), rng, count).logs)


@pytest.mark.parametrize("event", [event for event in EVENTS if ">" in event or "not" in event])
@pytest.mark.parametrize(
    ("window", "boundary"),
    [
        ((5, 4), "open"),
        slow((14,), "open"),
        slow((5, 4), "torus"),
        slow((4.5, 2, 1.5), "open"),
        slow((4.2, 2, 2, 2), "torus"),
    ],
)
def test_a_tally_gives_networkxs_verdict_after_every_point(event, window, boundary):
    question = ask(event, window, 1, boundary=boundary)
    for seed in range(2):
        points = np.random.default_rng(seed).random((50, len(window))) * window
        graphs = (naive.graph_of(points[:n], window if boundary == "torus" else None) for n in range(51))
        expected = [naive.STATISTICS[question.statistic](graph) > question.limit for graph in graphs]
        # Among fewer points, a chain on its way up is allowed graphs that are not in the event yet.
        assert free_growth(question, 50, np.random.default_rng(seed), 1)[0].tolist()[6:] == expected[6:]


@pytest.mark.parametrize(
    ("window", "boundary"), [((9, 9), "open"), slow((5, 5, 5), "torus"), slow((3, 3, 3, 3, 2), "torus")]
)
def test_the_first_graph_that_is_not_planar_is_networkxs(window, boundary):
    """In more dimensions the obstacle is seldom a clique of five."""
    question = ask("not planar", window, 1, boundary=boundary)
    for seed in range(40):
        points = np.random.default_rng(seed).random((300, len(window))) * window
        first = free_growth(question, 300, np.random.default_rng(seed), 1)[0].argmax()
        graphs = (naive.graph_of(points[:n], window if boundary == "torus" else None) for n in (first - 1, first))
        assert [naive.STATISTICS["planar"](graph) for graph in graphs] == [0, 1]


@pytest.mark.parametrize("event", EVENTS)
@pytest.mark.parametrize(
    "model", [{"window": (5, 4), "intensity": 0.9}, slow({"window": (4, 2, 2), "points": 18, "boundary": "torus"})]
)
def test_chains_agree_with_free_sampling_within_4_standard_errors(event, model):
    question, rng = ask(event, **model), np.random.default_rng(0)
    if question.certainty is not None:
        pytest.skip("18 points have too few pairs")
    # A growing statistic's tally stops once its upper tail is reached, so that tail serves for both.
    opposite = question.lower and question.record.grows
    asked = ask(event.replace("<=", ">") if "<=" in event else f"not {event}", **model) if opposite else question
    chances = np.exp(question.model.count.log_pmf(np.arange(51)))
    free = (free_growth(asked, 50, rng, 3000) != opposite) @ chances
    result = estimate(event, **model, method="annealed", samples=400)
    error = math.hypot(result.std_error, max(free.std(), 0.02) / math.sqrt(len(free)))
    assert abs(result.estimate - free.mean()) < 4 * error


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


def test_a_chain_that_overflows_its_cells_still_finds_the_clump():
    """All 40 points are joined, so they lie within one radius. The chance is n r^(n-1) - (n-1) r^n."""
    result = estimate("missing_edges <= 0", window=12, points=40, method="annealed", samples=150)
    exact = 40 * 12.0**-39 - 39 * 12.0**-40
    assert result.rel_error < 0.2
    assert abs(result.estimate - exact) < 4 * result.std_error
