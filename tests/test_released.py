"""Versions 0.1 (commit 80efab8) and 0.2 (0dbe4de) each laid out a project in data/ with `init`, and built it."""

import re
import tarfile

import forging
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from naive import approx
from projects import REPOSITORY, SNAKEMAKE, Project

from gilbert_tails.audit.derive import check_shards
from gilbert_tails.audit.findings import as_text
from gilbert_tails.audit.results import Results
from gilbert_tails.store.records import read_record

FOLDER = "results/study"


def unpacked(folder, version):
    with tarfile.open(REPOSITORY / f"tests/data/project-{version}.tar.xz") as archive:
        archive.extractall(folder, filter="data")
    return Project(folder, REPOSITORY / "src")


@pytest.fixture
def released(tmp_path):
    return unpacked(tmp_path, "0.1")


@pytest.mark.parametrize(
    ("version", "number", "confirmed"),
    [
        ("0.1", "line/5/edges-le-1/sweep", {"hashes", "text", "PDF"}),
        ("0.2", "main/8x8/edges-lt-0.7mean", {"hashes", "estimates", "verdicts", "prose", "figures", "text"}),
    ],
)
def test_their_results_trace_and_raise_no_alarm(tmp_path, version, number, confirmed):
    released = unpacked(tmp_path, version)
    status, output = released.command("trace", number)
    assert status == 0
    assert re.search(r"rule simulate \(\S*workflow/rules/estimates.smk:\d\), experiment=\w+, shard=0", output)
    output = released.audit(FOLDER, shards=1)
    assert confirmed <= set(re.findall(r"^ok +(\w+)", output, re.MULTILINE))
    assert output.splitlines()[-1].startswith("The results are not confirmed: "), output


@pytest.mark.parametrize(
    ("name", "column", "slight", "gross"),
    [("spread/0", "count", 1, 10_000), ("cells/0", "log10_p_low", 0.001, 1), ("far/1", "log_mean", 0.001, 2)],
)
def test_each_kind_of_shard_is_held_against_fresh_samples(tmp_path, name, column, slight, gross):
    unpacked(tmp_path, "0.2")
    shard = f"shards/{name}.parquet"
    for shift, finding in ((slight, "standard errors of fresh ones"), (gross, "more than 5 standard errors")):
        table = pq.read_table(tmp_path / FOLDER / shard)
        rows = table.to_pylist()
        rows[-1][column] += shift
        pq.write_table(pa.Table.from_pylist(rows, table.schema), tmp_path / FOLDER / shard)
        check = check_shards(Results(tmp_path / FOLDER), [read_record(tmp_path / FOLDER, shard).job], 1)
        assert finding in as_text([check])


@pytest.mark.parametrize(("version", "experiment"), [("0.1", "line"), ("0.2", "main")])
def test_forgeries_in_their_results_fail(tmp_path, version, experiment):
    released = unpacked(tmp_path, version)
    released.edit_rows(f"{FOLDER}/experiments/{experiment}.parquet", "ci_high", lambda value: value * 2)
    table = tmp_path / FOLDER / f"tables/{experiment}.tex"
    last = re.findall(r"\\traced\{[^{}]*\}\{estimate\}", table.read_text())[-1]
    table.write_text(table.read_text().replace(last, r"\ensuremath"))
    number = next(row["text"] for row in released.rows(f"{FOLDER}/numbers.parquet") if "±" in row["text"])
    forging.overdraw(tmp_path / FOLDER, forging.leading_decimal(number))
    released.forge_records(FOLDER)
    assert {"estimates", "text", "PDF"} <= set(re.findall(r"^FAILED +(\w+)", released.audit(FOLDER), re.MULTILINE))


def test_the_copied_rules_of_the_first_build_the_same_estimates_and_rebuild_after_a_change(released):
    before = released.rows(f"{FOLDER}/estimates.parquet")
    assert "\nThe audit passed.\n" in released.build("freeze", program=SNAKEMAKE)
    assert (released.root / "results/reference/study/paper.pdf").exists()
    after = released.rows(f"{FOLDER}/estimates.parquet")
    assert [row["estimate"] for row in after] == approx([row["estimate"] for row in before], rel=1e-9)
    released.edit("config/study.yaml", "edges <= 1]", "edges <= 1, edges < 0]")
    output = released.build("estimates", program=SNAKEMAKE)
    assert len(released.rows(f"{FOLDER}/estimates.parquet")) == len(before) + 2
    assert "shards/spread" not in output
