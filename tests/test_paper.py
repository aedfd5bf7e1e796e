"""The quick study, end to end."""

import json
import re
import shutil
import subprocess
import tarfile
import zipfile

import pyarrow.parquet as pq
import pytest
from naive import slow
from projects import OWN, QUICK, REPOSITORY, TINY
from pypdf import PdfReader

from gilbert_tails.audit.reference import compare_with_reference
from gilbert_tails.audit.results import Results
from gilbert_tails.doubts import GISTS

FOLDER = "results/quick"


@pytest.mark.parametrize(
    ("name", "arguments", "config"), [("tiny", OWN, TINY), slow("quick", QUICK, None)], ids=["tiny", "quick"]
)
def test_two_clones_on_one_and_two_cores_give_the_same_bytes(built, name, arguments, config):
    clones = [
        built(folder, *arguments, "--cores", cores, config=config)
        for folder, cores in ((f"Ann's {name} (v2)", "1"), (name, "2"))
    ]
    for file in ("estimates.parquet", "numbers.parquet", "paper.pdf", "audit.html"):
        first, second = ((clone.root / "results" / name / file).read_bytes() for clone in clones)
        assert first == second, file


def test_latex_has_no_complaint(quick):
    log = (quick.root / FOLDER / "logs/paper.pdf.log").read_text()
    assert "Output written" in log
    assert [word for word in ("Overfull", "undefined", "does not exist") if word in log] == []


def test_every_number_links_to_an_entry_of_the_appendix(quick):
    pdf = PdfReader(quick.root / FOLDER / "paper.pdf")
    notes = [note.get_object() for page in pdf.pages for note in page.get("/Annots", [])]
    targets = {note["/A"]["/D"] for note in notes if "/D" in note["/A"]}
    rows = {number["row"] for number in quick.rows(f"{FOLDER}/numbers.parquet")}
    assert rows | {"figures/tails.pdf"} <= targets <= pdf.named_destinations.keys()


def test_estimates_lie_within_4_standard_errors_of_exact_values(quick):
    scores = [row["z_exact"] for row in quick.rows(f"{FOLDER}/estimates.parquet") if not row["warnings"]]
    scores = [z for z in scores if z is not None]
    assert len(scores) > 10
    assert max(map(abs, scores)) < 4


def test_the_committed_reference_opens_and_the_quick_study_equals_it_within_error(quick):
    shutil.copytree(REPOSITORY / "results/reference", quick.root / "results/reference")
    assert compare_with_reference(Results(quick.root / FOLDER)).startswith("equal within error")


def test_quantile_intervals_are_order_statistics_of_the_histogram(quick):
    histogram, *quantiles = quick.rows(f"{FOLDER}/experiments/table3.parquet")
    samples = [
        edges for edges, count in zip(histogram["edges"], histogram["counts"], strict=True) for _ in range(count)
    ]
    row = quantiles[0]
    assert (len(samples), row["level"]) == (20_000, 0.01)
    # Binomial(20000, 0.01) has its 2.5% and 97.5% points at 173 and 228.
    assert [row["quantile_low"], row["quantile"], row["quantile_high"]] == [samples[172], samples[199], samples[228]]


def test_the_plain_coverage_is_that_of_the_stored_runs(quick):
    runs = [run for file in (quick.root / FOLDER / "shards/coverage").iterdir() for run in quick.rows(file)]
    truths = {row["id"]: row["estimate"] for row in quick.rows(f"{FOLDER}/experiments/precise.parquet")}
    for row in quick.rows(f"{FOLDER}/experiments/coverage.parquet"):
        own = [run for run in runs if run["method"] == row["method"]]
        scores = [(run["estimate"] - truths[row["reference"]]) / run["std_error"] for run in own]
        assert row["plain_coverage"] == sum(abs(z) <= 1.96 for z in scores) / 100 <= row["coverage"]


def test_a_table_with_several_kinds_of_warning_gives_each_row_its_own(quick):
    text = " ".join((quick.root / FOLDER / "tables/sparse.tex").read_text().split())
    reasons = dict(re.findall(r"\((\w)\)~([^;.]+)", text))
    shown = [{reasons[letter] for letter in letters} for letters in re.findall(r"& ([a-z]*) ?\\\\", text)]
    rows = quick.rows(f"{FOLDER}/experiments/sparse.parquet")
    assert shown == [{GISTS[code] for code in row["warning_codes"]} for row in rows]


def test_the_main_text_of_the_committed_report_has_at_most_16_pages():
    texts = (
        " ".join(page.extract_text().split())
        for page in PdfReader(REPOSITORY / "results/reference/paper.pdf").pages[:16]
    )
    assert any("The results do not depend on the number of cores" in text for text in texts)


def test_every_parquet_file_carries_its_version_and_provenance(quick):
    files = list((quick.root / FOLDER).rglob("*.parquet"))
    assert len(files) > 50
    for file in files:
        metadata = pq.read_schema(file).metadata
        assert metadata[b"format_version"] == b"3"
        assert {"rule", "parameters", "seed", "source_digest", "libraries", "inputs"} <= json.loads(
            metadata[b"provenance"]
        ).keys()


@pytest.mark.slow
def test_the_arxiv_archive_compiles_with_plain_pdflatex(quick, tmp_path):
    quick.build("arxiv", *QUICK)
    with tarfile.open(quick.root / FOLDER / "arxiv.tar.gz") as archive:
        archive.extractall(tmp_path / "upload", filter="data")
    subprocess.run(["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path / "upload", check=True, capture_output=True)
    assert "Abstract" in PdfReader(tmp_path / "upload/paper.pdf").pages[0].extract_text()


@pytest.mark.slow
def test_snakemake_s_own_report_has_our_captions(tiny):
    tiny.build("--configfile", "tiny.yaml", "--report", "report.zip")
    assert "drawn from" in zipfile.ZipFile(tiny.root / "report.zip").read("report/report.html").decode()


def test_one_table_needs_only_its_own_experiment(project):
    assert {file.split("/")[1].split(".")[0] for file in project.pending("half_double", *QUICK)} == {"half_double"}
    wanted = {"shards/table4/0.parquet", "shards/table4/1.parquet", "experiments/table4.parquet", "tables/table4.tex"}
    assert project.pending("table4", *QUICK) == wanted


@pytest.mark.slow
def test_other_windows_give_a_paper_that_claims_no_comparison_with_them(quick):
    quick.build(*QUICK, "--config", *(f"experiments.{name}.windows=[[4], [6]]" for name in ("table1", "table2")))
    compared = {row["table"] for row in quick.rows(f"{FOLDER}/comparison.parquet") if row["z"] is not None}
    assert compared >= {"table3", "table4", "table5"}
    text = " ".join((quick.root / FOLDER / "paper.tex").read_text().split())
    assert "misprinted, in cases that this run does not include" in text
    assert "1.354" not in text


@pytest.mark.parametrize(
    ("mistake", "last_line"),
    [
        ("<< number(data.first[0], 'estimat') >>", "main.tex.j2:17: the row first/6x6/edges-lt-0.7mean has no field"),
        ("<< 'p=' ~ data.first[0].estimate >>", "would be printed without a trace"),
        ("<< data.third >>", "main.tex.j2:17: the config has no experiment 'third'"),
        (r"\ref{nowhere}", "Reference `nowhere' on page 1 undefined"),
    ],
)
def test_a_mistake_in_a_template_ends_the_output_with_its_place(tiny, mistake, last_line):
    lines = (tiny.root / "paper/study/main.tex.j2").read_text().split("\\maketitle")
    tiny.write("paper/study/main.tex.j2", f"{lines[0]}\\maketitle {mistake}{lines[1]}")
    line = lines[0].count("\n") + 1
    status, output = tiny.run("--configfile", "tiny.yaml")
    assert status != 0
    assert last_line.replace(":17:", f":{line}:") in output.strip().splitlines()[-1]
