import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from naive import approx
from scipy import stats

from gilbert_tails import estimate, notation
from gilbert_tails.estimators.conclusion import conclude
from gilbert_tails.estimators.summary import Summary, summarise
from gilbert_tails.estimators.trust import pareto_k
from gilbert_tails.model.question import ask

LOGS = st.lists(st.floats(-8, 0) | st.just(-math.inf), min_size=1, max_size=30)


@given(st.lists(LOGS, min_size=1, max_size=5), st.sampled_from([0, -5000]))
def test_merged_summaries_have_the_moments_of_all_samples(parts, offset):
    total = sum((summarise(np.array(part) + offset) for part in parts), Summary())
    samples = np.exp(np.concatenate(parts))
    assert (total.samples, total.hits) == (len(samples), np.count_nonzero(samples))
    if total.hits:
        assert total.log_mean - offset == approx(math.log(samples.mean()), abs=1e-9)
        moments = [((samples / samples.mean() - 1) ** power).sum() for power in (2, 3, 4)]
        assert [total.squares, total.cubes, total.fourths] == approx(moments, abs=1e-7)


@pytest.mark.parametrize("shape", [-0.2, 0.3, 1.0])
def test_pareto_k_recovers_a_known_shape_within_4_standard_errors(shape):
    draws = stats.genpareto.rvs(shape, size=100_000, random_state=0)
    assert abs(pareto_k(summarise(np.log(draws))) - shape) < 4 * (1 + shape) / math.sqrt(255)


@pytest.mark.parametrize("samples", [400, 2000])
def test_intervals_cover_the_mean_of_a_skewed_law_within_4_standard_errors(samples):
    """Below 400 effective samples, intervals may err on the safe side."""
    question, runs = ask("edges <= 3", 10, 2), np.random.default_rng(0).normal(-6, 1, (2000, samples))
    results = [conclude(question, "conditional", 1, {}, summarise(run)) for run in runs]
    excess = np.mean([result.ci_low < math.exp(-5.5) < result.ci_high for result in results]) - 0.95
    assert (-excess if samples == 400 else abs(excess)) < 4 * math.sqrt(0.95 * 0.05 / len(runs))


def test_the_few_runs_that_pass_with_too_few_samples_still_cover():
    """Most of these runs warn. Without the allowance for missed samples, under 85% of the others cover."""
    question, runs = ask("edges <= 3", 10, 2), np.random.default_rng(0).normal(-8, 2, (1500, 2000))
    results = [conclude(question, "conditional", 1, {}, summarise(run)) for run in runs]
    covered = [result.ci_low < math.exp(-6) < result.ci_high for result in results if not result.warnings]
    assert 300 < len(covered) < 900
    assert np.mean(covered) >= 0.92


def test_a_crude_interval_is_clopper_and_pearsons():
    result = estimate("edges <= 0", window=5, intensity=2, method="crude")
    expected = stats.binomtest(round(result.estimate * result.samples), result.samples).proportion_ci()
    assert (result.ci_low, result.ci_high) == approx(tuple(expected))


def test_a_nearly_certain_event_warns_that_its_error_bar_rests_on_few_samples():
    result = estimate("edges < 2*mean", window="10x10", intensity=2, method="conditional", samples=1000)
    assert "opposite event" in result.warnings[0]


def test_no_hit_gives_an_upper_bound():
    result = estimate("edges <= 0", window=40, intensity=2, method="crude", samples=1000)
    assert (result.std_error, result.ci_low) == (None, 0)
    assert (1 - result.ci_high) ** 1000 == approx(0.05)
    assert "< 3.0e-3" in str(result)
    assert "upper bound" in result.warnings[0]


def test_a_probability_below_a_double_is_reported_by_its_logarithm():
    setting = {"event": "edges <= 10", "window": (0.5, 0.5), "intensity": 4000}
    result, exact = estimate(**setting, method="conditional", samples=300), estimate(**setting)
    assert (result.estimate, exact.estimate) == (0, 0)
    expected = np.logaddexp.reduce(stats.poisson.logpmf(range(6), 1000)) / math.log(10)  # All points are joined.
    assert [result.log10_estimate, exact.log10_estimate] == approx([expected] * 2)
    assert "range of a double" in exact.warnings[0]
    assert f"e{math.floor(exact.log10_estimate)}" in str(exact)


@given(st.floats(-3000, -0.01), st.floats(1e-6, 0.05))
def test_notation_shows_a_value_and_its_error_to_within_a_tenth_of_the_error(log10, rel_error):
    pair, _, exponent = notation.with_error(log10, rel_error).partition("e")
    true = 10 ** (log10 - int(exponent or 0))
    shown = [float(part) for part in pair.strip("()").split(" ± ")]
    assert shown == approx([true, true * rel_error], abs=0.1 * true * rel_error)
