"""Probabilities with their errors: the rows of estimates.parquet."""

import json
import math
from typing import Any

from gilbert_tails import values
from gilbert_tails.estimators.conclusion import conclude, exactly
from gilbert_tails.estimators.summary import Summary
from gilbert_tails.model import closed_forms
from gilbert_tails.model.question import Question
from gilbert_tails.result import Estimate
from gilbert_tails.store.jobs import JobFiles
from gilbert_tails.store.tables import Row, to_table
from gilbert_tails.study.cases import Case, Merging
from gilbert_tails.study.measures.blocks import running_totals

COLUMNS = {
    "id": str,
    "experiment": str,
    "window": list[float],
    "intensity": float,
    "radius": float,
    "event": str,
    "method": str,
    "samples": int,
    "seed": int,
    "estimate": float,
    "std_error": float,
    "log10_estimate": float,
    "rel_error": float,
    "ci_low": float,
    "ci_high": float,
    "relative_variance": float,
    "variance_rel_error": float,
    "variance_gain": float,
    "effective_samples": float,
    "pareto_k": float,
    "log10_lower_bound": float,
    "log10_exact": float,
    "z_exact": float,
    "mean_edges": float,
    "limit": int,
    "requested_method": str,
    "gamma": float,
    "settings": str,
    "warnings": list[str],
    "warning_codes": list[str],
    "points": int,
    "boundary": str,
    "window_text": str,
    "region": str,
    "density": str,
}


def estimate_row(case: Case, seed: int, sampled: tuple[Row, Summary] | None) -> Row:
    question = case.question
    block, total = sampled or ({}, Summary())
    if sampled:
        effort = case.effort if case.is_one_piece else None
        result = conclude(question, block["method"], seed, json.loads(block["settings"]), total, effort)
    else:
        result = exactly(question, seed)
    return row_of(case, question, result, total)


def row_of(case: Case, question: Question, result: Estimate, total: Summary) -> Row:
    log_exact = closed_forms.log_probability(question)
    known = log_exact is not None and log_exact > -math.inf
    z = None
    if log_exact is not None and total.squares and result.log10_estimate is not None and result.rel_error:
        z = -math.expm1(min(log_exact - result.log10_estimate * math.log(10), 700)) / result.rel_error
    row = case.setting(result.seed) | result.to_dict()
    row |= {
        "variance_rel_error": total.variance_rel_error,
        "log10_exact": (log_exact or 0.0) / math.log(10) if known else None,
        "z_exact": z,
        "mean_edges": question.model.precise_mean[0],
        "limit": question.limit,
        "window_text": values.show_window(case.window),
        "requested_method": case.method,
        "gamma": result.settings.get("gamma"),
        "settings": json.dumps(result.settings),
    }
    return {name: row[name] for name in COLUMNS}


def estimate_rows(job_files: JobFiles, settings: Merging) -> list[Row]:
    final = {row["case"]: (row, total) for row, total in running_totals(job_files)}
    return [estimate_row(case, settings.seed, final.get(case.stored_as)) for case in settings.cases]


def merge(job_files: JobFiles, settings: Merging) -> list[Any]:
    return [to_table(estimate_rows(job_files, settings), COLUMNS)]
