"""`p_values()` and its command."""

import json
import math
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from naive import approx, slow
from scipy.spatial.distance import pdist

from gilbert_tails import InputError, p_values
from gilbert_tails.patterns import chance

PATTERNS = Path(__file__).parents[1] / "config/examples/patterns"
PINES = PATTERNS / "pines.csv"


def command(*arguments):
    arguments = [sys.executable, "-m", "gilbert_tails", "p-values", *map(str, arguments)]
    return subprocess.run(arguments, capture_output=True, text=True)


@pytest.mark.parametrize(
    ("name", "window", "origin", "radius", "pairs", "side", "known", "known_error"),
    [
        ("cells", "1x1", "0,0", 0.08, 0, "low", 5.62e-9, 0.01),
        ("redwood", "1x1", "0,-1", 0.05, 50, "high", 6.8e-9, 0.04),
        ("pines", "96x100", "0,0", 7, 13, "low", 3.49e-7, 0.016),
    ],
)
def test_classic_patterns_meet_an_independent_program(name, window, origin, radius, pairs, side, known, known_error):
    (row,) = result = p_values(PATTERNS / f"{name}.csv", window, radius, origin=origin)
    value, error = getattr(row, f"p_{side}"), getattr(row, f"p_{side}_error")
    assert (row.observed, row.finding) == (pairs, side)
    assert abs(value - known) < 4 * math.hypot(error, known * known_error)
    assert error <= 0.05 * value
    assert row.p_low + row.p_high >= 1
    assert set(row.warning_codes) <= {"ties"}
    assert {"low": "more regular", "high": "more clustered"}[side] in result.conclusion


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("statistic", ["edges", "isolated"])
def test_both_tails_include_the_observed_value(statistic, seed):
    def measure(points):
        first, second = (ends[pdist(points) <= 0.15] for ends in np.triu_indices(12, 1))
        return len(first) if statistic == "edges" else 12 - len({*first, *second})

    pattern, *others = np.random.default_rng(seed).random((4001, 12, 2))
    null = np.array([measure(points) for points in others])
    (row,) = p_values(pattern, "1x1", 0.15, statistic=statistic)
    assert row.observed == measure(pattern)
    for value, error, hits in (
        (row.p_low, row.p_low_error, null <= row.observed),
        (row.p_high, row.p_high_error, null >= row.observed),
        (row.expected, row.expected_error, null),
    ):
        assert abs(value - hits.mean()) <= 4 * math.hypot(error, hits.std() / math.sqrt(len(hits)))


@pytest.mark.parametrize("patterns", [60, slow(1000)])
def test_p_values_of_uniform_patterns_are_uniform(patterns):
    rng = np.random.default_rng(1)
    rows = [p_values(rng.random((50, 2)), "1x1", 0.15, seed=seed, rel_error=0.1)[0] for seed in range(patterns)]
    # A uniform draw between P(S < observed) and P(S <= observed) takes the discreteness out.
    smoothed = np.array([1 - row.p_high + rng.random() * (row.p_low + row.p_high - 1) for row in rows])
    for level in (0.05, 0.25, 0.5, 0.75, 0.95):
        assert abs((smoothed <= level).mean() - level) < 4 * math.sqrt(level * (1 - level) / patterns)
    assert np.mean([row.finding in ("low", "high") for row in rows]) < 0.05 + 4 * math.sqrt(0.05 / patterns)


def test_a_value_below_the_range_of_a_double_stays_usable():
    points = np.arange(1000) + np.random.default_rng(0).random(1000) / 10
    first, _ = result = p_values(points, 1000, [0.8, 0.5])
    exact = 1000 * math.log10(1 - 999 * 0.8 / 1000)
    assert (first.p_low, first.p_high, first.p_high_error) == (0, 1, 0)
    assert first.log10_p_low == approx(exact)
    assert first.log10_p_low_corrected == approx(exact + math.log10(2))
    assert "e-697" in result.conclusion


def test_ties_that_change_the_answer_are_reported_and_the_conclusion_takes_the_weaker_case():
    tied, untied = p_values(PATTERNS / "redwood.csv", "1x1", [0.1, 0.0999], origin="0,-1", rel_error=0.1)
    assert (tied.observed, tied.observed_without_ties, tied.warning_codes) == (131, 115, ["ties"])
    assert "ties" not in untied.warning_codes
    assert tied.log10_p_overall == approx(untied.log10_p_high + math.log10(4), abs=0.3)


def test_coarse_rounding_is_not_taken_for_clustering():
    pixels = np.random.default_rng(0).integers(0, 28, (220, 2)) + 0.5
    (row,) = p_values(pixels, "28x28", 1.45, rel_error=0.2)
    assert row.p_high < 0.01
    assert row.finding == "undecided"
    assert "rounding" in row.warning_codes


@pytest.mark.parametrize(("radius", "finding"), [(0.08, "low"), (0.02, "none")])
def test_a_conclusion_does_not_rest_on_an_estimate_in_doubt(monkeypatch, radius, finding):
    sound = chance.answer

    def faulty(question, method, *others):
        result = sound(question, method, *others)
        wrong = {"log10_estimate": -99, "warnings": ["Do not trust it."], "warning_codes": ["heavy_tail"]}
        return replace(result, **wrong) if method == "auto" else result

    monkeypatch.setattr(chance, "answer", faulty)
    result = p_values(PATTERNS / "cells.csv", "1x1", [radius + 0.005], max_samples=800)
    assert result[0].finding == finding
    assert "e-99" not in result.conclusion
    # No hit in 800 plain samples bounds the p-value by log(1000)/800, which is doubled for the two directions.
    assert ("p < 0.017" in result.conclusion) == (finding == "low")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"radius": []}, "1 to 100 radii"),
        ({"radius": "5,7"}, "ambiguous"),
        ({"statistic": "edge"}, "did you mean 'edges'"),
        ({"window": "1x1x1x1"}, "1 to 3"),
        ({"radius": [5, 60], "boundary": "torus"}, "torus"),
    ],
)
def test_bad_arguments_are_refused_before_any_sampling(monkeypatch, change, cause):
    monkeypatch.delattr(chance, "answer")
    with pytest.raises(InputError, match=cause):
        p_values(PINES, **{"window": "96x100", "radius": 7} | change)


def test_the_command_prints_what_python_returns(tmp_path):
    result = p_values(np.loadtxt(PINES, delimiter=",", skiprows=1), (96, 100), [4.5, 7.5])
    arguments = [PINES, "--window", "96x100", "--radius", "4.5", "--radius", "7.5"]
    assert json.loads(command(*arguments, "--json").stdout) == [row.to_dict() for row in result]
    printed = command(*arguments, "--plot", tmp_path / "pines.png").stdout
    assert result.conclusion in printed
    assert "Uneven intensity" in printed
    assert (tmp_path / "pines.png").read_bytes().startswith(b"\x89PNG")
    assert len(result.plot().axes[0].collections[0].get_segments()) == result[1].observed
    refused = command(PINES, "--window", "90x100", "--radius", "7")
    assert (refused.returncode, "outside the window" in refused.stderr) == (2, True)
