"""The workflow as a Snakemake user meets it."""

import os
import re
import shutil
import signal
import time

import pytest
from projects import OWN, REPOSITORY, SNAKEMAKE, Project

OWN_RULE = """
rule mine:
    output: "mine.txt"
    params: word=config["extra"]["My-Word"], twice=config["experiments"]["first"]["samples"] * 2
    shell: "echo {params.word} > {output}; while [ -e hold ]; do sleep 0.1; done; echo {params.twice} >> {output}"
"""


@pytest.mark.slow
def test_touch_after_a_change_claims_no_audit_and_the_next_build_repairs(tiny):
    tiny.edit("tiny.yaml", "edges <= 1", "edges <= 2")
    assert "Params have changed" in tiny.build(*OWN, "--dry-run")
    assert "passed" not in tiny.build(*OWN, "--touch", program=SNAKEMAKE)
    assert "FAILED  config" in tiny.audit("results/tiny")
    assert {"shards/second/0.parquet", "audit.html"} <= tiny.pending(*OWN)


def test_a_copy_without_snakemake_s_metadata_reruns_just_what_changed(tiny):
    shutil.rmtree(tiny.root / ".snakemake")
    tiny.edit("tiny.yaml", "edges <= 1", "edges <= 2")
    assert {file for file in tiny.pending(*OWN) if "shards/" in file} == {"shards/second/0.parquet"}


@pytest.mark.parametrize(
    ("old", "new"), [("job merge", "job  merge"), ('code=build.rule("merge")', "more=1, code=build.rule('merge')")]
)
def test_editing_the_command_or_params_of_our_rule_reruns_it(tiny, old, new):
    tiny.edit("workflow/rules/estimates.smk", old, new)
    assert tiny.pending("estimates", *OWN) == {
        "experiments/first.parquet",
        "experiments/second.parquet",
        "estimates.parquet",
    }


@pytest.mark.slow
def test_a_user_s_rule_sees_the_config_is_redone_after_a_kill_and_reruns_when_edited(tiny):
    tiny.write("Snakefile", (tiny.root / "Snakefile").read_text() + OWN_RULE)
    tiny.edit("tiny.yaml", "samples: 3e4", "samples: 30000")
    tiny.edit("tiny.yaml", "intensities:", "extra: {My-Word: Hello}\nintensities:")
    tiny.write("hold", "")
    run, output = tiny.start("mine", *OWN, start_new_session=True), tiny.root / "mine.txt"
    while not output.exists():
        assert run.poll() is None, run.communicate()[0]
        time.sleep(0.01)
    os.killpg(run.pid, signal.SIGKILL)
    run.communicate()
    (tiny.root / "hold").unlink()
    tiny.build("mine", *OWN)
    assert output.read_text().split() == ["Hello", "60000"]
    tiny.edit("Snakefile", "echo {params.word}", "echo  {params.word}")
    assert "Code has changed" in tiny.build("mine", *OWN, "--dry-run")


@pytest.mark.slow
def test_a_configfile_directive_names_the_study_or_is_said_to_be_for_own_rules(tiny):
    rules = (tiny.root / "Snakefile").read_text()
    tiny.write("seed.yaml", "seed: 7")
    tiny.write("mine.yaml", "genomes: [a, b]")
    tiny.write("Snakefile", f'configfile: "tiny.yaml"\nconfigfile: "mine.yaml"\n{rules}\nprint(config["genomes"])')
    output = tiny.build("estimates", "--dry-run", program=SNAKEMAKE)
    assert all(part in output for part in ("Nothing to be done", "['a', 'b']", "mine.yaml defines no study"))
    assert "shards/second/0.parquet" in tiny.pending("--configfile", "seed.yaml")
    tiny.write("Snakefile", f'{rules}\nconfigfile: "tiny.yaml"')
    status, output = tiny.run("--dry-run")
    assert (status, "'configfile: tiny.yaml' comes too late" in output) == (2, True), output


def test_targets_after_two_dashes_and_a_profile_without_cores(tiny):
    tiny.write("site/config.yaml", "keep-going: true")
    (tiny.root / "results/tiny/tables/second.tex").unlink()
    assert "tables/second.tex" in tiny.build(*OWN, "-n", "--", "tables")
    tiny.build(*OWN, "--profile", "site", "--", "second")
    assert (tiny.root / "results/tiny/tables/second.tex").exists()


@pytest.mark.slow
def test_in_another_directory_the_audit_checks_the_config_and_prints_a_command_that_works(tiny, tmp_path):
    elsewhere = tmp_path / "scratch space"
    shutil.copytree(tiny.root / "results", elsewhere / "results")
    assert "\nThe audit passed.\n" in tiny.build(*OWN, "-d", str(elsewhere))
    tiny.edit("tiny.yaml", "edges <= 1", "edges <= 2")
    outside = Project(elsewhere, tiny.root / "src")
    command = re.search(r"FAILED  config.*?rebuild with: (.*?)\)\n", outside.audit("results/tiny"), re.DOTALL)[1]
    status, output = outside.shell(f"{command} --dry-run)")
    assert status == 0
    assert "shards/second/0.parquet" in output
    assert str(elsewhere) in command


@pytest.mark.slow
def test_a_terminal_shows_progress_and_the_verdict_in_place_of_the_log(tiny):
    leader, follower = os.openpty()
    (tiny.root / "results/tiny/audit.html").unlink()
    run = tiny.start(*OWN, variables={"TERM": "xterm"}, preexec_fn=lambda: os.dup2(follower, 2))
    os.close(follower)
    shown = b""
    with os.fdopen(leader, "rb", buffering=0) as terminal, pytest.raises(OSError, match="Input/output"):  # noqa: PT012
        while True:  # until the build closes the terminal
            shown += terminal.read(1000)
    run.communicate()
    assert all(part in shown for part in (b"jobs to go", b"left", b"The audit passed."))
    assert b"localrule" not in shown


def test_reproduce_replaces_its_environment_when_python_changes(tmp_path):
    """Stand-ins for Python write down which one made the environment, and stop the script there."""
    shutil.copy(REPOSITORY / "reproduce", tmp_path)
    project = Project(tmp_path)
    for file in ("requirements.lock", "pyproject.toml"):
        project.write(file, "")
    for name, minor in (("bin/python3", 14), ("bin/python3.13", 13), ("other", 12), (".venv/bin/python", 13)):
        script = f'case "$*" in *base_prefix*) echo {minor};; *"(3, 14)"*) [ {minor} -lt 14 ];; *version_info*) ;;'
        project.write(name, f'#!/bin/sh\n{script} *venv) echo "made by {minor}"; exit 1;; *) exit 1;; esac')
        (tmp_path / name).chmod(0o755)
    project.write(".venv/home", str(tmp_path.resolve()))
    assert "made by 12" in project.shell("PYTHON=./other ./reproduce")[1]
    assert not (tmp_path / ".venv").exists()
    assert "made by 13" in project.shell("PATH=$PWD/bin:$PATH PYTHON= ./reproduce")[1]
