"""`auto`, the stopping rule, and whether the runs without a warning cover."""

import math

import numpy as np
import pytest
from naive import approx, edge_counts, slow, standard_errors_apart
from scipy import stats

from gilbert_tails import estimate, work
from gilbert_tails.estimators import auto, stopping
from gilbert_tails.estimators.effort import Effort
from gilbert_tails.estimators.methods import annealed
from gilbert_tails.estimators.streams import Run
from gilbert_tails.estimators.summary import summarise
from gilbert_tails.estimators.trust import misses_clump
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


@pytest.mark.parametrize(
    ("event", "model"),
    [
        ("edges >= 4*mean", {"window": "20x20", "intensity": 2}),
        ("edges >= 5*mean", {"window": "20x20", "intensity": 2}),
        ("edges >= 4*mean", {"window": "20x20x0.001x0.001", "intensity": 2e6}),
        ("edges >= 30", {"window": "100x100x100x100", "points": 100}),
        ("triangles >= 20", {"window": "3000x3000", "points": 270}),
    ],
)
def test_annealing_is_known_to_miss_a_clump(event, model):
    assert misses_clump(ask(event, **model), "annealed")


def test_an_event_that_the_bulk_causes_raises_no_alarm():
    assert not misses_clump(ask("edges >= 2*mean", "20x20", 2), "annealed")
    assert not misses_clump(ask("edges >= 160", "3.8x3.8", 1.6), "annealed")


@pytest.mark.slow
def test_thin_axes_leave_a_clump_within_4_standard_errors_of_the_flat_one():
    """Their 1e-6 of the squared radius costs 0.01 edges."""
    thin = estimate("edges >= 300", window="8x0.001x5x0.001", intensity=1e6, method="clump", rel_error=0.03)
    flat = estimate("edges >= 300", window="8x5", intensity=1, method="clump", rel_error=0.03)
    assert errors_from(thin, flat.log10_estimate, flat.rel_error) < 4


@pytest.mark.slow
@pytest.mark.parametrize(("event", "method"), [("edges <= 4", "tilted"), ("edges >= 40", "clump")])
def test_a_proposal_that_ignores_thin_axes_agrees_with_crude_sampling_within_4_standard_errors(event, method):
    case = {"event": event, "window": "0.1x3x0.1x6", "intensity": 80}
    crude, result = estimate(**case, method="crude", samples=1e6), estimate(**case, method=method, samples=5e4)
    assert errors_from(result, crude.log10_estimate, crude.rel_error) < 4


def test_a_steady_pilot_that_lies_far_below_another_loses():
    question, effort = ask("edges <= 20", "8x8", 2), Effort(rel_error=0.1)
    cheap, dear = (
        auto.Entrant(question, name, None, effort, lambda _: np.random.default_rng(1)) for name in ("crude", "tilted")
    )
    for entrant in cheap, dear:
        entrant.step()
        entrant.total = summarise(np.full(100, -20.0))
    assert auto.Race([cheap, dear]).winner() is cheap
    cheap.total = summarise(np.full(100, -30.0))
    assert auto.Race([cheap, dear]).winner() is dear


def test_a_pilot_that_takes_far_more_than_it_declared_does_not_use_up_the_race():
    """In one large component, `blocked` needs some seconds for a pilot that is usually a hundred times as quick."""
    run = Run(ask("largest_component <= 345", "13.5x7.8", points=349), "auto", 1, effort=Effort(rel_error=0.1))
    assert run.method != "blocked"
    assert run.tuning.spent < 2 * work.SECOND


def test_a_run_that_drags_on_is_left_for_a_rival():
    run = Run(ask("edges <= 0", "6x6", 1), "auto", 1, effort=Effort(rel_error=0.1))
    first = run.method
    assert run.changes_method(summarise(np.append(np.full(9999, -np.inf), -8.0)), 1e9, 1e10)
    assert run.method != first


def test_auto_gives_the_result_of_the_method_that_it_ends_with():
    case = {"event": "edges <= 0", "window": "8x8", "intensity": 2}
    result = estimate(**case, rel_error=0.1)
    assert result == estimate(**case, method=result.method, rel_error=0.1)
    assert not result.warnings


def test_a_named_method_spends_its_budget_before_it_warns():
    result = estimate("edges <= 0", window="8x8", intensity=2, method="conditional", rel_error=0.9, max_samples=5000)
    assert result.samples == 5000
    assert "few_samples" in result.warning_codes


def test_the_time_limit_covers_tuning_and_sampling(monkeypatch):
    """The steps are those that the kernel itself counts."""
    counted, run_chains = [], annealed.run_chains

    def counting(*arguments):
        chains = run_chains(*arguments)
        counted.append(chains.work * len(chains.logs))
        return chains

    monkeypatch.setattr(annealed, "run_chains", counting)
    result = estimate("edges <= 0", window="10x10", intensity=2, method="annealed", rel_error=0.001, max_seconds=0.5)
    assert 0.4 < sum(counted) / work.SECOND <= 0.5
    assert "budget" in result.warning_codes
    assert "max_seconds" in result.warnings[-1]
    assert errors_from(result, -54.254, 0.01) < 4


@pytest.mark.parametrize("method", ["auto", "crude", "blocked", "annealed"])
def test_a_time_too_short_for_any_sample_leaves_a_bound(method):
    result = estimate("edges <= 0", window="20x20", intensity=2, method=method, rel_error=0.1, max_seconds=1e-7)
    assert "no_hit" in result.warning_codes
    assert result.ci_low == 0 < 1e-220 < result.ci_high


def test_a_time_limit_gives_the_same_result_on_two_cores():
    case = {"event": "edges <= 0", "window": "6x6", "intensity": 1, "method": "conditional", "samples": 1e9}
    result = estimate(**case, max_seconds=0.2)
    assert 0 < result.samples < 1e9
    assert result == estimate(**case, max_seconds=0.2, cores=2)


@pytest.mark.filterwarnings("error")
def test_samples_that_take_long_say_so_before_they_start(monkeypatch):
    monkeypatch.setattr(stopping, "sample", lambda *_: pytest.fail("it started"))
    with pytest.raises(UserWarning, match=r"will take about .* min"):
        estimate("edges <= 0", window="20x20", intensity=2, method="crude", samples=1e10)


def test_an_event_near_1_is_told_from_1_within_4_standard_errors():
    result = estimate("edges <= 80", window="5x5", intensity=1)
    assert result.warnings == []
    assert standard_errors_apart(result, edge_counts((5, 5), 1) <= 80) < 4


def test_a_nearly_certain_event_gets_an_interval_that_holds_and_no_warning():
    result = estimate("min_degree <= 5", window="10x10", intensity=1)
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
    ("connected", {"window": 6, "points": 6}, "annealed", 220, "exact"),
    ("isolated <= 0", {"window": 40, "points": 10}, "tempered", 220, "exact"),
    ("edges <= 0", {"window": 60, "points": 40}, "annealed", 220, "exact"),
    ("isolated <= 0", {"window": 150, "intensity": 0.3}, "tempered", 220, "exact"),
    ("isolated >= 1", {"window": "4x4", "points": 40, "boundary": "torus"}, "crude", 12_000, "planted"),
]


@pytest.mark.slow
@pytest.mark.parametrize("to_a_precision", [False, True])
@pytest.mark.parametrize(("event", "model", "method", "samples", "referee"), EDGE_CASES)
def test_runs_without_a_warning_cover(event, model, method, samples, referee, to_a_precision):
    """For 400 silent runs, 92% lies 2.7 standard errors below 95%. The truth's error is a tenth of theirs."""
    truth = estimate(event, **model, method=referee, rel_error=0.004, seed=0).estimate
    effort = {"rel_error": 0.1} if to_a_precision else {"samples": samples}
    runs = [estimate(event, **model, method=method, seed=seed, **effort) for seed in range(1, 401)]
    covered = [run.ci_low <= truth <= run.ci_high for run in runs if not run.warnings]
    print(f"{event}, {method}: {sum(covered)} of {len(covered)} silent runs cover")
    assert len(covered) >= 100
    assert sum(covered) >= 0.92 * len(covered)
