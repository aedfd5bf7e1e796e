"""Opt-in (`-m installed`): from a wheel and from a git URL, outside the checkout, on each Python found."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from projects import REPOSITORY

pytestmark = pytest.mark.installed


def run(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize(("source", "version"), [("wheel", "3.11"), ("git", "3.13")])
def test_an_installed_package_estimates_and_builds_a_study(tmp_path, source, version):
    python = shutil.which(f"python{version}")
    if not python or subprocess.run([python, "-V"], capture_output=True).returncode:
        pytest.skip(f"needs python{version} on the PATH")
    requirement = f"git+{REPOSITORY.as_uri()}"
    if source == "wheel":
        run(sys.executable, "-m", "pip", "wheel", "--no-deps", "--wheel-dir", tmp_path, REPOSITORY)
        (requirement,) = tmp_path.glob("*.whl")
    tools = tmp_path / "Ann's env (v2)/bin"
    run(python, "-m", "venv", tools.parent)
    run(tools / "python", "-m", "pip", "install", requirement)
    inside = {"cwd": tmp_path, "env": os.environ | {"PATH": f"{tools}:{os.environ['PATH']}"}}

    script = "import gilbert_tails as g; print(g.estimate('forest', window='6x6', intensity=0.6).estimate)"
    printed = run("gilbert-tails", "estimate", "forest", "--window=6x6", "--intensity=0.6", "--json", **inside)
    assert json.loads(printed)["estimate"] == float(run("python", "-c", script, **inside))
    assert list(tools.parent.glob("lib/*/site-packages/gilbert_tails/py.typed"))

    assert "results_table" in run("gilbert-tails", "manual", "templates", **inside)
    run("gilbert-tails", "init", "my study", **inside)
    inside["cwd"] = tmp_path / "my study"
    run("snakemake", "--cores", "2", **inside)
    assert "The audit passed" in run("gilbert-tails", "audit", **inside)
    assert (tmp_path / "my study/results/study/paper.pdf").read_bytes().startswith(b"%PDF")
