"""Version 0.1 (commit 80efab8) laid out the project in data/project-0.1.tar.xz with `init`, and built its results."""

import re
import tarfile

import pytest
from projects import REPOSITORY, SNAKEMAKE, Project

FOLDER = "results/study"


@pytest.fixture
def released(tmp_path):
    with tarfile.open(REPOSITORY / "tests/data/project-0.1.tar.xz") as archive:
        archive.extractall(tmp_path, filter="data")
    return Project(tmp_path, REPOSITORY / "src")


def test_its_results_trace_and_are_told_intact_and_made_by_other_code(released):
    status, output = released.command("trace", "line/5/edges-le-1/sweep")
    assert status == 0
    assert "rule simulate (workflow/rules/estimates.smk:5), experiment=line, shard=0" in output
    output = released.audit(FOLDER, shards=1)
    assert {"hashes", "estimates", "text", "PDF", "shards"} <= set(re.findall(r"^ok +(\w+)", output, re.MULTILINE))
    assert output.splitlines()[-1].startswith("The results are intact, and were made by other code.")


def test_a_forgery_in_its_results_is_caught(released):
    released.edit_rows(f"{FOLDER}/experiments/line.parquet", "estimate", lambda value: value * 1.01)
    released.forge_records(FOLDER)
    assert "FAILED  estimates" in released.audit(FOLDER)


def test_its_rules_build_the_same_estimates_and_rebuild_after_a_change(released):
    before = released.rows(f"{FOLDER}/estimates.parquet")
    assert "\nThe audit passed.\n" in released.build("freeze", program=SNAKEMAKE)
    assert (released.root / "results/reference/study/paper.pdf").exists()
    after = released.rows(f"{FOLDER}/estimates.parquet")
    assert [row["estimate"] for row in after] == pytest.approx([row["estimate"] for row in before], rel=1e-9)
    released.edit("config/study.yaml", "edges <= 1]", "edges <= 1, edges < 0]")
    output = released.build("estimates", program=SNAKEMAKE)
    assert len(released.rows(f"{FOLDER}/estimates.parquet")) == len(before) + 2
    assert "shards/spread" not in output
