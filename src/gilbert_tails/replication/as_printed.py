"""The preprint's formulas exactly as printed, as evidence for our corrections. These results are wrong."""

import math
from functools import cached_property, partial
from typing import Any

import numpy as np

from gilbert_tails.errors import InputError
from gilbert_tails.estimators.crossing import Crossings
from gilbert_tails.estimators.method import Sampler
from gilbert_tails.estimators.streams import Run
from gilbert_tails.jit.structs import Floats, Rng
from gilbert_tails.model import closed_forms
from gilbert_tails.model.model import OPEN, Model
from gilbert_tails.replication.samplers import strauss
from gilbert_tails.replication.samplers.thinning import thinning_sampler
from gilbert_tails.store.jobs import JobFiles
from gilbert_tails.store.tables import Row, to_table
from gilbert_tails.study.cases import Case, Merging, Sampling, question_of
from gilbert_tails.study.measures import blocks, probability

_METHODS = ("exact", "conditional", "thinning")


def check(case: Case) -> None:
    question, model = case.question, case.question.model
    if case.method not in _METHODS:
        raise InputError(f"the methods for as_printed are {', '.join(_METHODS)}")
    if model.boundary != OPEN or model.ground or not model.count.varies:
        raise InputError("the preprint's formulas are for an intensity and an open boundary, in a box")
    theorem = (question.statistic, question.lower, question.limit) == ("missing_edges", True, 1)
    if question.certainty is not None or (case.method == "exact" and not (theorem and model.space.length >= 2)):
        raise InputError("the preprint has no formula for this; its Theorem 5 is for a line of at least 2 radii")


class _PrintedRun(Run):
    @cached_property
    def sampler(self) -> Sampler:
        question = self.winner.question
        if self.method == "conditional":
            return Sampler(partial(self._off_by_one, Crossings(question)))
        # Algorithm 4.1, with its loop condition put right, never has more points than it starts with.
        return thinning_sampler(question, super().sampler.settings["gamma"], int(question.model.mean_points))

    def _off_by_one(self, crossings: Crossings, rng: Rng, count: int) -> Floats:
        shifted = crossings.run(rng, count)["crossing"] + (1 if self.question.lower else -1)
        return np.asarray(self.question.log_tail.take(shifted, mode="clip"))


def _theorem_5(model: Model) -> float:
    """Without the stray n in its last exponent."""
    length, intensity = model.space.length, model.density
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
    target = float(question.event.factor) / (1 if question.event.unit else model.mean_edges)
    return row | {
        "target_ratio": target,
        "saddle_gamma": strauss.saddle_point_gamma(model, target),
        "ratio_as_printed": strauss.edge_ratio(model, min(math.log(row["gamma"]), 1.0)),
        "ratio_corrected": strauss.edge_ratio(model, 1 / row["gamma"]),
    }


def sample(job_files: JobFiles, settings: Sampling) -> list[Any]:
    return blocks.sample(job_files, settings, _PrintedRun)


readings = blocks.readings


def merge(job_files: JobFiles, settings: Merging) -> list[Any]:
    return [to_table([_evidence(row) for row in probability.estimate_rows(job_files, settings)])]
