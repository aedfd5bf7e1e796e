"""Ranges and curves in studies."""

import math
import re

import numpy as np
import pytest
from naive import approx
from projects import Project
from test_config import plan  # noqa: F401
from test_model_studies import load
from test_own_paper import audit, build

from gilbert_tails import InputError, curve
from gilbert_tails.report.plots import takeover

STUDY = """\
windows: 10
experiments:
  shared: {measure: curve, events: edges <= 0, intensities: 0.5..2, methods: conditional, target: 1e-3}
  twice: {measure: curve, events: disconnected, intensities: 0.05..8, target: 0.3}
"""


def test_a_study_has_the_curves_of_the_function_and_traces_them(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    build({"study.yaml": STUDY})
    project = Project(tmp_path)
    *points, target = project.rows("results/study/experiments/shared.parquet")
    found = curve("edges <= 0", window=10, intensity="0.5..2", method="conditional", target=1e-3)
    assert [row["at"] for row in points] == [point.at for point in found]
    assert [row["estimate"] for row in points] == approx([point.estimate for point in found], rel=1e-12)
    assert all(target[key] == getattr(found.target, key) for key in ("at", "low", "high"))
    assert {row["id"] for row in points} < {row["id"] for row in project.rows("results/study/estimates.parquet")}
    printed = {row["id"]: row["value"] for row in project.rows("results/study/numbers.parquet")}
    assert printed["shared/10/edges-le-0/target/at"] == found.target.at
    assert {"shared/10/edges-le-0/intensity0.5", "twice/10/not-connected/target2/at"} < printed.keys()
    assert re.search("crosses the target more than once(?s:.*)The audit passed", audit())

    project.edit_rows("results/study/experiments/twice.parquet", "at", lambda at: at + 0.01)
    project.forge_records("results/study")
    assert "FAILED  estimates" in audit()


@pytest.mark.parametrize(
    ("line", "field", "expected"),
    [
        ("points: 1..20", "points", [*range(1, 21)]),
        ("points: [5, 10..30..10]", "points", [5, 10, 20, 30]),
        ("points: {from: 10, to: 1000, steps: 3, spacing: log}", "points", [10, 100, 1000]),
        ("intensities: 1..3", "intensity", [1, 2, 3]),
        ("intensities: 0.1..0.3..0.1", "intensity", [0.1, 0.2, 0.3]),
        ("intensities: {from: 0.01, to: 1, steps: 3, log: true}", "intensity", [0.01, 0.1, 1]),
        ("points: 9\nradii: {from: 1, to: 2, steps: 5}", "radius", [1, 1.25, 1.5, 1.75, 2]),
        ("points: 9\nevents: edges <= 0..2", "event", ["edges <= 0", "edges <= 1", "edges <= 2"]),
        ("points: 9\nevents: isolated > 0.5..0.6..0.1 n", "event", ["isolated > 0.5*n", "isolated > 0.6*n"]),
    ],
)
def test_a_range_in_a_sweep_stands_for_its_values(tmp_path, line, field, expected):
    cases = load(tmp_path, f"windows: 9x9\n{line}\n" + "events: connected" * ("events" not in line)).cases["main"]
    assert [getattr(case, field) for case in cases] == expected


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ("measure: curve, points: 9", "2 to 1,000 values"),
        ("points: 9..20, target: 0.1", "goes with 'measure: curve'"),
        ("points: {from: 9, to: 20}", "write a range like"),
        ("points: {from: 9, to: 20, step: 2}", "did you mean 'steps'"),
        ("points: 0..5", "whole number from 1"),
        ("points: [9, 5..10]", "listed twice"),
        ("measure: curve, points: 9, events: [edges < 3..9, planar]", "no range of levels"),
        ("measure: curve, points: 9..30, methods: thinning", "does not apply"),
    ],
)
def test_a_bad_range_is_refused_before_any_job(tmp_path, keys, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, f"windows: 9x9\nexperiments: {{a: {{{keys}{', events: connected' * ('events' not in keys)}}}}}")


@pytest.mark.parametrize(
    ("key", "before", "after"),
    [
        ("intensities", "[1, 2]", "[0.5, 1, 2]"),
        ("intensities", "1", "[0.5, 1]"),
        ("windows", "[5x5, 7x7]", "[5x5, 6x6, 7x7]"),
        ("events", "planar", "[forest, planar]"),
        ("methods", "crude", "[conditional, crude]"),
        ("samples", "[1000, 3000]", "[1000, 2000, 3000]"),
    ],
)
@pytest.mark.parametrize("effort", ["", "max_seconds: 1"])
def test_inserting_a_value_into_a_sweep_adds_one_shard(plan, key, before, after, effort):  # noqa: F811
    text = f"windows: 5x5\nintensities: 1\nevents: forest\nsamples: 1000\n{effort}"
    old, new = ({k: v for k, v in plan(text, f"{key}={each}").items() if "shards/" in k} for each in (before, after))
    assert old.items() < new.items()
    assert len(new) == len(old) + 1


def test_the_plot_of_a_takeover_shows_slopes_beside_that_of_an_even_rise():
    """Among many neighbours only the count matters, and Cramér's theorem gives the slope."""
    mean, points, excesses = math.pi * 50**2 * 50, 5000, np.array([1.0, 2.0, 4.0])
    model = {"window": [10.0, 10.0], "intensity": 50.0, "radius": 1.0, "boundary": "torus", "mean_edges": mean}
    shared = model | {"event": "edges > 1", "method": "clump", "target": None, "warning_codes": []}
    rows = [shared | {"limit": (1 + each) * mean, "log10_estimate": -(each**2)} for each in excesses]
    slopes, heights = takeover.plot(rows).axes
    assert slopes.lines[0].get_ydata() == approx(np.array([3, 6]) * math.log(10) / mean)
    assert heights.lines[0].get_ydata() == approx(excesses**2 * math.log(10) / math.sqrt(mean) / math.log(points))
    across, even = slopes.lines[2].get_data()
    growth = np.sqrt(1 + across[20:-1])
    assert even[20:-1] == approx(points * np.log(growth) / (2 * growth * mean), rel=0.01)


def test_the_plot_of_a_takeover_refuses_other_curves(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError, match="curves of many edges over the level"):
        build({"study.yaml": STUDY + "figures: {bend: {plot: takeover, experiments: shared}}"})
