"""An author gets the documents that they wrote, and is told of all that was left out."""

import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from projects import Project
from test_own_paper import FOLDER, SCRIPT, STUDY, _in_an_empty_folder, audit, build, document, plan, text_of, write  # noqa: F401

from gilbert_tails import InputError
from gilbert_tails.audit.results import Results
from gilbert_tails.audit.trace import trace
from gilbert_tails.report import preflight
from gilbert_tails.report.archive import without_comments
from gilbert_tails.store.sources import SHIPPED

WHOLE = "\\documentclass{article}\n\\begin{document}\n%s\n\\end{document}\n"


@pytest.mark.parametrize("name", ["main.tex", "article.tex.j2", "paper.tex"])
def test_the_paper_is_the_folder_s_document_whatever_it_is_called(name):
    drawing = WHOLE.replace("article", "standalone") % "x"
    build({f"mine/{name}": WHOLE % "MINE << number(data.main[0], digits=2) >>", "mine/drawing.tex": drawing})
    assert re.match(r"MINE 0.017", text_of(FOLDER / "paper.pdf"))


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            document(r"\input{sec}") | {"mine/sec.tex": "\n<< number(data.main[0]) >>"},
            r"sec.tex:2: .*include 'sec.tex.j2'",
        ),
        (document("{{ number(data.main[0]) }}"), r"main.tex.j2:3: .* Write << value >>"),
        ({"mine/a.tex.j2": WHOLE % "a", "mine/b.tex.j2": WHOLE % "b"}, "which of a.tex.j2 and b.tex.j2 is the paper"),
        (document("a") | {"mine/my notes.tex.j2": WHOLE % "b"}, "cannot give my notes.pdf"),
        (
            document("<< number(data.main[0], decimals=2) >>"),
            r"j2:3: .*'decimals'. It takes number\(row, field, digits=",
        ),
        (document("<< table('main', title='a') >>"), r"It takes table\(name, caption=..., label=..., columns="),
        (document("<< table('mian') >>"), r"j2:3: there is no table 'mian'; did you mean 'main'"),
        (document("<< number(data.main[0].estimate ^ 2) >>"), r"j2:3: .* written \*\*"),
        (document("<< data.main[0].estimate | round(3) >>"), r"j2:3: .*digits=3"),
        (document("<< figure() >>"), r"It takes figure\(name\)"),
    ],
)
def test_a_slip_is_refused_before_any_job(files, message):
    with pytest.raises(InputError, match=message):
        plan(files)


@pytest.mark.parametrize(
    ("body", "files", "message"),
    [
        (r"\def\a{sec}\input{\a}", {"mine/sec.tex": "<< title >>"}, "sec.tex:1: .* printed as it stands"),
        ("<< number(data.main.where(window='4x4')[0]) >>", {}, "no row has window 4x4; these have 5, 6"),
        ("<< number(data.main[0].estimat) >>", {}, "has no field 'estimat'; did you mean 'estimate'"),
        ("<< number(data.main.estimate) >>", {}, "pick one row"),
        ("<< data.main.like() >>", {}, r"It takes like\(other\)"),
        ("<% import 'macros.tex.j2' as show %><< show.span(rows=[], by=1) >>", {}, r"span takes \(rows, field\)"),
        ("<< table('t', caption='a') >>", {"mine/tables/t.tex.j2": "a"}, "the table 't' takes no caption"),
        ("<< table('main', columns=['estimat']) >>", {}, "did you mean 'estimate'"),
    ],
)
def test_a_later_slip_is_told_in_the_author_s_words(body, files, message):
    with pytest.raises(InputError, match=message) as error:
        build(document(body) | files)
    assert not re.search("<locals>|gilbert_tails|object", str(error.value))


def test_tables_take_a_caption_a_label_and_columns():
    body = r"""<< table('main', caption='R&D, 5 # _', label='tab:a', digits=2) >>
        << table('main', caption='The \textbf{rate} & $\nu$ %', label='b',
            columns={'estimate': '$\bar p$', 'limit': 'k_1'}) >>
        <% call table('main', columns=['event', 'intensity']) %>At << number(data.main[0], 'intensity') >>.<% endcall %>
        See \ref{tab:a} and \ref{b}."""
    build(document(body))
    text = text_of(FOLDER / "paper.pdf")
    assert re.search(r"1: R&D, 5 #.*0.017 .*2: The rate & ?\u03bd ?%.*window ?¯p ?k.1.*3: At 2. ?event ?λ", text), text
    assert "See 1 and 2." in text
    assert audit().endswith("The audit passed.")


def test_a_supplement_is_built_traced_and_audited():
    start = r"\documentclass{article}\usepackage{xr}\externaldocument{main}"
    ratio = "<< number(data.main[0].estimate / data.main[1].estimate, digits=4, name='ratio') >>"
    files = document(r"\section{A}\section{B}\label{b} It is << number(data.main[0]) >> at 2.4~GHz.")
    build(files | {"mine/more.tex.j2": document(rf"Section \ref{{b}} has the ratio {ratio}.", start).popitem()[1]})
    value = re.match(r"Section 2 has the ratio (\d.\d{3})", text_of(FOLDER / "more.pdf"))[1]
    report = audit()
    assert report.endswith("The audit passed."), report
    assert "addresses: 2.4\n" in report
    assert re.search(r"in more.pdf\n.*r1.estimate / r2.estimate.*\n  r1: row main/5/", trace(Results(FOLDER), value))

    project, pdf = Project(Path()), (FOLDER / "more.pdf").read_bytes()
    shutil.copy(FOLDER / "paper.pdf", FOLDER / "more.pdf")
    project.forge_records(FOLDER)
    assert re.search(r"FAILED  PDF.*\n +more.pdf", audit())
    (FOLDER / "more.pdf").write_bytes(pdf)
    rows = project.rows(FOLDER / "numbers.parquet")
    schema = pq.read_table(FOLDER / "numbers.parquet").schema
    rows[1]["formula"] = "r2.estimate / r1.estimate"
    pq.write_table(pa.Table.from_pylist(rows, schema), FOLDER / "numbers.parquet")
    project.forge_records(FOLDER)
    assert "FAILED  text" in audit()


def test_a_bare_number_expands_to_its_digits_and_is_held_in_its_place():
    start = r"\documentclass{article}\newcommand{\num}[1]{\edef\x{#1}[\meaning\x]}"
    if subprocess.run(["kpsewhich", "siunitx.sty"], capture_output=True).stdout:
        start = r"\documentclass{article}\usepackage{siunitx}"
    body = r"It is \num{<< number(data.main[1], bare=true, digits=3) >>} \cite{a}."
    body += r"\bibliographystyle{plain}\bibliography{a}"
    build(document(body, start) | {"mine/a.bib": "@misc{a, title={T}}"})
    assert re.search(r"6.\d\d(e-| ?× ?10 ?−)3", text_of(FOLDER / "paper.pdf"))
    assert (report := audit()).endswith("The audit passed."), report


def test_helpers_and_matplotlibrc_apply_and_are_tracked():
    script = SCRIPT.replace("from matplotlib.figure import Figure", "from parts.base import Figure, WORD")
    files = document("<< figure('own') >><< figure('std') >>") | {
        "matplotlibrc": "font.family: DejaVu Sans Mono # wide"
    }
    files |= {"own.py": script.replace('rows")', "{WORD} {open('note.txt').read()}\")"), "note.txt": "read"}
    files |= {"parts/base.py": "from matplotlib.figure import Figure\nfrom .words import WORD"}
    files |= {"parts/words.py": "WORD = 'helped'", "other.py": ""}
    figures = "{own: {plot: own.py, experiments: main}, std: {plot: estimates, experiments: main}}"
    sources = [{*job.sources} for job in plan(files, figures) if job.task in ("own_plot", "figure")]
    assert sources == [{"own.py", "note.txt", "parts/base.py", "parts/words.py", "matplotlibrc"}, {"matplotlibrc"}]
    build(files, figures)
    assert "2 helped read" in text_of(FOLDER / "figures/own.pdf")
    assert all(b"DejaVuSansMono" in (FOLDER / f"figures/{name}.pdf").read_bytes() for name in ("own", "std"))
    assert "std.pdf" not in audit()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("lines.linewdth: 3", "matplotlibrc:2: Matplotlib has no setting"),
        ("lines.linewidth: thick", "matplotlibrc:2: .*thick"),
        ("axes.prop_cycle: cycler(color=[c for c in 'rg'])", "lists of plain values"),
        ("font.family: No Such Font", "finds no font No Such Font"),
    ],
)
def test_a_faulty_matplotlibrc_is_refused_before_any_job(line, message):
    files = document("x") | {"matplotlibrc": f"axes.prop_cycle: cycler('color', ['1f77b4', 'r'])\n{line}"}
    with pytest.raises(InputError, match=message):
        plan(files, "{std: {plot: estimates, experiments: main}}")


def test_the_archive_holds_nothing_private():
    body = "\n".join(
        [
            "% PRIVATE 1",
            r"a% PRIVATE 2",
            r"b 95\% \verb|%kept| \url{a%20b}\\% PRIVATE 3",
            "  % PRIVATE 4",
            r"\begin{verbatim}",
            "% kept too",
            r"\end{verbatim}",
            r"c \iffalse PRIVATE 5 \fi",
            r"\iffalse PRIVATE \ifx\a\b PRIVATE \else PRIVATE \fi \else kept \fi \if0 PRIVATE \fi \input{a.txt}",
            r"d \input{part}\cite{a}\bibliographystyle{plain}\bibliography{a}",
        ]
    )
    files = document(body, r"\documentclass{article}\usepackage{url,own}")
    files["mine/main.tex.j2"] += "PRIVATE 6"
    files |= {"mine/part.tex": "e\r\n% PRIVATE 7\r\nf", "mine/own.sty": "% PRIVATE 8\n\\def\\a{}%PRIVATE 9"}
    files["mine/a.txt"] = "g % PRIVATE\n\\endinput\nPRIVATE"
    files["mine/a.bib"] = "PRIVATE 10 @misc{a, title={T}, annote={PRIVATE 11}}"
    build(files)
    build(files, last="arxiv")
    with tarfile.open(FOLDER / "arxiv.tar.gz") as archive:
        packed = b"".join(archive.extractfile(each).read() for each in archive)
    assert (b"PRIVATE" in packed, packed.count(b"kept")) == (False, 3)
    assert (report := audit()).endswith("The audit passed."), report
    licensed = b"% Copyright 2020 A. Doe\n"
    assert without_comments("journal.cls", licensed) == licensed


def test_an_archive_that_would_give_other_pages_is_refused():
    files = document(r"\verbatiminput{code.tex}", r"\documentclass{article}\usepackage{verbatim}")
    with pytest.raises(InputError, match=r"without its comments, the paper gives other pages"):
        build(files | {"mine/code.tex": "a % shown"}, last="arxiv")


@pytest.mark.parametrize(
    ("start", "body", "message"),
    [
        (r"\documentclass{no-journal}", "", "LaTeX lacks no-journal.cls"),
        (r"\documentclass{article}\title{<< number(data.main[0]) >>}\usepackage{own}", "", "lacks no-package.sty"),
        (r"\documentclass{article}\font\x=nofont10", "", "LaTeX lacks nofont10.tfm"),
        (r"\documentclass{article}", r"<< table('main') >>\bibliographystyle{no-style}", "lacks no-style.bst"),
    ],
)
def test_what_tex_lacks_is_found_without_results(start, body, message):
    write(document(body, start) | {"mine/own.sty": r"\RequirePackage{no-package}"})
    with pytest.raises(InputError, match=message):
        preflight.check((Path("mine"), SHIPPED / "paper/shared"))


def test_a_font_that_latex_would_replace_is_named_without_results(capsys):
    write(document("a", r"\documentclass{article}\renewcommand{\rmdefault}{No-Font}"))
    preflight.check((Path("mine"), SHIPPED / "paper/shared"))
    assert "LaTeX lacks OT1No-Font.fd" in capsys.readouterr().err


def test_a_build_prints_a_line_a_job_and_ends_with_what_it_left_out_and_the_pdf():
    def run(*arguments):
        command = [sys.executable, "-m", "gilbert_tails", *arguments]
        return subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True).stdout

    run("init", ".")
    body = "<% for row in data.main.where(window='4x4') %><% endfor %><% if data.main.where(window=9) %><% endif %>a"
    files = document(body) | {"mine/more.tex.j2": WHOLE % "b", "mine/draft.tex": "", "mine/old.tex.j2": ""}
    write(files | {"study.yaml": f"{STUDY}figures: {{}}", "mine/tables/t.tex.j2": "t"})
    *jobs, _, miss, unused, last = run("build", "paper", "--configfile", "study.yaml").splitlines()
    assert [re.match(rf"\[(\d+)/{len(jobs)}\] \w+ results/", line)[1] for line in jobs] == [
        *map(str, range(1, len(jobs) + 1))
    ]
    assert miss == "note: main.tex.j2:3: no row has window 4x4; these have 5, 6"
    assert unused == "note: no document uses mine/draft.tex, mine/tables/t.tex.j2, mine/old.tex.j2"
    assert last == "Read results/study/paper.pdf and results/study/more.pdf."

    write(document("a", r"\documentclass{no-journal}") | {"study.yaml": STUDY.replace("exact", "crude")})
    assert "LaTeX lacks no-journal.cls" in run("build", "--configfile", "study.yaml")
    assert not (FOLDER / "shards").exists()
