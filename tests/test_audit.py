"""On the quick study: what the audit catches, and what a trace shows."""

import re
import shutil

import pytest
from projects import QUICK

FOLDER = "results/quick"
NUMBER = "table4/20x20/edges-lt-0.8mean"
SHARD = "shards/table4/0.parquet"


def edit_shard(project):
    project.edit_rows(f"{FOLDER}/{SHARD}", "log_mean", lambda value: value + 0.01)


def edit_estimate(project, file="experiments/table4.parquet"):
    project.edit_rows(f"{FOLDER}/{file}", "estimate", lambda value: value * 1.01)


def edit_table(project):
    project.edit(f"{FOLDER}/tables/table4.tex", "{estimate}{(", "{estimate}{(1")


def swap_figure(project):
    shutil.copy(project.root / FOLDER / "figures/graph.pdf", project.root / FOLDER / "figures/tails.pdf")


def stale_pdf(project):
    """Build the text anew, and put the old PDF back with its record."""
    kept = {path: path.read_bytes() for path in (project.root / FOLDER).rglob("paper.pdf*") if "logs" not in path.parts}
    project.edit("paper/sections/model.tex.j2", "The model", "Our model")
    project.build(f"{FOLDER}/paper.tex", *QUICK)
    for path, data in kept.items():
        path.write_bytes(data)


DAMAGE = {
    "edited shard": (edit_shard, f"{SHARD}: has changed", NUMBER),
    "missing shard": (lambda project: (project.root / FOLDER / SHARD).unlink(), f"{SHARD}: is missing", NUMBER),
    "edited estimate": (edit_estimate, "experiments/table4.parquet: has changed", NUMBER),
    "edited summary": (lambda p: edit_estimate(p, "estimates.parquet"), "estimates.parquet: differs", "table1/5/"),
    "edited table": (edit_table, "tables/table4.tex: prints", NUMBER),
    "swapped figure": (swap_figure, "figures/tails.pdf: has changed", ""),
    "stale PDF": (stale_pdf, "paper.pdf: is stale", ""),
    "changed config": (
        lambda project: project.edit("config/quick.yaml", "samples: 4000", "samples: 6000"),
        "config/quick.yaml: has changed",
        "table4/",
    ),
    "changed kernel": (
        lambda project: project.edit("src/gilbert_tails/kernels/sweep.py", "+ 1.0", "+ 1.1"),
        "kernels/sweep.py: has changed",
        "",
    ),
    "typed number": (
        lambda project: project.edit("paper/sections/model.tex.j2", "We always", "It is 2.02e-3. We always"),
        "model.tex.j2:14: '2.02e-3' looks like a typed result",
        "",
    ),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_damage_fails_the_audit_and_names_the_file_the_numbers_and_the_next_step(quick, kind):
    damage, cause, number = DAMAGE[kind]
    damage(quick)
    status, output = quick.command("audit", FOLDER)
    assert status == 1
    assert re.search(rf"{re.escape(cause)}.*\n +numbers affected: .*{number}.*\n +next step: .*quick.yaml", output), (
        output
    )


@pytest.mark.parametrize(
    ("damage", "check"),
    [(edit_shard, "estimates"), (edit_estimate, "estimates"), (edit_table, "text"), (swap_figure, "PDF")],
)
def test_damage_is_caught_even_with_all_digests_forged(quick, damage, check):
    damage(quick)
    quick.forge_records(FOLDER)
    status, output = quick.command("audit", FOLDER)
    assert status == 1
    assert "ok      hashes" in output
    assert f"FAILED  {check}" in output


def test_only_recomputing_catches_a_forged_shard_with_all_that_follows_rebuilt(tiny):
    assert tiny.command("audit", "--recompute")[0] == 0
    tiny.edit_rows("results/tiny/shards/first/1.parquet", "log_mean", lambda value: value + 0.01)
    tiny.forge_records("results/tiny")
    tiny.build("--configfile", "tiny.yaml", "--forcerun", "merge")
    assert tiny.command("audit")[0] == 0
    status, output = tiny.command("audit", "--shards", "3")
    assert status == 1
    assert "shards/first/1.parquet: differs from what its seed" in output


def test_a_folder_copied_elsewhere_is_audited_without_its_project(quick, tmp_path):
    copy = shutil.copytree(quick.root / FOLDER, tmp_path / "sent by mail")
    (quick.root / "Snakefile").unlink()
    status, output = quick.command("audit", str(copy))
    assert status == 0, output
    assert "config: not checked" in output
    (copy / SHARD).write_bytes(b"")
    assert quick.command("audit", str(copy))[0] == 1


def test_a_trace_leads_to_the_rule_s_real_line_and_to_the_shards(quick):
    status, output = quick.command("trace", NUMBER, FOLDER)
    assert status == 0
    file, line = re.search(r"rule simulate \((\S+):(\d+)\)", output).groups()
    assert (quick.root / file).read_text().splitlines()[int(line) - 1] == "rule simulate:"
    assert all(part in output for part in (SHARD, "seed 1", "source digest", "numba", "tables/table4.tex --forceall"))


def test_a_trace_finds_a_printed_value_or_a_figure(quick):
    (value,) = [row["value"] for row in quick.rows(f"{FOLDER}/numbers.parquet") if row["id"] == NUMBER]
    assert NUMBER in quick.command("trace", f"{value:.2e}", FOLDER)[1]
    assert NUMBER in quick.command("trace", f"{value * 1000:.2f} × 10⁻³", FOLDER)[1]
    assert "shards/table3/0.parquet" in quick.command("trace", "tails", FOLDER)[1]
    assert quick.command("trace", "9.87654e-300", FOLDER)[0] == 2


def test_a_run_is_told_identical_equal_within_error_or_different_from_the_reference(tiny):
    tiny.build("freeze", "--configfile", "tiny.yaml")
    assert "reference: identical: all 3 estimates, and the PDF to the byte" in tiny.command("audit")[1]
    frozen = "results/reference/tiny/estimates.parquet"
    error = tiny.rows(frozen)[0]["rel_error"]
    tiny.edit_rows(frozen, "log10_estimate", lambda value: value + error / 3)
    assert "reference: equal within error" in tiny.command("audit")[1]
    tiny.edit_rows(frozen, "log10_estimate", lambda value: value + 10 * error)
    assert "reference: different" in tiny.command("audit")[1]
