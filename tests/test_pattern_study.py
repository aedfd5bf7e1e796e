"""A data file as the input of a study."""

import shutil

import pytest
from projects import REPOSITORY, Project

from gilbert_tails import InputError, estimate, p_values
from gilbert_tails.store.files import short_digest
from gilbert_tails.study.study import load_study

PINES = REPOSITORY / "config/examples/patterns/pines.csv"
STUDY = """\
experiments:
  trees:
    measure: p_values
    data: 'my trees & 50%.csv'
    window: 96x100
    radii: [3, 5]
    credit: 'R. & $on'
"""


def test_a_data_file_is_hashed_traced_audited_and_rerun(project, tmp_path):
    data, arguments = "mine/my trees & 50%.csv", ("--configfile", "mine/study.yaml")
    project.write("mine/study.yaml", STUDY)
    project.write(data, PINES.read_text())
    project.build(*arguments, "--cores", "2")
    rows = project.rows("results/study/experiments/trees.parquet")
    assert [row["p_low"] for row in rows] == [row.p_low for row in p_values(PINES, "96x100", [3, 5])]
    printed = {row["id"]: row["text"] for row in project.rows("results/study/numbers.parquet")}
    assert "trees/radius5/p_overall" in printed
    assert short_digest(PINES) in project.command("trace", printed["trees/radius5/p_low"])[1]

    elsewhere = Project(tmp_path / "elsewhere")
    shutil.copytree(project.root / "results/study", elsewhere.root / "copy")
    (elsewhere.root / "src").symlink_to(project.root / "src")
    status, output = elsewhere.command("audit", "copy", "--recompute")
    assert "1 simulated again" in output
    assert "trees/radius5: pairs at exactly the radius" in output
    assert status == 0, output

    project.edit(data, "1,99\n", "1,98\n")
    status, output = project.command("audit")
    assert (status, "50%.csv has changed" in output.replace(":", "")) == (1, True), output
    assert {"shards/trees/0.parquet", "paper.pdf"} <= project.pending(*arguments)

    elsewhere.edit_rows("copy/shards/trees/0.parquet", "observed", lambda count: count + 1)
    elsewhere.forge_records("copy")
    status, output = elsewhere.command("audit", "copy")
    assert (status, "does not describe the points" in output) == (1, True), output


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("96x100", "90x100", "line .*outside the window"),
        ("96x100", "[96x100, 100x100]", "one window"),
        ("    window: 96x100\n", "", "'windows' is missing"),
        ("my trees", "your trees", "cannot read"),
        ("radii: [3, 5]", "radii: 3\n    samples: 100", "'samples' does not apply"),
        ("experiments:", "intensity: 2\nexperiments:", "no effect"),
        ("    measure: p_values\n", "", "goes with 'measure: p_values'"),
    ],
)
def test_faults_are_refused_before_any_job(tmp_path, old, new, cause):
    shutil.copy(PINES, tmp_path / "my trees & 50%.csv")
    (tmp_path / "study.yaml").write_text(STUDY.replace(old, new))
    with pytest.raises(InputError, match=cause):
        load_study(tmp_path, ["study.yaml"])


SHAPED = """\
points: 12
experiments:
  tails:
    regions: [shore_&.wkt, 'disc:3']
    density: slope.csv
    events: edges < 0.5*mean
    method: crude
  shown: {measure: picture, region: shore_&.wkt, density: slope.csv, events: edges <= 6, method: crude, samples: 5}
  cells: {measure: p_values, data: cells.csv, region: shore_&.wkt,
    density: slope.csv, by: Slice, radii: 1.5, max_seconds: 0.1}
"""


@pytest.mark.slow
def test_regions_and_densities_are_traced_inputs(project, tmp_path):
    arguments, shore = ("--configfile", "mine/study.yaml"), "POLYGON ((0 0, 6 0, 5 5, 0 4, 0 0), (1 1, 2 1, 1 2, 1 1))"
    cells = [
        f"{name},{2.1 + step * x / 7:.3f},{0.3 + step * x**2 % 3.1:.3f}"
        for name, step in (("[a]|$", 1), ("b", 0.01))
        for x in range(15)
    ]
    files = {
        "study.yaml": SHAPED,
        "shore_&.wkt": shore,
        "slope.csv": "1,2\n2,4\n",
        "cells.csv": "\n".join(["Slice,X,Y", *cells]),
    }
    for name, text in files.items():
        project.write(f"mine/{name}", text)
    project.build(*arguments, "--cores", "2")
    row = project.rows("results/study/estimates.parquet")[0]
    direct = estimate("edges < 0.5*mean", region=shore, density=[[1, 2], [2, 4]], points=12, method="crude")
    assert (row["estimate"], row["region"], row["density"]) == (direct.estimate, "shore_&.wkt", "slope.csv")
    assert short_digest(project.root / "mine/slope.csv") in project.command("trace", row["id"])[1]
    assert [row["finding"] for row in project.rows("results/study/experiments/cells.parquet")][1:] == ["high"]

    elsewhere = Project(tmp_path / "elsewhere")
    shutil.copytree(project.root / "results/study", elsewhere.root / "copy")
    (elsewhere.root / "src").symlink_to(project.root / "src")
    status, output = elsewhere.command("audit", "copy", "--recompute")
    assert (status, "3 simulated again" in output) == (0, True), output

    project.edit("mine/shore_&.wkt", "5 5", "5 4.9")
    status, output = project.command("audit")
    assert (status, ".wkt has changed" in output.replace(":", "")) == (1, True), output
    pending = {file.rpartition("/")[0] or file for file in project.pending(*arguments)}
    assert {"shards/tails", "shards/cells", "paper.pdf"} <= pending
