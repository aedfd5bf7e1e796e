"""Crashes, full disks and races never give a wrong result, and need no manual repair."""

import os
import re
import resource
import shutil
import signal
import time

import pytest
from projects import COMMAND, TINY

TARGET = ("results/tiny/estimates.parquet", "--configfile", "tiny.yaml")
ESTIMATE = ("estimate", "edges <= 2", "--window", "5", "--intensity", "2", "--method", "sweep")


@pytest.fixture
def expected(built):
    return (built("tiny", "--configfile", "tiny.yaml", config=TINY).root / TARGET[0]).read_bytes()


def wait_for(project, pattern, process):
    while not any(project.root.glob(f"results/tiny/{pattern}")):
        assert process.poll() is None
        time.sleep(0.005)


def test_after_kill_9_at_several_moments_only_unfinished_work_is_redone(project, expected):
    project.write("tiny.yaml", TINY)
    finished = {}
    for moment in ("logs/shards/*/*", "shards/*/*.parquet", "logs/experiments/*"):
        run = project.start(*TARGET, start_new_session=True)
        wait_for(project, moment, run)
        os.killpg(run.pid, signal.SIGKILL)
        run.communicate()
        assert any(project.root.glob(".snakemake/locks/*"))
    for log in project.root.glob("results/tiny/logs/experiments/*"):  # A merge starts once its shards are finished.
        for record in project.root.glob(f"results/tiny/provenance/shards/{log.name.split('.')[0]}/*.json"):
            finished[record] = record.stat().st_mtime_ns
    project.build(*TARGET)
    assert (project.root / TARGET[0]).read_bytes() == expected
    assert finished
    assert {record: record.stat().st_mtime_ns for record in finished} == finished


@pytest.mark.slow
def test_beside_a_live_run_a_second_is_refused_and_looking_works_and_writes_nothing(project, expected):
    project.write("tiny.yaml", TINY)
    first = project.start(*TARGET, start_new_session=True)
    wait_for(project, "logs/shards/*/*", first)
    os.killpg(first.pid, signal.SIGSTOP)
    try:
        status, output = project.run(*TARGET)
        before = project.snapshot()
        for flag in ("--dry-run", "--summary", "--list-rules"):
            project.build(*TARGET, flag)
        assert project.snapshot() == before
    finally:
        os.killpg(first.pid, signal.SIGCONT)
        first.communicate()
    assert status == 1
    assert "cannot be locked" in output
    assert (project.root / TARGET[0]).read_bytes() == expected


@pytest.mark.slow
def test_a_truncated_shard_is_made_again_even_without_snakemake_s_metadata(tiny, expected):
    shutil.rmtree(tiny.root / ".snakemake")
    assert tiny.pending(*TARGET) == set()
    os.truncate(tiny.root / "results/tiny/shards/first/1.parquet", 100)
    assert tiny.pending(*TARGET) == {"shards/first/1.parquet", "experiments/first.parquet", "estimates.parquet"}
    tiny.build(*TARGET)
    assert (tiny.root / TARGET[0]).read_bytes() == expected


@pytest.mark.slow
def test_a_write_that_runs_out_of_room_leaves_no_partial_file_and_the_job_s_command_works_by_hand(tiny):
    """A limit on file size fails a write midway, as a full disk does."""
    shard = tiny.root / "results/tiny/shards/first/1.parquet"
    whole = shard.read_bytes()
    room = len(whole) - 100
    shard.unlink()
    (command,) = re.findall(r"gilbert-tails job simulate .*", tiny.build(*TARGET, "--dry-run", "--printshellcmds"))
    assert tiny.shell(command, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)))[0] == 1
    assert "too large" in (tiny.root / "results/tiny/logs/shards/first/1.parquet.log").read_text()
    assert sorted(path.name for path in shard.parent.iterdir()) == ["0.parquet", "2.parquet"]
    assert tiny.shell(command)[0] == 0
    assert shard.read_bytes() == whole


def test_results_of_a_newer_format_are_not_overwritten(tiny):
    tiny.edit("results/tiny/provenance/estimates.parquet.json", '"format_version": 3', '"format_version": 4')
    status, output = tiny.run(*TARGET)
    assert status == 2
    assert "upgrade" in output


@pytest.mark.parametrize("cache", ["cold", "unwritable"])
@pytest.mark.slow
def test_jobs_that_start_together_on_a_bad_cache_all_succeed(project, tmp_path, cache):
    (tmp_path / "unwritable").touch()  # Not even root can make a folder in a file.
    variables = {"NUMBA_CACHE_DIR": str(tmp_path / cache)}
    runs = [project.start(*ESTIMATE, program=COMMAND, variables=variables) for _ in range(3)]
    assert len({run.communicate()[0].splitlines()[0] for run in runs}) == 1
    assert [run.returncode for run in runs] == [0, 0, 0]
    for file in (tmp_path / "cold").glob("*/*/*"):
        os.truncate(file, 1000)
    assert project.run(*ESTIMATE, program=COMMAND, variables=variables)[0] == 0


def test_ctrl_c_stops_an_estimate_that_would_run_for_days(project):
    leader, follower = os.openpty()
    run = project.start(
        *ESTIMATE,
        "--samples=1e12",
        program=COMMAND,
        variables={"TERM": "xterm"},
        preexec_fn=lambda: (os.dup2(follower, 2), signal.signal(signal.SIGINT, signal.SIG_DFL)),
    )
    try:
        os.close(follower)
        shown = b""
        while b"sampling" not in shown:  # the progress bar
            shown += os.read(leader, 1000)
        run.send_signal(signal.SIGINT)
        assert run.wait(20) == 130
    finally:
        run.kill()
        run.communicate()
        os.close(leader)
