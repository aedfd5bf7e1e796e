"""`auto`, the stopping rule, and whether the runs without a warning cover."""

import math

import pytest
from naive import approx, slow
from scipy import stats

from gilbert_tails import estimate
from gilbert_tails.estimators import auto, stopping
from gilbert_tails.estimators.methods import annealed
from gilbert_tails.estimators.streams import Run
from gilbert_tails.model.question import ask


def errors_from(result, log10, rel_error=0.0):
    return abs(result.log10_estimate - log10) * math.log(10) / math.hypot(result.rel_error, rel_error)


# The values are closed forms on a line, or come from independent programs with this relative error.
@pytest.mark.parametrize(
    ("event", "window", "intensity", "log10", "error"),
    [
        ("edges <= 0", "10x10", 2, -54.254, 0.01),
        ("edges <= 0", "20x20", 0.5, -31.744, 0.015),
        ("triangles >= 100", "20x20", 0.1, -11.657, 0.03),
        ("max_degree >= 40", "20x20", 2, -15.882, 0.01),
        slow("largest_clique >= 20", 3, 2, -11.66346, 0),
        slow("largest_component <= 3", 50, 2, -11.52562, 0),
    ],
)
def test_far_tails_end_without_a_warning_within_4_standard_errors(event, window, intensity, log10, error):
    result = estimate(event, window=window, intensity=intensity, rel_error=0.1)
    assert (result.warnings, result.rel_error <= 0.1) == ([], True)
    assert errors_from(result, log10, error) < 4


@pytest.mark.parametrize("boundary", ["open", slow("torus")])
def test_a_clump_of_triangles_agrees_with_crude_sampling_within_4_standard_errors(boundary):
    case = {"event": "triangles >= 30", "window": "5x5", "intensity": 0.5, "boundary": boundary}
    crude, clump = estimate(**case, method="crude", samples=1e6), estimate(**case, method="clump", samples=2e4)
    assert errors_from(clump, crude.log10_estimate, crude.rel_error) < 4


@pytest.mark.slow
def test_a_large_clump_agrees_with_annealing_within_4_standard_errors():
    case = {"event": "edges >= 500", "window": "5x5", "intensity": 0.3, "rel_error": 0.05}
    clump, annealed = estimate(**case, method="clump"), estimate(**case, method="annealed")
    assert clump.settings["clump_points"] > 20
    assert errors_from(clump, annealed.log10_estimate, annealed.rel_error) < 4


def test_a_clump_in_a_window_with_more_centres_than_an_integer_holds_equals_its_expected_count():
    """Given one point, two others make a triangle on a volume of π (π - 3 √3 / 4). 4 standard errors."""
    result = estimate("triangles > 0", window="1e9x1e9", intensity=1e-16, method="clump", samples=4000)
    expected = 1e18 * 1e-48 * math.pi * (math.pi - 3 * math.sqrt(3) / 4) / 6
    assert result.rel_error < 0.2
    assert abs(result.estimate - expected) < 4 * result.std_error


def test_annealing_is_left_out_where_it_would_miss_the_clump():
    run = Run(ask("edges >= 4*mean", "20x20", 2), "auto", 1)
    assert (run.method, run.fallbacks) == ("clump", ())


def test_a_method_in_doubt_is_left_for_the_next(monkeypatch):
    monkeypatch.setattr(auto, "choose", lambda *_: ["conditional", "annealed"])
    case = {"event": "edges <= 0", "window": "8x8", "intensity": 2}
    result = estimate(**case, rel_error=0.1)
    assert result == estimate(**case, method="annealed", samples=result.samples)
    assert not result.warnings
    assert estimate(**case, samples=2000).method == "conditional"


def test_a_named_method_spends_its_budget_before_it_warns():
    result = estimate("edges <= 0", window="8x8", intensity=2, method="conditional", rel_error=0.9, max_samples=5000)
    assert result.samples == 5000
    assert "few_samples" in result.warning_codes


def test_without_samples_or_precision_the_work_is_bounded(monkeypatch):
    monkeypatch.setattr(stopping, "DEFAULT_WORK", 3e7)
    run, counted, run_chains = Run(ask("edges <= 0", "10x10", 2), "auto", 1), [], annealed.run_chains
    assert run.method == "annealed"
    assert run.sampler  # The pilot is over, so all that is counted from here on is sampling.

    def counting(*arguments):
        chains = run_chains(*arguments)
        counted.append(chains.work * len(chains.logs))
        return chains

    monkeypatch.setattr(annealed, "run_chains", counting)
    stopping.sample(run, stopping.Effort())
    # The kernel counts steps, of which three cost as much as a uniform point.
    assert 3e7 / 1.5 < sum(counted) / 3 < 3e7 * 1.5


def test_a_nearly_certain_event_gets_an_interval_that_holds_and_no_warning():
    result = estimate("edges < 3*mean", window="10x10", intensity=2)
    assert (result.estimate, result.ci_high, result.warnings) == (1, 1, [])
    assert result.ci_low == approx(stats.binomtest(10_000, 10_000).proportion_ci().low)
    assert result.std_error > 0


# Each method is at the edge of its reach: with these samples, some runs warn and some do not.
EDGE_CASES = [
    ("edges <= 0", {"window": "10x10", "intensity": 1.5}, "blocked", 4000, "annealed"),
    ("edges <= 0", {"window": "6x6", "intensity": 1}, "conditional", 60_000, "blocked"),
    ("max_degree <= 3", {"window": "7x7", "intensity": 2}, "blocked", 2000, "annealed"),
    ("edges >= 2.2*mean", {"window": "8x8", "intensity": 2}, "conditional", 1500, "tilted"),
    ("edges >= 2.2*mean", {"window": "6x6", "intensity": 2}, "clustering", 400, "tilted"),
    ("max_degree >= 11", {"window": "5x5", "intensity": 1}, "conditional", 6000, "planted"),
    ("not connected", {"window": "4x4", "points": 80}, "planted", 300, "planted"),
    ("connected", {"window": 6, "points": 6}, "annealed", 200, "exact"),
    ("isolated >= 1", {"window": "4x4", "points": 40, "boundary": "torus"}, "crude", 12_000, "planted"),
]


@pytest.mark.slow
@pytest.mark.parametrize("to_a_precision", [False, True])
@pytest.mark.parametrize(("event", "model", "method", "samples", "referee"), EDGE_CASES)
def test_runs_without_a_warning_cover(event, model, method, samples, referee, to_a_precision):
    """For 400 silent runs, 92% lies 2.7 standard errors below 95%."""
    truth = estimate(event, **model, method=referee, rel_error=0.01, seed=0).estimate
    effort = {"rel_error": 0.1} if to_a_precision else {"samples": samples}
    runs = [estimate(event, **model, method=method, seed=seed, **effort) for seed in range(1, 401)]
    covered = [run.ci_low <= truth <= run.ci_high for run in runs if not run.warnings]
    print(f"{event}, {method}: {sum(covered)} of {len(covered)} silent runs cover")
    assert len(covered) >= 100
    assert sum(covered) >= 0.92 * len(covered)
