"""`estimate()` and the command line."""

import json
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from gilbert_tails import InputError, estimate

CASE = {"event": "edges < 0.7*mean", "window": (8, 8), "intensity": 2}
ARGUMENTS = ["estimate", "edges < 0.7*mean", "--window", "8x8", "--intensity", "2"]


def command(*arguments):
    return subprocess.run([sys.executable, "-m", "gilbert_tails", *arguments], capture_output=True, text=True)


def test_a_result_depends_on_the_seed_and_not_on_cores_or_spelling():
    result = estimate(**CASE, samples=3e4)
    assert result == estimate("EDGES<mean*.7", window="8 × 8", intensity="2.0", samples="30_000", cores=2)
    assert result.estimate != estimate(**CASE, samples=3e4, seed=2).estimate


@pytest.mark.parametrize("target", [0.02, 0.001])
def test_a_run_to_a_precision_equals_a_run_of_as_many_samples(target):
    shares = []
    result = estimate(**CASE, rel_error=target, progress=shares.append)
    assert result.rel_error <= target
    assert result == estimate(**CASE, samples=result.samples)
    assert 0 < min(shares) < max(shares) == shares[-1] == 1


@pytest.mark.parametrize("method", ["crude", "conditional", "thinning", "blocked", "annealed"])
def test_growing_a_run_step_by_step_gives_the_samples_of_one_step(method):
    result = estimate(**CASE | {"window": "4x4"}, method=method, rel_error=0.01, max_samples=1e9)
    assert result.samples > 200
    assert result == estimate(**CASE | {"window": "4x4"}, method=method, samples=result.samples)


@pytest.mark.parametrize("make", [lambda: None, np.random.default_rng, np.random.SeedSequence])
def test_any_numpy_seed_reports_a_number_that_repeats_the_run(make):
    first, second = (estimate(**CASE, samples=300, seed=make()) for _ in range(2))
    assert first.seed != second.seed
    assert first == estimate(**CASE, samples=300, seed=first.seed)


def test_a_budget_that_runs_out_is_reported():
    result = estimate(**CASE, rel_error=1e-6, max_samples=500)
    assert result.samples == 500
    assert "ran out" in result.warnings[-1]


@pytest.mark.parametrize(("event", "value"), [("edges >= 0", 1), ("edges < 0", 0), ("triangles <= 1e15", 1)])
def test_certain_and_impossible_events_need_no_samples(event, value):
    result = estimate(event, window=(20, 20), intensity=2, method="conditional", samples=1e12)
    assert (result.estimate, result.samples, result.std_error) == (value, 0, 0)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"method": "sweep"}, "Use one of: auto, crude, conditional, thinning, tilted, blocked, annealed, tempered"),
        ({"method": "tiltd"}, "did you mean 'tilted'"),
        ({"window": (1e6, 1e6)}, "points a sample"),
        ({"window": [2] * 11}, "1 to 10 sides"),
        ({"window": "8x"}, "write it like 20x20"),
        ({"intensity": float("nan")}, "must be a number"),
        ({"radius": 0}, "positive"),
        ({"samples": 10.5}, "whole number"),
        ({"samples": "10.000"}, "ambiguous"),
        ({"samples": 10, "rel_error": 0.1}, "not both"),
        ({"seed": -1}, "seed"),
        ({"gamma": 1.01}, "thinning and clustering"),
        ({"event": "edges > 1e15"}, "beyond the limit"),
    ],
)
def test_bad_input_is_refused_with_its_cause(change, cause):
    with pytest.raises(InputError, match=cause):
        estimate(**CASE | change)


def test_results_go_into_a_data_frame_and_a_notebook():
    result = estimate(**CASE, samples=500)
    assert pd.DataFrame([result, result])["estimate"].tolist() == [result.estimate] * 2
    assert "edges &lt; 0.7*mean" in result._repr_html_()


@pytest.mark.parametrize("methods", [["crude"], ["tilted"], ["crude", "tilted", "thinning"]])
def test_results_go_to_parquet_and_back_with_or_without_settings(tmp_path, methods):
    results = [estimate(**CASE, method=method, samples=100) for method in methods]
    for rows in (results, [result.to_dict() for result in results]):
        pd.DataFrame(rows).to_parquet(tmp_path / "results.parquet")
        assert pd.read_parquet(tmp_path / "results.parquet")["estimate"].tolist() == [row.estimate for row in results]


def test_json_output_is_the_python_result_and_nothing_else_is_printed():
    run = command(*ARGUMENTS, "--samples", "1e3", "--json")
    printed, expected = json.loads(run.stdout), estimate(**CASE, samples=1000).to_dict()
    assert printed | {"seconds": 0} == expected | {"seconds": 0}
    assert (run.returncode, run.stderr) == (0, "")


@pytest.mark.parametrize("arguments", [[*ARGUMENTS, "--radius", "0,8"], ["audit", "nowhere"], ["estimate"]])
def test_bad_input_exits_with_2_and_no_traceback(arguments):
    run = command(*arguments)
    assert (run.returncode, run.stdout) == (2, "")
    assert "error" in run.stderr.lower()
    assert "Traceback" not in run.stderr


def test_help_has_examples_and_the_version_prints():
    assert "gilbert-tails estimate 'edges" in command("--help").stdout
    assert command("--version").stdout.startswith("gilbert-tails 0.")
