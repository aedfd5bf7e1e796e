import csv
import re
import shutil
import unicodedata

import pandas as pd
import pytest
from naive import approx
from projects import COMMAND, REPOSITORY, SNAKEMAKE, TITLE, Project
from pypdf import PdfReader

from gilbert_tails import estimate


def test_a_study_gives_the_very_numbers_of_estimate(tiny):
    for row in tiny.rows("results/tiny/estimates.parquet"):
        result = estimate(
            row["event"], **{key: row[key] for key in ("window", "intensity", "method", "samples", "seed")}
        )
        assert {
            key: row[key] for key in result.to_dict().keys() - {"seconds", "settings"}
        }.items() <= result.to_dict().items()


def test_the_title_prints_as_typed(tiny):
    page = unicodedata.normalize("NFKC", PdfReader(tiny.root / "results/tiny/paper.pdf").pages[0].extract_text())
    assert "".join(TITLE.split()) in "".join(page.split())


def test_the_csv_holds_the_same_estimates_and_no_formula(tiny):
    path = tiny.root / "results/tiny/estimates.csv"
    stored = [row["estimate"] for row in tiny.rows("results/tiny/estimates.parquet")]
    assert pd.read_csv(path)["estimate"].tolist() == approx(stored, rel=1e-12)
    risky = [cell for row in csv.reader(path.read_text().splitlines()) for cell in row if cell[:1] in tuple("=+-@")]
    assert all(float(cell) < 0 for cell in risky)


def test_own_templates_build_without_links_and_without_shell_escape(tiny):
    tiny.write(
        "mine/main.tex.j2",
        "<% include 'preamble.tex.j2' %>\n"
        r"\begin{document}It is << number(data.second[0]) >>. Shell: \the\pdfshellescape.\end{document}",
    )
    tiny.build("--configfile", "tiny.yaml", "--config", "templates=mine", "links=no")
    (page,) = PdfReader(tiny.root / "results/tiny/paper.pdf").pages
    assert "Shell: 0" in page.extract_text()
    assert not page.get("/Annots")


def test_without_tex_the_tables_are_built_and_the_last_line_installs_it(tiny, tmp_path):
    tools = tmp_path / "bin"
    tools.mkdir()
    for tool in ("bash", "which"):
        (tools / tool).symlink_to(shutil.which(tool))
    (tools / "dnf").touch(0o755)
    for file in ("paper.pdf", "tables/first.tex"):
        (tiny.root / "results/tiny" / file).unlink()
    status, output = tiny.run("--configfile", "tiny.yaml", variables={"PATH": str(tools)})
    assert status != 0
    assert (tiny.root / "results/tiny/tables/first.tex").exists()
    assert output.strip().splitlines()[-1].startswith("sudo dnf install texlive")


def test_bad_config_stops_plain_snakemake_before_anything_is_written(project):
    status, output = project.run("--config", "sed=2", program=SNAKEMAKE)
    assert status == 2
    assert output.strip().splitlines()[-1] == "error: --config: sed: unknown key; did you mean 'seed'?"
    assert not (project.root / "results").exists()


def test_init_lays_out_a_small_project_whose_template_is_its_own_and_overwrites_nothing(tmp_path):
    new = Project(tmp_path / "new study", REPOSITORY / "src")
    assert new.run("init", "new study", program=COMMAND, cwd=tmp_path)[0] == 0
    assert len(new.snapshot()) == 7
    assert {"shards/main", "paper.pdf"} <= {re.sub(r"/\w+-0.parquet", "", file) for file in new.pending()}
    new.edit("paper/main.tex.j2", r"\maketitle", r"\maketitle << data.mine >>")
    assert "paper/main.tex.j2" in new.run("--dry-run")[1].splitlines()[-1]
    new.write("longer.yaml", "extends: paper")
    assert "tables/table4.tex" in new.pending("--configfile", "longer.yaml")
    status, output = new.command("init", ".")
    assert status == 2
    assert "already holds" in output


@pytest.mark.slow
def test_a_study_to_a_precision_gives_the_numbers_of_estimate_and_is_recomputed_by_the_audit(project):
    project.write("far.yaml", "windows: 10x10\nintensities: 2\nevents: [edges <= 0, edges > 2*mean]\nsamples: 100")
    project.build("--configfile", "far.yaml", "--config", "rel_error=0.04")
    rows = project.rows("results/far/estimates.parquet")
    assert len({row["method"] for row in rows}) == 2
    for row in rows:
        result = estimate(row["event"], window="10x10", intensity=2, rel_error=0.04)
        assert (row["samples"], row["estimate"], row["ci_high"]) == (result.samples, result.estimate, result.ci_high)
    assert project.audit("results/far", shards=2).endswith("The audit passed.")
