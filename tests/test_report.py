import math
import re
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st
from naive import approx
from projects import REPOSITORY
from scipy import stats

from gilbert_tails import InputError
from gilbert_tails.replication.verdicts import compare
from gilbert_tails.report import latex, templates
from gilbert_tails.report.typed_numbers import refuse
from gilbert_tails.store.jobs import JobFiles
from gilbert_tails.store.tables import parquet_bytes, to_table
from gilbert_tails.study.measures.probability import COLUMNS


def inspect(folder, text):
    (folder / "main.tex.j2").write_text(f"first line\n{text}\n")
    refuse(templates.faults(needs := templates.inspect((folder,), "main.tex.j2")))
    return needs


@pytest.mark.parametrize(
    "text",
    [
        r"about $2.02\times10^{-3}$",
        r"about $2 \cdot 10^{-3}$",
        "it is 2.02e-3",
        "it is 0.002 in the limit",
        "a gain of 414.8",
        "a quantile of 2012",
        "39,415 times",
        r"within 12\%",
        "20 times better",
        '<< "p is 0.0021" >>',
        r"50\% of 1.34",
    ],
)
def test_a_typed_result_is_refused_with_file_and_line(tmp_path, text):
    with pytest.raises(InputError, match=r"main\.tex\.j2:2: .* looks like a typed result"):
        inspect(tmp_path, text)


@pytest.mark.parametrize(
    "text",
    [
        r"$\frac{\lambda^2}{2}(\pi ab - \frac43(a+b) + 0.5)$",
        r"Hirsch et al.\ (2022), arXiv:2007.05965, Section~3.1 and \cite[Theorem 7.2]{last2017}",
        r"\includegraphics[width=0.85\linewidth]{a}\vspace{-1.25em} 95\% intervals",
        r"\constant{3.14159} % 2.02e-3",
        "<# 2.02e-3 #><% for row in data.table1.where(event='edges < 0.85*mean', window=[7.5]) %><% endfor %>",
    ],
)
def test_constants_and_citations_pass(tmp_path, text):
    assert list(inspect(tmp_path, text).digests) == ["main.tex.j2"]


@given(st.text(max_size=30))
def test_escaped_text_holds_no_markup_but_our_own(text):
    ours = r"\\(?:text\w+\{\}|ensuremath\{\\?[\w-]+\}|kern0pt|[#$%&_{}])|\{[\[\]*]\}"
    assert not re.search(r"[\\{}#$%&_^~\n]", re.sub(ours, "", latex.escape(text)))


def verdicts(folder, *estimates):
    """Of the published estimates, given these as ours."""
    rows = [
        {"id": f"ours/{index}", "experiment": "ours", "intensity": 2.0, "radius": 1.0, "samples": 10**5} | row
        for index, row in enumerate(estimates)
    ]
    for row in rows:
        row |= {"rel_error": row["std_error"] / row["estimate"], "warnings": []}
    (folder / "estimates.parquet").write_bytes(parquet_bytes(to_table(rows, COLUMNS), {}))
    (folder / "sources").mkdir()
    shutil.copy(REPOSITORY / "config/published.yaml", folder / "sources")
    compared = compare(JobFiles(folder, ["estimates.parquet"], [], folder / "sources"))[0].to_pylist()
    assert len(compared) == 78
    return [row for row in compared if row["quantity"] == "estimate" and row["z"] is not None]


@pytest.mark.parametrize(
    ("ours", "under_their_mean", "verdict"),
    [(1.53e-4, 1e-4, "agrees"), (1.4e-4, 1.54e-4, "agrees under the authors' μ"), (1.4e-4, 1.4e-4, "differs")],
)
def test_verdicts_follow_the_stated_rule(tmp_path, ours, under_their_mean, verdict):
    case = {"window": [25.0, 25.0], "method": "conditional", "std_error": 5e-7}
    (row,) = verdicts(
        tmp_path,
        case | {"event": "edges < 0.8*mean", "estimate": ours},
        case | {"event": "edges < 0.8*3795.742944", "estimate": under_their_mean},
    )
    assert row["z"] == approx((1.542e-4 - 0.0005e-4 - ours) / math.hypot(7.05e-7, 5e-7), abs=1e-3)
    assert row["z_limit"] == approx(stats.norm.isf(0.01 / 2 / 78))
    assert row["verdict"] == verdict


@pytest.mark.parametrize(("exact", "verdict"), [(1.31e-3, "agrees once a misprint is corrected"), (2e-3, "differs")])
def test_a_misprint_is_accepted_only_if_its_correction_agrees(tmp_path, exact, verdict):
    case = {"window": [7.5], "event": "edges <= 1", "method": "crude", "estimate": 1e-3, "std_error": 1e-4}
    (row,) = verdicts(tmp_path, case | {"log10_exact": math.log10(exact)})
    assert row["verdict"] == verdict


@pytest.mark.parametrize(
    ("slopes", "error", "between"),
    [
        ([1, 2, 5, 3, 2], 0.01, "3-4"),
        ([1, 4.7, 5, 3, 2], 0.07, "3-4"),  # The two slopes differ by 2.1 standard errors,
        ([1, 4.7, 5, 3, 2], 0.08, "2-4"),  # and here by 1.9.
        ([1, 5, 3, 4.9, 2], 0.1, "2-5"),
        ([1, 2, 3, 4], 0.01, ""),
        ([4, 3, 2, 1], 0.01, ""),
        ([], 0.01, ""),
    ],
)
def test_the_takeover_follows_the_steepest_step_and_those_that_tie_with_it(slopes, error, between):
    heights = [sum(slopes[:at]) / math.log(10) for at in range(len(slopes) + 1)]
    rows = [{"id": str(at), "limit": at, "log10_estimate": -y, "rel_error": error} for at, y in enumerate(heights)]
    theory = templates.environment((REPOSITORY / "paper",)).get_template("theory.tex.j2").module
    assert theory.with_bend(rows, caller=lambda first, last: f"{first['id']}-{last['id']}").strip() == between
