"""Exactly what depends on a change is run again."""

import os

from projects import QUICK


def experiments_in(files):
    return {file.split("/")[1] for file in files if file.startswith("shards/")}


def test_touching_every_file_or_changing_one_back_reruns_nothing(quick):
    quick.edit("src/gilbert_tails/kernels/grid.py", "1e-6", "2e-6")
    assert "table4" in experiments_in(quick.pending(*QUICK))
    quick.edit("src/gilbert_tails/kernels/grid.py", "2e-6", "1e-6")
    for path in sorted(quick.root.rglob("*"), reverse=True):
        os.utime(path)
    assert "Nothing to be done" in quick.build(*QUICK)


def test_editing_a_template_or_a_plot_reruns_no_simulation(quick):
    quick.edit("paper/tables/table2.tex.j2", "The sweep", "Our sweep")
    quick.edit("src/gilbert_tails/report/plots/crossing.py", "3.3", "3.4")
    assert quick.pending(*QUICK) == {
        "tables/table2.tex",
        "figures/crossing.pdf",
        "paper.tex",
        "paper.pdf",
        "audit.html",
    }


def test_editing_an_experiment_or_a_kernel_reruns_what_depends_on_it(quick):
    quick.edit("config/paper.yaml", "gamma: 1.01}", "gamma: 1.02}")
    assert experiments_in(quick.pending(*QUICK)) == {"table5"}
    quick.edit("src/gilbert_tails/statistics/missing_edges.py", "graph.count - degree", "-degree + graph.count")
    assert experiments_in(quick.pending(*QUICK)) == {"table5", "missing_edges", "referee", "takeover"}


def test_an_edited_kernel_never_runs_from_stale_compiled_code(tiny, tmp_path):
    target, cache = "results/tiny/experiments/second.parquet", {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    tiny.build(target, "--configfile", "tiny.yaml", "--forceall", variables=cache)
    (before,) = tiny.rows(target)
    tiny.edit(
        "src/gilbert_tails/replication/samplers/sweep.py",
        "-self.intensity * skipped if",
        "-self.intensity * (skipped + 1) if",
    )
    tiny.build(target, "--configfile", "tiny.yaml", variables=cache)
    assert abs(tiny.rows(target)[0]["estimate"] / before["estimate"] - 2.718281828**-2) < 1e-6


def test_more_samples_add_shards_and_keep_the_finished_ones(tiny):
    pending = tiny.pending("--configfile", "tiny.yaml", "--config", "experiments.first.samples=5e4")
    assert {file for file in pending if "shards/" in file} == {"shards/first/3.parquet", "shards/first/4.parquet"}
