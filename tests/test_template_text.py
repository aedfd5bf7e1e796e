"""What authors type: the guard against typed results, and LaTeX that looks like a template tag."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gilbert_tails import InputError
from gilbert_tails.report import templates
from gilbert_tails.report.typed_numbers import excused_numbers, refuse, typed_numbers, unfilled_tags

ORDINARY = [
    "This was first studied in 2021.",
    "Gilbert's 1961 paper, the summer of 2020, the 1960s, 2019--2021 and from 1990 to 2005",
    r"\date{20 December 2026}\address{Main Street 120, 9747 AG Groningen}",
    "Funded by grant XY123456, by DMS-1234567 and by EP/N012345/1.",
    "Supported under grant agreement No.~101001234, and by grants 2019-04567 and\n390685813.",
    r"doi:10.1007/s11009-021-09857-7, 10.1214/19-AOP1387 and \doi{10.1002/sta4.5}",
    r"Proposition 3.1, Corollary~2.10, Theorems 2.1 and 2.12, Eq.~(4.11), Appendix A.10, \S 3.2 and pp.~101--110",
    r"\includegraphics[scale=0.75, trim=100 20 0 0]{figs/run_2048-0.25.png}\input{sections/part100}",
    r"the file data\_1000.csv, Python 3.11, release 2.4.1, SHA-256 and the class 60D05",
    r"\citep[see][p.~120]{doe2021,roe:1999.12}\textcite{a100}\cref{eq:1.25}\nocite{b2000}",
    r"\setlength{\tabcolsep}{2.5pt}\widowpenalty=10000 \definecolor{sea}{rgb}{0.12,0.55,0.75}",
    r"\begin{tikzpicture}[scale=1.25]\draw (0.25,1.5) -- (2.75,0);\end{tikzpicture}",
    r"\def\BibTeX{B\kern-.025em b\kern-.125emX} 978-1-6654-1234-5/26/\$31.00 \ccsdesc[500]{Networks}",
    r"PACS 64.60.ah, 02.50.-r; CC BY 4.0; Phys. Rev. Lett. \textbf{116}, 061102 (2016)",
]
RESULTS = [
    "the quantile is 2012",
    "there are 2012 edges",
    r"lower & 1892 & 3 \\",
    r"$p\approx0.0021$",
    r"$n\le2407$",
    "Table 4, 2.02 is",
    "Figure 0.0021",
    "In 2021 we found 0.0021",
    "Our grant paid for a gain of 414.8",
    "Funded by grant 123456. The gain is 415",
    r"\node at (1.25,0) {0.0021};",
    r"\caption[short]{p is 0.0021}\label{fig:2021}",
    r"\href{https://example.org}{0.0021}",
    r"\resizebox{\linewidth}{!}{414.8}",
    r"$[p=0.0021]$",
    r"\qty{3.7}{\percent}",
    r"the estimate is $3.1\cdot 10^{6}$",
]


@pytest.mark.parametrize("text", ORDINARY)
def test_ordinary_numbers_pass(text):
    assert typed_numbers(text, "a.tex") == []


@pytest.mark.parametrize(
    ("text", "listed"),
    [
        ("221 College Road. At 2.4~GHz and intensity 0.016.", ["221", "2.4", "0.016"]),
        (r"Main Street 120, 9747 AG Groningen\\Cambridge, MA 02139, USA; Room 301", ["120", "9747", "02139", "301"]),
        (r"\author{A. Doe\thanks{Tel. 617 555 0100}}", ["617", "555", "0100"]),
        (r"IEEE 802.11n at $250\,\mathrm{kbps}$, $-92.5$~dBm and a 100-metre range", ["802.11", "250", "92.5", "100"]),
        (r"\SI{2.45}{\giga\hertz}, $120^\circ$ and 500 milliseconds", ["2.45", "120", "500"]),
        (
            r"$1.6\times10^{-2}$, 10{,}000 samples, 1.6\% and $10^{-6}$",
            [r"1.6\times10^{-2}", "10{,}000", r"1.6\%", "10^{-6}"],
        ),
    ],
)
def test_settings_units_and_addresses_pass_and_are_listed(text, listed):
    settings = ["0.016", "10000", "1e-06"]
    assert typed_numbers(text, "a.tex", settings) == []
    assert excused_numbers(text, settings) == listed
    assert len(typed_numbers(f"{text}. It is 0.0161 here, and 414 more in 10001 Monte Carlo runs.", "a", settings)) == 3


@pytest.mark.parametrize(
    ("text", "is_tag"),
    [
        *((text, True) for text in ("<< number(row) >>", "<<row.event|event>>", "<% for row in rows %>", "<# note #>")),
        *((text, True) for text in ("{{ number(data.main[0]) }}", "« table('main') »", "{% if a %}", "<< title >>")),
        *((text, False) for text in ("% << number(row) >>", r"\verb|<< number(row) >>|", "$a << b$, $c >> d$")),
        *((text, False) for text in ("<< Bonjour. Oui >>", "the number(s) of rows", r"\left<#1\right>")),
    ],
)
def test_a_tag_that_nothing_would_fill_is_found(text, is_tag):
    assert bool(unfilled_tags(f"Some text.\n{text}", "a.tex", is_template=False)) == is_tag


@pytest.mark.parametrize("text", RESULTS)
def test_a_result_among_them_is_still_caught(text):
    assert len(typed_numbers(text, "a.tex")) == 1


@given(st.sampled_from(ORDINARY), st.floats(1e-30, 0.09), st.sampled_from(["{:.3e}", "{:.4f}"]))
def test_a_probability_after_any_ordinary_text_is_caught_on_its_line(text, value, style):
    (hit,) = typed_numbers(f"{text}\nIt is {style.format(value)} here.", "a.tex")
    assert hit.startswith(f"a.tex:{len(text.splitlines()) + 1}: '{style.format(value)}'")


def test_all_hits_in_all_templates_are_listed_at_once(tmp_path):
    (tmp_path / "main.tex.j2").write_text("0.123 and 414.8\n<% include 'more.tex.j2' %>\n")
    (tmp_path / "more.tex.j2").write_text("<# one\ntwo #>\n39,415\n")
    with pytest.raises(InputError, match=r"(?s)main.tex.j2:1: '0.123'.*:1: '414.8'.*more.tex.j2:3: '39,415'"):
        refuse(templates.faults(templates.inspect((tmp_path,), "main.tex.j2")))


@pytest.mark.parametrize(
    ("text", "rendered"),
    [
        (r"\left<#1\right> <# note #>x", r"\left<#1\right> x"),
        (r"$n << m$ and $k >> 1$, << 'a' >>", "$n << m$ and $k >> 1$, a"),
        (r"\[ n << \sqrt{m} \]", r"\[ n << \sqrt{m} \]"),
        ("<#1st comment #><% raw %>$n << m$<% endraw %>", "$n << m$"),
    ],
)
def test_latex_that_looks_like_a_tag_prints_as_typed(tmp_path, text, rendered):
    (tmp_path / "main.tex.j2").write_text(text)
    templates.inspect((tmp_path,), "main.tex.j2")
    assert templates.environment((tmp_path,)).get_template("main.tex.j2").render() == rendered


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("$f << g(n)$", r":2: '<<' opens a template tag .* write '<\{\}<', or \\ll"),
        ("<< number(data.main[0])\n\nMore text.", ":2: '<<' opens a template tag that is not closed"),
        ("a <# b\nc", r":2: '<#' opens a template tag .* write '<\{\}#'"),
        ("<% include 'absent.tex.j2' %>", ":2: there is no template 'absent.tex.j2'"),
    ],
)
def test_a_broken_tag_is_explained_on_the_line_where_it_opens(tmp_path, text, message):
    (tmp_path / "main.tex.j2").write_text(f"<< 'fine' >>\n{text}\n")
    with pytest.raises(InputError, match=message):
        templates.inspect((tmp_path,), "main.tex.j2")
