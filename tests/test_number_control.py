"""How a number looks, and arithmetic on numbers."""

import math
from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from naive import approx

from gilbert_tails import InputError
from gilbert_tails.report import formulas, latex, templates
from gilbert_tails.report.formatting import styled
from gilbert_tails.report.numbers import Ledger, derive
from gilbert_tails.report.rows import Rows, StoredRow


def row(name, log10, rel_error, **more):
    value = 10.0**log10
    fields = {"id": name, "estimate": value, "log10_estimate": log10, "rel_error": rel_error, "event": name}
    fields |= {"std_error": value * rel_error, "method": "tilted", "window": [4.0, 5.0], "intensity": 0.5}
    return StoredRow(fields | {"variance_gain": 414.8, "ci_high": value, "points": None} | more, "experiments/a")


ROWS = {"a": row("a", math.log10(2.0239e-3), 0.00642), "b": row("b", math.log10(8e-3), 0.03)}
ROWS |= {"tiny": row("tiny", -400, 0.05), "tinier": row("tinier", -401, 0.05)}
ROWS["bound"] = StoredRow(ROWS["a"] | dict.fromkeys(["log10_estimate", "rel_error"]) | {"id": "n"}, "x")


def printed(text):
    ledger, jinja = Ledger("paper.tex", lambda file: "render"), templates.environment(())
    text = jinja.from_string(f"<< {text} >>").render(number=ledger.number, derive=derive, **ROWS)
    ledger.drop_unprinted(text)
    assert [*map(latex.markup_of, ledger.entries.values())] == latex.TRACED.findall(text)
    return next(iter(ledger.entries.values()), {"text": text})


@pytest.mark.parametrize(
    ("tag", "text"),
    [
        ("number(a)", "(2.024 ± 0.013)e-3"),
        ("number(a, error=false)", "2.02e-3"),
        ("number(a, digits=2)", "2.0e-3"),
        ("number(a, digits=3, error=true)", "(2.02 ± 0.02)e-3"),
        ("number(a, percent=true, digits=2)", "0.20%"),
        ("number(a, percent=true)", "(0.2024 ± 0.0013)%"),
        ("number(a, bare=true)", "2.024(13)e-3"),
        ("number(tiny, digits=2)", "1.0e-400"),
        ("number(bound, digits=1)", "< 2e-3"),
        ("number(a, 'variance_gain', digits=2)", "410"),
        ("number(a, name='p')", "(2.024 ± 0.013)e-3"),
        ("number(a.window[1])", "5"),
        ("number(1 - a.estimate)", "0.997976 ± 0.000013"),
        ("1 - number(a)", "0.997976 ± 0.000013"),
        ("number(number(b) / number(a), digits=2)", "4.0"),
        ("number(a) * 2", "(4.048 ± 0.026)e-3"),
        ("number(tiny.estimate / tinier.estimate)", "10.00 ± 0.71"),
        ("number(a.estimate - a.estimate)", "0"),
        ("number(exp(-a.intensity * pi))", "0.208"),
        ("number(a.estimate * a.variance_gain)", "0.840"),
        ("number([a, b] | map(attribute='estimate') | sum, error=false)", "0.0100"),
        ("number(100 * derive('count', 'n', a, b).count / 8)", "25"),
        ("number(0.5 * derive('count', 'n', a, b).count + 0.25)", "1.25"),
        ("number(1 - bound.estimate)", "--"),
        ("number(log(-a.estimate))", "--"),
    ],
)
def test_a_tag_prints(tag, text):
    assert printed(tag)["text"] == text


@given(st.floats(1e-300, 1e300), st.floats(1e-9, 3), st.integers(1, 9), st.booleans())
def test_a_styled_number_reads_back_to_its_digits(value, rel_error, digits, percent):
    text = styled(Decimal(value), Decimal(value * rel_error), digits, percent=percent, bare=True)
    assert Decimal(text) == Decimal(f"{Decimal(value):.{digits - 1}e}").scaleb(2 * percent)


def test_the_error_of_a_formula_is_that_of_simulated_estimates():
    a, b = (
        ROWS[name]["estimate"] * (1 + ROWS[name]["rel_error"] * z)
        for name, z in zip("ab", np.random.default_rng(0).normal(size=(2, 40_000)), strict=True)
    )
    _, error = formulas.evaluate("sqrt(r1.estimate) * log(r2.estimate)", [ROWS["a"], ROWS["b"]])
    assert float(error) == approx(np.std(np.sqrt(a) * np.log(b)), rel=4 / math.sqrt(2 * 40_000))
    shared = [each | {"curve": "c", "run": 1} for each in (ROWS["a"], ROWS["b"])]
    assert float(formulas.evaluate("r1.estimate / r2.estimate", shared)[1]) == approx(0.25299 * 0.03642, rel=1e-4)


@pytest.mark.parametrize(
    ("tag", "cause"),
    [
        ("1 - a.estimate", "write number"),
        ("'p = ' ~ (1 - a.estimate)", "write number"),
        ("number(0.0021)", "takes a row"),
        ("number(a.estimate, 'rel_error')", "goes with a row"),
        ("number(2 * pi)", "rests on no row"),
        ("number(a, digits=0)", "digits takes"),
        ("number(a, error='no')", "true or false"),
        ("number(1 - bound.estimate, bare=true)", "no bare form"),
    ],
)
def test_a_number_without_a_trace_or_with_a_bad_option_is_refused(tag, cause):
    with pytest.raises(InputError, match=cause):
        printed(tag)


def test_a_stored_formula_cannot_reach_python():
    with pytest.raises(InputError, match="cannot compute"):
        formulas.evaluate("__import__('os').getcwd()", [])


@pytest.mark.parametrize(
    "wanted",
    [
        *({"window": each} for each in ("4x5", "4 × 5.0", [4, 5], (4, 5), ["4x5"])),
        *({"intensity": each} for each in ("0.5", "5e-1", 0.5, [0.5], "0.5..0.6..0.1")),
        {"event": "EDGES ≤ mean*.5"},
        {"boundary": "Periodic"},
        {"methods": "AUTO"},
        {"region": "shapes/shore.wkt"},
    ],
)
def test_a_selection_takes_any_spelling_of_the_config(wanted):
    first = row("a", -1, 0.1, event="edges <= 0.5*mean", boundary="torus", requested_method="auto", region="shore.wkt")
    other = row("b", -1, 0.1, window=[5.0], intensity=2.0, boundary="open", requested_method="tilted", region=None)
    misses = []
    rows = Rows([first, other], misses.append)
    assert (rows.where(**wanted), rows.without(**wanted), bool(misses)) == ([first], [other], ".." in str(wanted))
    misses.clear()
    assert rows.where(window=["5", "6x6"]) == [other]
    assert [miss.text for miss in misses] == ["no row has window 6x6; these have 4x5, 5"]
