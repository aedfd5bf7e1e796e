"""`curve()`: against closed forms and single estimates, its target, and its input."""

import itertools
import json
import math

import naive
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from naive import approx, slow
from test_interface import command

from gilbert_tails import InputError, curve, estimate, ranges

NO_EDGE = {"event": "edges <= 0", "window": 10}


def exact(point):
    model = {key: getattr(point, key) for key in ("window", "intensity", "points")}
    return estimate(point.event, **model, method="exact").estimate


def no_edge_on_a_line(length, intensity):
    """Among n points, all gaps exceed 1 with probability (1 - (n - 1) / length) ** n."""
    terms = (intensity**n * (length - n + 1) ** n / math.factorial(n) for n in range(length + 1))
    return math.exp(-intensity * length) * sum(terms)


def assert_agrees(found, truth):
    """Within 4 standard errors at every point."""
    assert not [point.warnings for point in found if point.warnings]
    assert max(abs(point.estimate - truth(point)) / point.std_error for point in found) < 4


@pytest.mark.parametrize("method", ["conditional", "tilted", "annealed"])
def test_shared_samples_give_the_closed_form_at_every_intensity(method):
    found = curve(**NO_EDGE, intensity="0.5..3", method=method, rel_error=0.02)
    assert_agrees(found, lambda point: no_edge_on_a_line(10, point.at))
    assert len(found) > 15 > 3 * len({point.run for point in found})
    assert "correlated" in str(found)


@pytest.mark.parametrize(
    ("event", "model", "method"),
    [
        ("edges <= 1", {"window": 100, "points": "10..45"}, "annealed"),
        ("connected", {"window": 8, "points": "12..30"}, "annealed"),
        ("components <= 2..14", {"window": 40, "points": 40}, "tempered"),
        ("components >= 12..18", {"window": 40, "points": 40}, "crude"),
        slow("largest_component >= 20", {"window": 10, "intensity": "0.8..2"}, "annealed"),
        slow("largest_component >= 15..35", {"window": 40, "intensity": 1}, "tempered"),
        slow("isolated >= 6..16", {"window": 40, "intensity": 1}, "tempered"),
        slow("largest_component <= 4..20", {"window": 20, "intensity": 2}, "conditional"),
    ],
)
def test_every_way_of_sharing_gives_the_closed_form(event, model, method):
    found = curve(event, **model, method=method)
    assert_agrees(found, exact)
    assert 2 * len({point.run for point in found}) < len(found)


@pytest.mark.parametrize(("event", "compare"), [("edges < 25..55", np.less), ("edges >= 80..130", np.greater_equal)])
def test_levels_that_share_a_crossing_agree_with_brute_force(event, compare):
    found, counts = curve(event, window="4x4", intensity=2, method="tilted"), naive.edge_counts((4, 4), 2)
    assert len({point.run for point in found}) < len(found) / 2
    assert max(naive.standard_errors_apart(point, compare(counts, point.at)) for point in found) < 4


def test_a_statistic_that_knows_only_its_limit_is_not_shared_between_levels():
    found = curve("largest_clique <= 3..5", window=6, intensity=2, method="conditional")
    assert [point.run for point in found] == [1, 2, 3]


@pytest.mark.parametrize(
    ("event", "model", "method", "target", "runs"),
    [
        ("edges <= 0", {"window": 10, "intensity": [0.5, 1.5, 2.5]}, "conditional", 1e-4, 200),
        slow("edges <= 0", {"window": 10, "intensity": "0.05..1"}, "crude", 0.7, 400),
        slow("edges <= 1", {"window": 10, "intensity": "0.1..4"}, "tilted", 1e-5, 400),
        slow("not connected", {"window": 5, "intensity": "2..20"}, "planted", 1e-5, 200),
        slow("not connected", {"window": 5, "points": "10..100"}, "planted", 1e-6, 100),
        slow("edges <= 1", {"window": 100, "points": "10..45"}, "annealed", 1e-6, 200),
    ],
)
def test_the_interval_of_a_target_covers(event, model, method, target, runs):
    truth = curve(event, **model, target=target).target
    found = [curve(event, **model, target=target, method=method, rel_error=0.1, seed=seed) for seed in range(runs)]
    assert np.mean([each.target.low <= truth.low and truth.high <= each.target.high for each in found]) >= 0.92
    assert all(each.target.low <= each.target.at <= each.target.high for each in found)
    assert np.median([each.target.high - each.target.low for each in found]) < 0.3 * truth.at


def test_a_target_on_a_closed_form_is_exact():
    at = curve(**NO_EDGE, intensity="0.1..5", target=1e-6).target.at
    assert no_edge_on_a_line(10, at) == approx(1e-6, rel=2e-4)
    falling = curve("disconnected", window=5, points="10..200", target=1e-6).target
    rising = curve("connected", window=20, points="20..200", target=1e-3).target
    for event, window, target, step in (("disconnected", 5, falling, -1), ("connected", 20, rising, 1)):
        here, beside = (estimate(event, window=window, points=target.at + shift).estimate for shift in (0, step))
        assert here <= target.probability < beside
        assert {target.low, target.high} == {target.at, target.at + step}


def test_a_target_that_is_crossed_twice_or_never_says_so():
    twice = curve("not connected", window=10, intensity="0.05..8", target=0.3)
    assert (twice.target.at, twice.target.warning_codes, "twice" in str(twice)) == (None, ["crossed_again"], True)
    values = [estimate("not connected", window=10, intensity=each.at).estimate for each in twice.target.crossings]
    assert values == approx([0.3, 0.3], rel=1e-3)
    never = curve(**NO_EDGE, intensity="1..2", target=1e-20)
    assert (never.target.at, never.target.warning_codes) == (None, ["not_crossed"])
    assert "above that at every point, and nearest at intensity 2" in str(never)
    edge = curve(**NO_EDGE, intensity="1..2", target=no_edge_on_a_line(10, 2), method="conditional").target
    assert (edge.high, edge.warning_codes) == (None, ["barely_crossed"])


def test_noise_does_not_show_a_monotone_curve_to_turn():
    found = curve(**NO_EDGE, intensity="0.5..0.51..0.001", method="crude", samples=2000)
    assert all(left.estimate >= right.estimate for left, right in itertools.pairwise(found))
    assert any(point.adjusted for point in found)
    assert all(point.ci_low <= point.estimate <= point.ci_high for point in found)
    assert_agrees(found, exact)
    assert "monotone" in str(found)


def test_the_time_is_for_the_whole_curve_and_what_it_cuts_short_warns():
    found = curve(**NO_EDGE, intensity="0.5..4", method="crude", max_seconds=0.3, target=1e-9)
    assert sum(point.samples for point in found) < 1e6
    assert {"budget", "no_hit"} <= {*found[-1].warning_codes}
    assert "doubtful_crossing" in found.target.warning_codes


def test_a_curve_goes_into_pandas_and_plots_itself(tmp_path):
    found = curve("edges < 0.4*mean..mean", window="6x6", intensity=2, target=1e-3)
    assert found == curve("EDGES<0.4..1 mean", window=(6, 6), intensity="2", cores=2)
    frame, mean = pd.DataFrame(found), 4 / 2 * (36 * math.pi - 16 + 0.5)
    assert [*frame["at"][:1], *frame["at"][-1:]] == [math.ceil(0.4 * mean), math.ceil(mean)]
    assert [*frame["event"]] == [f"edges < {at}" for at in frame["at"]]
    (axes,) = found.plot(tmp_path / "curve.svg").axes
    assert (axes.get_yscale(), axes.get_xlabel(), (tmp_path / "curve.svg").exists()) == ("log", "level", True)
    (axes,) = curve("edges <= 0", window=1000, intensity="1..3", target=1e-300).plot().axes
    assert axes.get_ylim()[0] < -400


def test_the_command_prints_one_object(tmp_path):
    arguments = ["curve", "disconnected", "--window", "5", "--points", "20..100", "--boundary", "periodic", "--json"]
    printed = json.loads(command(*arguments, "--target", "1e-6", "--plot", str(tmp_path / "a.png")).stdout)
    assert printed == curve("not connected", window=5, points="20..100", boundary="torus", target=1e-6).to_dict()
    assert {"at", "log10_estimate", "rel_error", "warnings"} <= printed["rows"][0].keys()
    assert (printed["over"], printed["target"]["at"] > 20, (tmp_path / "a.png").exists()) == ("points", True, True)


@pytest.mark.parametrize(
    ("event", "arguments", "cause"),
    [
        ("edges <= 3", {"points": 10}, "exactly one"),
        ("edges <= 3..9", {"points": "10..20"}, "level and points are"),
        ("edges <= 3..3", {"points": 10}, "two different ends"),
        ("edges <= 3.1..3.4", {"points": 10}, "is one event"),
        ("edges <= 3..", {"points": 10}, "cannot read the range"),
        ("edges <= 10..mean", {"points": 10}, "both ends"),
        ("edges <= 3", {"points": "1.5..9"}, "whole number"),
        ("edges <= 3", {"points": "1..9000..1"}, "at most 1,000 values"),
        ("edges <= 3", {"points": [5]}, "2 to 1,000 values"),
        ("edges <= 3", {"intensity": "0..2"}, "must be positive"),
        ("edges <= 3", {"intensity": "0,1..2"}, "ambiguous"),
        ("edges <= 3", {"intensity": "1..2", "radius": "1..2"}, "takes one value"),
        ("edges <= 3", {"intensity": "1..2", "target": 1}, "between 0 and 1"),
        ("edges <= 0..9", {"intensity": 1, "method": "exact"}, "does not apply to 'edges <= 2'"),
    ],
)
def test_bad_input_is_refused_with_its_cause(event, arguments, cause):
    with pytest.raises(InputError, match=cause):
        curve(event, window=10, **arguments)


@given(st.integers(-50, 10**7), st.integers(1, 10**7), st.sampled_from([1, 8, 1000]))
def test_a_range_has_its_ends_and_a_few_values_between(start, length, scale):
    first, last = start / scale, (start + length) / scale
    needed, optional = ranges.of_curve(f"{first}..{last}", "x", scale == 1)
    assert (needed[0], needed[-1]) == (first, last)
    assert needed == sorted({*needed} - {*optional})
    assert min(length + 1, 4) <= len(needed) <= 13
    assert all(first < at < last and (scale > 1 or at == int(at)) for at in optional)
