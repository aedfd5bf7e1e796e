import operator
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from gilbert_tails import InputError, estimate
from gilbert_tails.model.events import parse_event
from gilbert_tails.model.question import ask

RELATIONS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


@given(st.sampled_from(sorted(RELATIONS)), st.integers(-20, 200), st.integers(0, 22))
def test_the_limit_is_exact_on_integers(relation, tenths, edges):
    event = parse_event(f"edges {relation} {tenths / 10}")
    assert ((edges <= event.limit(0)) == event.lower) == RELATIONS[relation](edges, Fraction(tenths, 10))


@given(st.text(alphabet="edgsman<>=*/ 0189.,≤-", max_size=20))
def test_any_text_is_refused_or_reads_back_the_same(text):
    try:
        event = parse_event(f"edges{text}")
    except InputError:
        return
    assert parse_event(event.text) == event


def test_a_mean_that_is_a_whole_number_is_not_lost_to_rounding():
    assert [ask(f"edges {relation} mean", 5, 2).limit for relation in ("<", "<=")] == [17, 18]


@pytest.mark.parametrize("typed", ["EDGES ≤ 0.50 * Mean", " edges<=mean*.5", "edges <= 5e-1×mean"])
def test_spellings_have_one_canonical_form(typed):
    assert parse_event(typed).text == "edges <= 0.5*mean"


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        *((typed, "not connected") for typed in ("Disconnected", "unconnected", "not_connected", "!connected")),
        ("not disconnected", "connected"),
        ("non-planar", "not planar"),
        ("Max Degree<=2", "max_degree <= 2"),
        ("largest component ≥ .9N", "largest_component >= 0.9*n"),
        ("components < n / 2 + 1", "components < n/2+1"),
    ],
)
def test_events_are_read_as_people_type_them(typed, meant):
    assert parse_event(typed) == parse_event(meant)
    assert parse_event(typed).text == meant


def test_a_level_may_be_in_terms_of_a_fixed_count():
    levels = [ask(f"largest_component >= {level}", 5, points=70).limit + 1 for level in ("0.9*n", "n/3", "n-1", "n")]
    assert levels == [63, 24, 69, 70]
    with pytest.raises(InputError, match="give points, not intensity"):
        estimate("largest_component >= 0.9*n", window=5, intensity=2)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("edgs < 3", "did you mean 'edges'"),
        ("edges < 0,8*mean", "ambiguous"),
        ("edges == 3", "compare with"),
        ("triangles < mean", "plain number"),
        ("forest <= 1", "takes no level"),
        ("edges < mean/0", "multiple of"),
        ("edges < 1e300", "beyond the limit"),
        ("disconected", "'connected' or 'not connected'"),
        ("not edges < 3", "plain comparison"),
        ("edges < 1..5", "`curve` takes a range"),
        ("edges < n*mean", "multiple of"),
        ("edges < __import__('os')", "cannot read"),
    ],
)
def test_a_bad_event_is_refused_with_its_cause(typed, cause):
    with pytest.raises(InputError, match=cause):
        parse_event(typed)
