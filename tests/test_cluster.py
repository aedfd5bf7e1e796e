"""The Slurm profile: in a dry run, and opt-in (`-m cluster`) on a real one-node cluster on loopback."""

import contextlib
import os
import re
import shutil
import subprocess
import tempfile
import time
from pathlib import Path

import pytest
import yaml
from projects import REPOSITORY, TINY

CONFIG = Path("/etc/slurm/slurm.conf")  # Snakemake's plugin finds it nowhere else.
SETTINGS = """\
ClusterName=local
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={0}/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
ReturnToService=2
StateSaveLocation={0}/state
SlurmdSpoolDir={0}/spool
SlurmctldPidFile={0}/slurmctld.pid
SlurmdPidFile={0}/slurmd.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=4000
PartitionName=main Nodes=localhost Default=YES State=UP
"""


def wait_until(ready):
    for _ in range(300):
        if ready():
            return
        time.sleep(0.1)
    pytest.fail("a daemon did not start")


@pytest.fixture
def slurm():
    if os.geteuid() or not shutil.which("slurmctld") or CONFIG.exists():
        pytest.skip("needs root, slurm-wlm and munge, and no existing Slurm configuration")
    with contextlib.ExitStack() as cleanup:
        folder = Path(cleanup.enter_context(tempfile.TemporaryDirectory()))

        def start(*command):
            daemon = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
            cleanup.callback(daemon.wait)
            cleanup.callback(daemon.terminate)

        folder.chmod(0o755)
        (folder / "munge.key").touch(0o600)
        (folder / "munge.key").write_bytes(os.urandom(128))
        with CONFIG.open("x") as file:
            cleanup.callback(CONFIG.unlink)
            file.write(SETTINGS.format(folder))
        files = {"socket": "socket", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
        start("munged", "--foreground", *(f"--{flag}={folder}/munge.{name}" for flag, name in files.items()))
        wait_until((folder / "munge.socket").exists)
        start("slurmctld", "-D")
        start("slurmd", "-D", "-N", "localhost")
        wait_until(lambda: "idle" in subprocess.run(["sinfo"], capture_output=True, text=True).stdout)
        yield


@pytest.mark.cluster
def test_the_cluster_gives_the_local_run_s_bytes(built, project, request):
    local = built("tiny", "--configfile", "tiny.yaml", config=TINY)
    request.getfixturevalue("slurm")
    project.write("tiny.yaml", TINY)
    polling = ["--slurm-init-seconds-before-status-checks=2", "--seconds-between-status-checks=2"]
    project.build("--configfile", "tiny.yaml", "--profile", "profiles/slurm", "--slurm-status-command=squeue", *polling)
    for file in ("results/tiny/estimates.parquet", "results/tiny/paper.pdf"):
        assert (project.root / file).read_bytes() == (local.root / file).read_bytes()
    jobs = subprocess.check_output(["scontrol", "show", "jobs"], text=True)
    assert set(re.findall(r"NumCPUs=(\d+)", jobs)) == {"1"}
    limits = [60 * int(hours) + int(minutes) for hours, minutes in re.findall(r"TimeLimit=(\d+):(\d+)", jobs)]
    assert len(limits) == 3  # one group of shards and two merges
    assert limits[0] == 4  # a minute for each shard
    assert set(limits[1:]) == {15}


def sent_to_slurm(project, *arguments):
    """The resources of each job that a dry run with the profile would submit: groups of shards, and merges."""
    plan = project.build("estimates", "--profile", "profiles/slurm", *arguments, "--dry-run")
    groups = re.findall(r"Group job .*\n\n((?: .*\n)+)", plan, re.MULTILINE)
    alone = re.findall(r"^rule (?:simulate|merge):\n((?: .*\n)+)", plan, re.MULTILINE)
    return [[int(minutes) for minutes in re.findall(r"runtime=(\d+)", job)] for job in groups + alone]


@pytest.mark.slow
def test_the_manual_s_advice_fills_200_cores_with_short_jobs_that_all_have_a_time_limit(project):
    manual = (REPOSITORY / "docs/cluster.md").read_text()
    project.write("large.yaml", re.search(r"```yaml\n(.*?)```", manual, re.DOTALL)[1])
    account = re.search(r"`(--default-resources .*?)`", manual)[1].split()
    *shards, merge = sent_to_slurm(project, "--configfile", "large.yaml", *account)
    assert len(shards) == yaml.safe_load((REPOSITORY / "profiles/slurm/config.yaml").read_text())["jobs"]
    assert {len(group) for group in shards} == {10}
    assert max(map(sum, shards)) <= 30
    assert merge == [15]
