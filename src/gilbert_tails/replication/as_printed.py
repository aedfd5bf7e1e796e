"""The preprint's formulas exactly as printed, as evidence for our corrections. These results are wrong."""

import math
from functools import cached_property, partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.estimators import strauss
from gilbert_tails.estimators.crossing import run_crossings
from gilbert_tails.estimators.methods.thinning import run_thinning
from gilbert_tails.estimators.sampler import Rng, Sampler
from gilbert_tails.estimators.streams import Run
from gilbert_tails.kernels.proposals.uniform import Uniform
from gilbert_tails.model import closed_forms
from gilbert_tails.model.model import Model
from gilbert_tails.store.jobs import Place
from gilbert_tails.store.tables import Row, to_table
from gilbert_tails.study.cases import Merging, Sampling, question_of
from gilbert_tails.study.measures import blocks, probability


class _PrintedRun(Run):
    @cached_property
    def sampler(self) -> Sampler:
        question = self.question
        if self.method == "conditional":
            return Sampler(self._off_by_one)
        # Algorithm 3, with its loop condition put right, never has more points than it starts with.
        settings, start = self._prepare("thinning").settings, int(question.model.mean_points)
        return Sampler(partial(run_thinning, question, settings["gamma"], start), settings)

    def _off_by_one(self, rng: Rng, count: int) -> NDArray[np.float64]:
        question = self.question
        crossings = run_crossings(question, Uniform(), rng, np.full(count, question.capacity)).outcomes["crossing"]
        return np.asarray(question.log_tail.take(crossings + (1 if question.lower else -1), mode="clip"))


def _theorem_5(model: Model) -> float:
    """Without the stray n in its last exponent."""
    length, intensity = model.sides[0], model.mean_points / model.sides[0]
    return (
        math.exp(closed_forms.log_few_missing_edges(length, model.mean_points, 0))
        + (intensity * (length - 2)) ** 2 / 2 * math.exp(-intensity * length)
        + (length - 3 / 2) * intensity**2 * math.exp(-intensity * (length - 1))
    )


def _evidence(row: Row) -> Row:
    question = question_of(row)
    model = question.model
    if row["method"] == "exact":
        value = _theorem_5(model)
        log10 = math.log10(value) if value else None
        return row | {"estimate": value, "ci_low": value, "ci_high": value, "log10_estimate": log10}
    if row["method"] != "thinning":
        return row
    target = float(question.event.factor) / (1 if question.event.of_mean else model.mean_edges)
    return row | {
        "target_ratio": target,
        "saddle_gamma": strauss.saddle_point_gamma(model, target),
        "ratio_as_printed": strauss.edge_ratio(model, min(math.log(row["gamma"]), 1.0)),
        "ratio_corrected": strauss.edge_ratio(model, 1 / row["gamma"]),
    }


def sample(place: Place, settings: Sampling) -> list[Any]:
    return blocks.sample(place, settings, _PrintedRun)


readings = blocks.readings


def merge(place: Place, settings: Merging) -> list[Any]:
    return [to_table([_evidence(row) for row in probability.estimate_rows(place, settings)])]
