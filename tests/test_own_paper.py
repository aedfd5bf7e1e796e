"""Authors' own papers, built in this process from exact values, so that nothing is sampled."""

import os
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pytest
from naive import slow
from PIL import Image
from projects import REPOSITORY
from pypdf import PdfReader

from gilbert_tails import InputError
from gilbert_tails.audit.checks import run_checks
from gilbert_tails.audit.findings import as_text
from gilbert_tails.audit.results import Results
from gilbert_tails.report.plan import plan_report
from gilbert_tails.study.config.keys import Config
from gilbert_tails.study.manifest import Manifest
from gilbert_tails.study.plan import plan_estimates
from gilbert_tails.study.study import load_study
from gilbert_tails.tasks import plan_job
from gilbert_tails.workflow.job import carry_out

STUDY = "windows: [[5], [6]]\nintensities: 2\nevents: edges <= 1\nmethods: exact\ntemplates: mine\n"
FOLDER = Path("results/study")
SCRIPT = """\
from matplotlib.figure import Figure

def plot(rows):
    figure = Figure()
    figure.subplots().set_title(f"{len(rows)} rows")
    return figure
"""


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        if text is None:
            Image.new("RGB", (40, 20), "teal").save(name)
        else:
            Path(name).write_text(text)


def document(body, start=r"\documentclass{article}"):
    return {"mine/main.tex.j2": f"{start}\n\\begin{{document}}\n{body}\n\\end{{document}}\n"}


def plan(files, figures="{}"):
    write({"study.yaml": f"{STUDY}figures: {figures}\n"} | files)
    study = load_study(Path(), ["study.yaml"])
    return plan_estimates(study) + plan_report(study)


def build(files, figures="{}", last="paper"):
    for job in plan(files, figures):
        if job.task == last or job.task not in ("paper", "arxiv"):
            carry_out(job, FOLDER)


def audit():
    """These builds have no Snakefile, so the manifest that it would write is made here."""
    manifest = Manifest("study", Config().title, 1, ["gilbert-tails", "build"], ["study.yaml"], [], {})
    carry_out(plan_job("manifest", settings=manifest), FOLDER)
    return as_text(run_checks(Results(FOLDER), 1))


def text_of(pdf):
    return " ".join("".join(page.extract_text() for page in PdfReader(pdf).pages).split())


def test_the_archive_of_a_whole_folder_has_what_is_read_and_compiles_alone():
    body = r"\input{parts/intro} \includegraphics{figs/a_100.jpeg}\bibliographystyle{plain}\bibliography{lit/refs}"
    files = document(body) | {"mine/parts/intro.tex": r"See \cite{doe2021}.", "mine/figs/a_100.jpeg": None}
    files["mine/lit/refs.bib"] = "@misc{doe2021, author={Phương, A.}, title={Small graphs}, year={2021}}"
    build(files | {"mine/draft.tex": "an old 0.0021"}, last="arxiv")
    with tarfile.open(FOLDER / "arxiv.tar.gz") as archive:
        assert archive.getnames() == ["figs/a_100.jpeg", "paper.bbl", "paper.tex", "parts/intro.tex"]
        archive.extractall("upload", filter="data")
    for _ in range(2):
        subprocess.run(["pdflatex", "-halt-on-error", "paper"], cwd="upload", check=True, capture_output=True)
    assert re.search(r"See \[1\].*Small graphs, 2021", text_of("upload/paper.pdf"))


@pytest.mark.slow
def test_the_manual_s_example_builds_and_only_its_own_plot_is_not_confirmed():
    def run(*arguments):
        return subprocess.check_output([sys.executable, "-m", "gilbert_tails", *arguments], text=True)

    run("init", ".")
    files = re.findall(r"(?ms)^`(\S+)`:\n\n```\w+\n(.*?)```", (REPOSITORY / "docs/templates.md").read_text())
    write(dict(files) | {"mine/figs/sketch.png": None})
    run("build", "all", "arxiv", "--configfile", "study.yaml")
    assert run("audit", str(FOLDER)).endswith("The results are not confirmed: figures.\n")
    assert "Random plane networks" in text_of(FOLDER / "paper.pdf")


def test_an_edit_anywhere_in_the_folder_changes_the_paper_s_job():
    files = document(r"\input{parts/intro}")
    before, after = (
        next(job.source_digests for job in plan(files | {"mine/parts/intro.tex": text}) if job.task == "paper")
        for text in ("one", "two")
    )
    assert before["parts/intro.tex"] != after["parts/intro.tex"]


@pytest.mark.parametrize("name", ["[twocolumn]{article}", "{amsart}", "[twocolumn]{revtex4-2}", "[5p]{elsarticle}"])
def test_numbers_tables_and_figures_fit_any_class_and_any_place(name, capsys):
    if not subprocess.run(["kpsewhich", re.sub(r".*\{(.*)\}", r"\1.cls", name)], capture_output=True).stdout:
        pytest.skip("needs texlive-publishers")
    body = r"""\title{T}\author{Nguyễn}\maketitle\tableofcontents
        \section{Nguyễn finds << number(data.main[0]) >>} Text\footnote{It is << number(data.main[1]) >>.}
        << table('main') >> \begin{figure}<< figure('main') >>\end{figure}
        \appendix<% include 'provenance.tex.j2' %>"""
    start = rf"\documentclass{name}\usepackage{{hyperref}}<% include 'numbers.tex.j2' %>"
    build(document(body, start), "{main: {plot: estimates, experiments: main}}")
    log = capsys.readouterr().out
    assert not re.search(r"Token not allowed|does not exist|Overfull \\hbox \(\d\d", log), log
    pdf = PdfReader(FOLDER / "paper.pdf")
    assert "Nguyễn finds 1.6803×10^-2" in str(pdf.outline)
    assert text_of(FOLDER / "paper.pdf").count("6803") == 3  # in the contents, the heading and the table


def test_without_an_include_or_an_appendix_a_number_prints_and_links_nowhere(capsys):
    build(document(r"It is << number(data.main[0]) >> on \today.", r"\documentclass{article}\usepackage{hyperref}"))
    assert re.match(r"It is 1.6803 ?× ?10 ?−2 on \.", text_of(FOLDER / "paper.pdf"))
    assert not PdfReader(FOLDER / "paper.pdf").pages[0].annotations


@pytest.mark.parametrize(
    ("body", "files", "message"),
    [
        ("\\iffalse\n\\oops\n\\fi\n\\oops", {}, r"mine/main.tex.j2:6: Undefined control sequence \\oops"),
        ("\\textbf{a\n\\oops b\nc}", {}, r"mine/main.tex.j2:4: Undefined control sequence"),
        (
            "<% for row in data.main %>\nx\n<% endfor %>\n<% include 'more.tex.j2' %>",
            {"mine/more.tex.j2": "<# a\nb #>\n<< number(data.main[0]) >> 中"},
            r"mine/more.tex.j2:3: .*Unicode character 中.* Load a package",
        ),
        ("<< table('t') >>", {"mine/tables/t.tex.j2": "a\nb & c\n"}, r"mine/tables/t.tex.j2:2: Misplaced alignment"),
        (r"\input{parts/a}", {"mine/parts/a.tex": "\n\\oops"}, r"mine/parts/a.tex:2: Undefined control sequence"),
        ("\n\\includegraphics{gone.pdf}", {}, r"mine/main.tex.j2:4: .*gone.pdf' not found.* name its script"),
        ("\n\\input{gone}", {}, r"mine/main.tex.j2:4: .*gone.tex' not found"),
        ("\\ref{a}\n\\cite{b}", {}, r"main.tex.j2:3: Reference `a'.*\n.*main.tex.j2:4: Citation `b'"),
        (
            r"\cite{a}\bibliographystyle{plain}\bibliography{refs}",
            {"mine/refs.bib": "@misc{a,\n title={T}\n year={2021}}"},
            r"mine/refs.bib:3: BibTeX: I was expecting",
        ),
        (r"\cite{a}\bibliographystyle{plain}\bibliography{refs}", {}, "refs.bib is not in the folder"),
        (r"\def\name{a.txt}\input{\name}", {"mine/a.txt": "0.0021"}, r"mine/a.txt:1: '0.0021' looks like a typed"),
    ],
)
def test_an_error_names_the_author_s_own_line(body, files, message):
    with pytest.raises(InputError, match=message):
        build(document(body) | files)


def test_typed_results_in_all_files_are_listed_before_any_job_runs():
    files = document(r"0.123 \input{parts/a}") | {"mine/parts/a.tex": "414.8", "mine/tables/t.tex.j2": "39,415"}
    with pytest.raises(InputError) as error:
        plan(files)
    assert set(re.findall(r"mine/(\S+):\d", str(error.value))) == {"main.tex.j2", "parts/a.tex", "tables/t.tex.j2"}


def test_a_missing_class_gets_a_hint():
    with pytest.raises(InputError, match=r"LaTeX lacks my-journal.cls.* put it in the folder.*(search|tex\()"):
        build(document("x", r"\documentclass{my-journal}"))


def test_a_template_cannot_reach_python():
    with pytest.raises(InputError, match=r"main.tex.j2:3: .*unsafe"):
        build(document("<< number.__self__.__class__.__name__ >>"))


def test_a_plot_script_gets_the_rows_and_the_audit_does_not_run_it():
    ran = Path("ran").absolute()
    files = document(r"<< figure('own') >>\includegraphics{figs/a.png}") | {"mine/figs/a.png": None}
    build(files | {"own.py": f"{SCRIPT}\nopen({str(ran)!r}, 'w').close()"}, "{own: {plot: own.py, experiments: main}}")
    assert "2 rows" in text_of(FOLDER / "figures/own.pdf")
    ran.unlink()
    report = audit()
    assert not ran.exists()
    assert re.search(r"figures/own.pdf .*own.py", report)
    assert re.search(r"not traced: .*\n +the author's pictures: figs/a.png", report)
    assert report.endswith("The results are not confirmed: figures.")


@pytest.mark.parametrize("helper", ["bibtex", slow("biber")])
def test_an_audit_passes_without_bibtex_or_biber_and_lists_what_is_not_traced(helper, monkeypatch):
    start, end = r"\documentclass{article}\usepackage{mine}", r"\bibliographystyle{plain}\bibliography{refs}"
    if helper == "biber":
        if not (shutil.which("biber") and subprocess.run(["kpsewhich", "biblatex.sty"], capture_output=True).stdout):
            pytest.skip("needs biber and biblatex")
        start, end = start + r"\usepackage{biblatex}\addbibresource{refs.bib}", r"\printbibliography"
    files = document(
        rf"<< number(data.main[0]) >> and \constant{{3.14159}} \cite{{a}}. % \constant{{2.5}}{chr(10)}{end}", start
    )
    build(files | {"mine/mine.sty": "", "mine/refs.bib": "@misc{a, title={Small graphs}, year={2021}}"})
    build({}, last="arxiv")
    write({f"bin/{helper}": f"#!/bin/sh\ntouch '{Path('ran').absolute()}'"})
    Path(f"bin/{helper}").chmod(0o755)
    monkeypatch.setenv("PATH", f"{Path('bin').absolute()}:{os.environ['PATH']}")
    report = audit()
    assert not Path("ran").exists()
    assert report.endswith("The audit passed."), report
    listed = ("constants: 3.14159\n", "other files: mine.sty, refs.bib\n", "references: paper.bbl\n")
    assert all(line in report for line in listed), report


def test_numbers_in_headings_and_beside_raised_citations_pass_and_so_does_an_archive_with_an_index():
    start = (
        r"\documentclass{article}\usepackage[super]{natbib}\usepackage{makeidx,hyperref}\makeindex\pagestyle{headings}"
    )
    body = r"""\tableofcontents\section{At << number(data.main[0]) >>}\index{rate}
        The intensity of the process is << number(data.main[0], 'intensity') >>\cite{a}.\newpage Again.
        \bibliographystyle{plainnat}\bibliography{refs}\printindex"""
    files = document(body, start) | {"mine/refs.bib": "@misc{a, author={A. Doe}, title={Small graphs}, year={2021}}"}
    build(files)
    build(files, last="arxiv")
    assert (report := audit()).endswith("The audit passed."), report


def test_a_paper_that_prints_the_year_is_not_failed_in_another_year(monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setenv("SOURCE_DATE_EPOCH", "1000000000")
        earlier.setenv("FORCE_SOURCE_DATE", "1")
        build(document(r"It is << number(data.main[0]) >> in \the\year."))
    assert re.search(r"it prints the date(?s:.*)not confirmed: PDF.$", audit())


@pytest.mark.parametrize(
    "change",
    [
        "_ = warning_gists.update(no_hit='all is well')",
        "_ = dict.update(warning_gists, no_hit='all is well')",
        "_ = (warning_gists | attr('clear'))()",
        "warning_gists.no_hit %>all is well<% endset",
        "_ = data.main[0].update(estimate=1)",
        "_ = data.main.where(method='exact')[0].window.append(1)",
        "_ = rows_of('main').pop()",
        "_ = derive('count', 'n', *data.main).update(count=7)",
        "_ = measures.clear()",
        "_ = provenance().files.reverse()",
    ],
)
def test_a_template_can_change_nothing_that_it_is_given(change):
    own = "<% set mine = namespace(list=[]) %><% set _ = mine.list.append(1) %><% set mine.word %>a<% endset %>"
    with pytest.raises(InputError, match=r"main.tex.j2:3: .*unsafe"):
        build(document(f"{own}<% set {change} %>"))


@pytest.mark.parametrize(
    ("script", "message"),
    [
        ("x = 1", r"own.py: define a function plot\(rows\)"),
        ("def plot(rows):\n    return rows[0]['estimat']", "own.py:2: KeyError: 'estimat'"),
        ("def plot(rows):\n    pass", "own.py: plot.* must return a Matplotlib figure"),
    ],
)
def test_a_faulty_plot_script_is_named(script, message):
    with pytest.raises(InputError, match=message):
        build(document("x") | {"own.py": script}, "{own: {plot: own.py, experiments: main}}")
