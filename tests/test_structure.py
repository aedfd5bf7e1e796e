import re
import subprocess
import sys

from projects import SNAKEMAKE

from gilbert_tails.store.sources import PACKAGE, code_digests

# From the bottom up.
LAYERS = [
    *(
        "jit",
        "spaces",
        "statistics",
        "model",
        "kernels",
        "estimators",
        "api.py",
        "curves",
        "patterns",
        "store",
        "study",
    ),
    *("report", "audit", "replication", "benchmark", "workflow", "cli.py"),
]


def test_imports_point_one_way():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} <= set(LAYERS)
    for level, layer in enumerate(LAYERS):
        reached = {file.split("/")[0] for file in code_digests(layer if "." in layer else f"{layer}/**/*.py")}
        assert layer in reached
        assert reached.isdisjoint(LAYERS[level + 1 :]), layer


def test_no_sampler_knows_the_shape_of_the_window():
    samplers = [
        file for part in ("kernels", "estimators", "replication/samplers") for file in (PACKAGE / part).rglob("*.py")
    ]
    knowing = {
        file.name for file in samplers if re.search(r"\.(sides|periodic|window|boundary)\b|Torus", file.read_text())
    }
    assert knowing == {"grid.py", "conclusion.py"}  # One divides the window into cells, and one reports the question.


def modules_loaded_by(call):
    script = f"import sys, gilbert_tails; gilbert_tails.{call}; print(*sys.modules)"
    return set(subprocess.check_output([sys.executable, "-c", script], text=True).split())


def test_the_library_loads_nothing_of_the_workflow_or_the_replication():
    loaded = modules_loaded_by("estimate('edges <= 2', window='3x3', intensity=1, samples=10)")
    assert "numba" in loaded
    assert loaded.isdisjoint({"snakemake", "matplotlib", "pandas", "pyarrow", "gilbert_tails.replication"})


def test_what_samples_nothing_loads_no_compiler():
    assert "numba" not in modules_loaded_by("estimate('edges <= 1', window=5, intensity=2)")


def test_snakemake_lint_asks_for_nothing_but_conda(project):
    """It wants a conda environment or a container for each rule. Ours all run in the one locked environment."""
    titles = set(re.findall(r"^ +\* (.*):$", project.run("--lint", program=SNAKEMAKE)[1], re.MULTILINE))
    assert titles == {"Specify a conda environment or container for each rule."}
