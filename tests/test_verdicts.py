"""The exact references behind the verdicts."""

import math

import numpy as np
import pytest
from naive import approx
from projects import REPOSITORY
from scipy import stats

from gilbert_tails import estimate
from gilbert_tails.replication import verdicts
from gilbert_tails.replication.sweep_law import gain_score, sweep_law, variance_score
from gilbert_tails.study.cases import question_of
from gilbert_tails.study.config.published import read_published


def preprint_samples(length, intensity, limit, count, rng):
    """The preprint's Algorithms 2.1 and 2.2, for many samples at once."""
    position, searching = rng.exponential(1 / intensity, count), np.full(count, limit == 1)
    while searching.any():
        gap = rng.exponential(1 / intensity, count)
        position += gap * searching
        searching &= gap > 1
    skipped = np.zeros(count)
    while (position < length).any():
        skipped += np.clip(length - position, 0, 1)
        position += 1 + rng.exponential(1 / intensity, count)
    return np.exp(-intensity * skipped)


@pytest.mark.parametrize("length", [1.3, 3.5])
@pytest.mark.parametrize("limit", [0, 1])
def test_the_law_has_the_exact_mean_and_the_sampled_variance_within_4_standard_errors(length, limit):
    law = sweep_law(length, 2, limit)
    assert law.mean == approx(estimate(f"edges <= {limit}", window=length, intensity=2).estimate, rel=1e-4)
    squares = (preprint_samples(length, 2, limit, 200_000, np.random.default_rng(1)) - law.mean) ** 2
    assert abs(law.variance - squares.mean()) < 4 * stats.sem(squares)


def test_scores_of_simulated_runs_are_normal_within_4_standard_errors_under_a_heavy_tail():
    law, samples, runs, rng = sweep_law(7.5, 2, 0), 10**6, 2000, np.random.default_rng(2)
    counts = rng.multinomial(samples, law.chances / law.chances.sum(), runs) / samples
    variances = counts @ law.values**2 - (counts @ law.values) ** 2
    crude = rng.binomial(samples, law.mean, runs) / samples
    for z in (-2, -1, 1, 2):
        level = stats.norm.cdf(z)
        tolerance = 4 * math.sqrt(level * (1 - level) / runs) / stats.norm.pdf(z)
        assert variance_score(law, samples, np.quantile(variances, level)) == approx(z, abs=tolerance)
        gain = np.quantile(crude * (1 - crude) / variances, level)
        assert gain_score(law, samples, gain) == approx(z, abs=tolerance)


@pytest.mark.parametrize("our_error", [1.0e-6, 2.5e-6])
def test_a_verdict_with_an_exact_reference_does_not_depend_on_our_run(our_error):
    start = "published/table2/7.5/edges-le-0/"
    published = [row for row in read_published(REPOSITORY / "config/published.yaml") if row["id"].startswith(start)]
    ours = published[0] | {"id": "ours/0", "experiment": "ours", "estimate": 2.3e-4, "std_error": our_error}
    ours |= {"rel_error": our_error / 2.3e-4, "variance_gain": 100.0, "variance_rel_error": 0.5, "warnings": []}
    ours["log10_exact"] = estimate("edges <= 0", window=7.5, intensity=2).log10_estimate
    judged = [verdicts._judge(row, {question_of(ours).identity: [ours]}, [], 3.83) for row in published]
    assert [(row["verdict"], row["reference_method"]) for row in judged] == [("differs", "exact")] * 3
    assert [row["reference"] for row in judged] == approx([2.3184e-4, 1.505e-6, 102.3], rel=1e-3)
