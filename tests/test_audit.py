"""What the audit catches, what it says it could not check, and what a trace shows."""

import json
import re
import shutil

import forging
import pytest
from naive import slow
from projects import OWN, REPOSITORY, Project

from gilbert_tails import InputError
from gilbert_tails.audit.reference import compare_with_reference
from gilbert_tails.audit.results import Results
from gilbert_tails.audit.trace import trace

FOLDER = "results/tiny"
NUMBER = "first/6x6/edges-lt-0.7mean"
SHARD = "shards/first/0.parquet"


def edit_shard(project):
    project.edit_rows(f"{FOLDER}/{SHARD}", "log_mean", lambda value: value + 0.01)


def edit_estimate(project, file="experiments/first.parquet"):
    project.edit_rows(f"{FOLDER}/{file}", "estimate", lambda value: value * 1.01)


def edit_table(project, folder=FOLDER):
    table = project.root / folder / "tables/first.tex"
    table.write_text(table.read_text().replace("{estimate}{(1.", "{estimate}{(9."))


def edit_prose(project, folder=FOLDER):
    project.edit(f"{folder}/paper.tex", "unbiased", "infallible")


def swap_figure(project, folder=FOLDER, kind="pdf"):
    figures = project.root / folder / "figures"
    shutil.copy(figures / f"second.{kind}", figures / f"first.{kind}")


def recompile(project, change):
    """Put in place of the PDF one from a changed copy of its sources."""
    shutil.copytree(project.root / FOLDER, project.root / "copy")
    change(project, "copy")
    forging.recompile(project.root / "copy")
    shutil.copy(project.root / "copy/paper.pdf", project.root / FOLDER)


def assert_named(output, cause, number):
    assert output.splitlines()[-1].startswith("The audit failed.")
    pattern = rf"{re.escape(cause)}.*\n +numbers affected: .*{number}.*\n +next step: .*tiny.yaml"
    assert re.search(pattern, output), output


def typed_number(project):
    project.edit("paper/study/main.tex.j2", r"\maketitle", r"\maketitle It is 2.02e-3.")


DAMAGE = {
    "edited shard": (edit_shard, f"{SHARD}: has changed", NUMBER),
    "missing shard": (lambda project: (project.root / FOLDER / SHARD).unlink(), f"{SHARD}: is missing", NUMBER),
    "edited estimate": (edit_estimate, "experiments/first.parquet: has changed", NUMBER),
    "empty PDF": (lambda project: project.write(f"{FOLDER}/paper.pdf", ""), "paper.pdf: cannot be compared", NUMBER),
    "lost sources": (lambda project: shutil.rmtree(project.root / FOLDER / "sources"), "paper.tex: rests on", ""),
    "changed config": (lambda project: project.edit("tiny.yaml", "3e4", "4e4"), "tiny.yaml: has changed", "first/"),
    "typed number": (typed_number, "'2.02e-3'", ""),
}


@pytest.mark.parametrize("kind", DAMAGE)
def test_damage_fails_the_audit_and_names_the_file_the_numbers_and_the_next_step(tiny, kind):
    damage, cause, number = DAMAGE[kind]
    damage(tiny)
    output = tiny.audit(FOLDER)
    assert_named(re.sub(r"\n(?! {8}|[a-zA-Z]+ {2}|The audit)", " ", output), cause, number)


@pytest.mark.slow
def test_changed_code_fails_the_audit_in_the_project_and_is_named_for_a_copy(tiny, tmp_path):
    tiny.edit("src/gilbert_tails/replication/samplers/sweep.py", "+ 1.0", "+ 1.1")
    status, output = tiny.command("audit")
    assert status == 1
    assert_named(output, "replication/samplers/sweep.py: has changed", "second/")
    status, output = tiny.command("audit", str(shutil.copytree(tiny.root / FOLDER, tmp_path / "copy")))
    assert (status, output.splitlines()[-1]) == (0, "The audit passed.")
    assert "other code made these results" in output


def edit_file(file, old, new):
    return lambda project: project.edit(f"{FOLDER}/{file}", old, new)


FORGERIES = {
    "shard": (edit_shard, "experiments/first.parquet: differs", NUMBER),
    "summary": (lambda project: edit_estimate(project, "estimates.parquet"), "estimates.parquet: differs", NUMBER),
    "CSV": (edit_file("estimates.csv", ",30000,", ",90000,"), "estimates.csv: differs", NUMBER),
    "table": (edit_table, "tables/first.tex: prints", NUMBER),
    "prose": (edit_prose, "paper.tex: differs", ""),
    "figure": (swap_figure, "figures/first.pdf: differs", ""),
    "picture": (lambda project: swap_figure(project, kind="png"), "figures/first.png: differs", ""),
    "page": (edit_file("audit.html", "<span>(1.", "<span>(9."), "audit.html: differs", ""),
    "findings": (edit_file("audit.json", "0 of 3", "1 of 3"), "audit.json: differs", ""),
    "number in the PDF": (lambda project: recompile(project, edit_table), "paper.pdf: does not show", NUMBER),
    "prose in the PDF": (lambda project: recompile(project, edit_prose), "paper.pdf: looks otherwise", ""),
    "figure in the PDF": (lambda project: recompile(project, swap_figure), "paper.pdf: ", ""),
}


@pytest.mark.parametrize("kind", FORGERIES)
def test_a_forgery_is_caught_even_with_all_digests_rewritten(tiny, kind):
    forge, cause, number = FORGERIES[kind]
    forge(tiny)
    tiny.forge_records(FOLDER)
    output = tiny.audit(FOLDER)
    assert "ok      hashes" in output
    assert_named(output, cause, number)


def test_without_tex_the_pdf_is_not_confirmed(tiny, monkeypatch):
    monkeypatch.setenv("PATH", "")
    assert tiny.audit(FOLDER).endswith("The results are not confirmed: PDF.")


@pytest.mark.parametrize(
    ("other_tex", "verdict"),
    [
        (r"\pdfcompresslevel=0\pdfobjcompresslevel=0\pdfgentounicode=0", "The audit passed."),
        (r"\pdfgentounicode=0\AtBeginDocument{\newgeometry{textwidth=5.9in,vmargin=70mm}}", "not confirmed: PDF."),
        slow(r"\AtBeginDocument{\microtypesetup{expansion=false,protrusion=false}}", "not confirmed: PDF."),
        (
            r"\expandafter\def\csname ver@lmodern.sty\endcsname{}\PassOptionsToPackage{expansion=false}{microtype}",
            "not confirmed: PDF.",
        ),
        (r"\AtBeginDocument{\addtolength{\textheight}{-15mm}\global\vsize\textheight}", "not confirmed: PDF."),
    ],
    ids=["packing", "lines", "spacing", "fonts", "pages"],
)
def test_what_another_tex_does_to_an_honest_pdf_raises_no_alarm(tiny, other_tex, verdict):
    forging.recompile(tiny.root / FOLDER, lambda text: text.replace(r"\documentclass", other_tex + r"\documentclass"))
    tiny.edit_record(FOLDER, "paper.pdf", forging.claim_other_tools)
    tiny.forge_records(FOLDER)
    assert (output := tiny.audit(FOLDER)).endswith(verdict), output


def test_only_recomputing_catches_a_forged_shard_with_all_that_follows_rebuilt(tiny):
    assert tiny.audit(FOLDER, shards=1).endswith("The audit passed.")
    tiny.edit_rows(f"{FOLDER}/shards/first/1.parquet", "log_mean", lambda value: value + 0.01)
    forging.rebuild(tiny, FOLDER, ["merge", *forging.AFTER_THE_ROWS, "audit"])
    assert tiny.audit(FOLDER).endswith("The audit passed.")
    status, output = tiny.command("audit", "--shards", "3")
    assert status == 1
    assert "shards/first/1.parquet: differs from what its seed" in output


def test_without_its_project_a_folder_passes_and_the_config_is_said_to_be_absent(tiny, tmp_path):
    mail = Project(tmp_path / "sent by mail", REPOSITORY / "src")
    shutil.copytree(tiny.root / FOLDER, mail.root / "copy")
    status, output = mail.command("audit", "copy", "--strict", "--page", "page.html")
    assert (status, output.splitlines()[-1]) == (0, "The audit passed.")
    assert "not compared, since the project is not here" in (mail.root / "page.html").read_text()
    assert json.loads((mail.root / "copy/audit.json").read_text())["not_checked"] == {}


@pytest.mark.slow
def test_reordered_and_dropped_experiments_raise_no_alarm_and_nor_does_another_project(tiny, tmp_path):
    copy = shutil.copytree(tiny.root / FOLDER, tmp_path / "copy")
    head, rest = (tiny.root / "tiny.yaml").read_text().split("  first:\n")
    first, second = rest.split("  second:\n")
    tiny.write("tiny.yaml", f"{head}  second:\n{second}  first:\n{first}")
    assert "\nThe audit passed.\n" in tiny.build(*OWN)
    tiny.write("tiny.yaml", f"{head}  first:\n{first.replace('3e4', '2e4')}")
    assert "\nThe audit passed.\n" in tiny.build(*OWN)
    assert tiny.audit(copy).endswith("The results are not confirmed: config.")


def test_a_trace_leads_to_the_rule_s_real_line_the_config_s_line_and_the_shards(quick):
    output = trace(Results(quick.root / "results/quick"), "table4/20x20/edges-lt-0.8mean")

    def line_at(pattern):
        file, line = re.search(pattern + r"([\w/.]+):(\d+)", output).groups()
        return (quick.root / file).read_text().splitlines()[int(line) - 1].strip()

    assert line_at(r"rule simulate \(") == "rule simulate:"
    assert line_at("defined at ") == "table4:"
    assert line_at("changed at ").startswith("table4: {samples")
    parts = ("experiment=table4, shard=0", "seed 1", "source digest", "numba", "tables/table4.tex --forceall")
    assert all(part in output for part in parts)


def test_a_trace_finds_a_printed_value_a_figure_or_an_id_as_it_is_copied_from_a_pdf(tiny):
    results = Results(tiny.root / FOLDER)
    value = results.numbers[NUMBER]["value"]
    mantissa, exponent = f"{value:.2e}".split("e")
    assert exponent == "-01"
    for query in (f"{value:.2e}", f"{mantissa} × 10⁻¹", "6x6/edges-lt-0.7mean,", "\ufb01rst/6x6/\nedges-lt-0.7mean."):
        assert NUMBER in trace(results, query)
    assert "shards/second/0.parquet" in trace(results, "second")
    with pytest.raises(InputError, match="no printed number matches"):
        trace(results, "9.87654e-300")


def test_a_frozen_study_is_audited_alone_and_a_run_is_told_identical_equal_or_different(tiny):
    tiny.build("freeze", *OWN)
    assert tiny.audit("results/reference/tiny").endswith("The audit passed.")
    assert "reference: identical: all 3 estimates, and the PDF to the byte" in tiny.audit(FOLDER)
    frozen = "results/reference/tiny/estimates.parquet"
    error = tiny.rows(frozen)[0]["rel_error"]
    for shift, note in ((error / 3, "equal within error"), (10 * error, "different")):
        tiny.edit_rows(frozen, "log10_estimate", lambda value, shift=shift: value + shift)
        assert compare_with_reference(Results(tiny.root / FOLDER)).startswith(note)


@pytest.mark.parametrize("attributes", [".gitattributes", "workflow/starter/gitattributes", None])
def test_a_clone_that_converts_line_ends_passes(tiny, tmp_path, attributes):
    """Also in a repository without our settings, since a frozen folder brings its own."""
    assert tiny.command("freeze", FOLDER)[0] == 0
    shutil.rmtree(tiny.root / FOLDER)
    shutil.copy(REPOSITORY / "reproduce", tiny.root)
    if attributes:
        shutil.copy(REPOSITORY / attributes, tiny.root / ".gitattributes")
    commit = "git init -q && git add . ':!.snakemake' ':!src' && git -c user.name=a -c user.email=a commit -qm a"
    assert tiny.shell(f"{commit} && git clone -q -c core.autocrlf=true . ../clone")[0] == 0
    clone = Project(tmp_path / "clone")
    assert (b"\r" in (clone.root / "reproduce").read_bytes()) == (attributes is None)
    assert (output := clone.audit("results/reference/tiny")).endswith("The audit passed."), output


def test_the_committed_report_passes_in_full_and_traces_without_a_build():
    clone = Project(REPOSITORY)
    status, output = clone.command("audit", "results/reference", "--strict")
    assert (status, output.splitlines()[-1]) == (0, "The audit passed."), output
    assert re.search(r"not traced: .*\n +constants: .*1.018", output)
    status, output = clone.shell(re.search(r"gilbert-tails trace [^#\n]*", (REPOSITORY / "README.md").read_text())[0])
    assert status == 0
    assert "defined at config/paper.yaml:" in output
    files = [path for path in (REPOSITORY / "results/reference").rglob("*") if path.is_file()]
    assert sum(path.stat().st_size for path in files) < 6.5e6
