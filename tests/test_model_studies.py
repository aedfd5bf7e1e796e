"""A fixed count and the torus in studies: from the config to the tables, the pictures, the trace and the audit."""

import naive
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from pypdf import PdfReader

from gilbert_tails import InputError, estimate
from gilbert_tails.report.plan import plan_report
from gilbert_tails.study.study import load_study

STUDY = """\
windows: 8x6
radii: 2
points: 20
boundaries: [open, torus]
samples: 2000
experiments:
  both:
    events: isolated >= 1
    methods: crude
    grids: [{points: [15, 20]}, {intensities: 0.4}]
  spread: {measure: quantiles, levels: 0.05}
  drawn:
    measure: picture
    boundaries: torus
    samples: 300
    grids:
      - {events: edges > 1.4*mean, methods: tilted}
      - {events: not connected, methods: [crude, planted]}
"""


def load(tmp_path, text, *overrides):
    (tmp_path / "study.yaml").write_text(text)
    study = load_study(tmp_path, ["study.yaml"], overrides)
    plan_report(study)
    return study


@pytest.mark.slow
def test_a_study_carries_the_model_all_the_way(project):
    project.write("mixed.yaml", STUDY)
    project.build("--configfile", "mixed.yaml")
    folder = project.root / "results/mixed"
    rows = project.rows("results/mixed/estimates.parquet")
    for row in rows:
        keys = ("window", "intensity", "points", "radius", "boundary", "method", "samples")
        assert row["estimate"] == estimate(row["event"], **{key: row[key] for key in keys}).estimate
    assert len({row["estimate"] for row in rows}) == 6
    assert pd.read_parquet(folder / "estimates.parquet").groupby("window_text").size().to_dict() == {"8x6": 6}
    assert set(pd.read_csv(folder / "estimates.csv", dtype=str)["points"].dropna()) == {"15", "20"}

    for row in project.rows("results/mixed/experiments/spread.parquet"):
        assert row["tail"] or abs(row["sample_mean"] - row["mean_edges"]) < 4 * row["sample_mean_error"]
    for row in project.rows("results/mixed/experiments/drawn.parquet"):
        graph = naive.graph_of(np.array(row["points"]) / 2, torus=(4, 3))
        assert (len(graph), graph.number_of_edges()) == (20, row["edge_count"])
        assert row["edge_count"] > row["limit"] if "edges" in row["event"] else not nx.is_connected(graph)

    text = " ".join(" ".join(page.extract_text().split()) for page in PdfReader(folder / "paper.pdf").pages)
    assert all(words in text for words in ("Poisson process", "their number", "On a torus"))
    status, traced = project.command("trace", "both/8x6-torus/isolated-ge-1/points15", "results/mixed")
    assert (status, "points 15, radius 2.0, boundary torus" in traced) == (0, True)
    assert project.command("audit", "results/mixed", "--recompute")[0] == 0


def test_a_torus_leaves_the_ids_of_a_box_alone(tmp_path):
    study = load(tmp_path, "windows: 5x5\nintensities: 2\nevents: connected\nboundary: [open, torus]")
    assert [case.id for case in study.cases["main"]] == ["main/5x5/connected", "main/5x5-torus/connected"]


def test_a_later_way_to_give_the_count_replaces_the_earlier(tmp_path):
    (case,) = load(tmp_path, "windows: 5x5\nintensities: 2\nevents: connected", "points=30").cases["main"]
    assert (case.intensity, case.points) == (None, 30)


@pytest.mark.parametrize(
    ("lines", "cause"),
    [
        ("", "or give 'points' instead"),
        ("points: 9\nintensities: 2", "not both"),
        ("points: [1,000]", "whole number from 1"),
        ("points: 9\nradii: 3\nboundaries: torus", "twice the radius"),
        ("points: 9\nmethods: thinning", "points 9: thinning does not apply"),
        ("intensities: 2\nexperiments: {a: {points: 9}}", "no effect"),
        ("experiments: {a: {points: 1, measure: quantiles, levels: 0.1}, b: {points: 9}}", "no quantiles"),
        (
            "experiments: {a: {intensities: 1, boundary: torus, measure: as_printed, methods: thinning}}",
            "open boundary",
        ),
        (
            "experiments: {a: {points: 9, measure: picture, methods: tilted}}\n"
            "figures: {b: {plot: crossing, experiments: a}}",
            "use 'graphs'",
        ),
    ],
)
def test_a_bad_model_is_refused_before_any_job(tmp_path, lines, cause):
    with pytest.raises(InputError, match=cause):
        load(tmp_path, f"windows: 5x5\nevents: edges <= 2\n{lines}")
