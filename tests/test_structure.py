import re
import subprocess
import sys

from projects import SNAKEMAKE

from gilbert_tails.store.sources import PACKAGE, code_digests

# From the bottom up.
LAYERS = [
    *("model", "kernels", "estimators", "api.py", "patterns", "store", "study", "replication"),
    *("report", "audit", "benchmark", "workflow", "cli.py"),
]


def test_imports_point_one_way():
    assert {path.parent.name for path in PACKAGE.glob("*/__init__.py")} <= set(LAYERS)
    for level, layer in enumerate(LAYERS):
        reached = {file.split("/")[0] for file in code_digests(layer if "." in layer else f"{layer}/**/*.py")}
        assert layer in reached
        assert reached.isdisjoint(LAYERS[level + 1 :]), layer


def test_the_library_loads_nothing_of_the_workflow():
    call = "gilbert_tails.estimate('edges <= 2', window=5, intensity=2, method='sweep')"
    script = f"import sys, gilbert_tails; {call}; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "numba" in loaded
    assert loaded.isdisjoint({"snakemake", "matplotlib", "pandas", "pyarrow"})


def test_snakemake_lint_asks_for_nothing_but_conda(project):
    """It wants a conda environment or a container for each rule. Ours all run in the one locked environment."""
    titles = set(re.findall(r"^ +\* (.*):$", project.run("--lint", program=SNAKEMAKE)[1], re.MULTILINE))
    assert titles == {"Specify a conda environment or container for each rule."}
