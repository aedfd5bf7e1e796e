"""Quantiles of the edge count, from its histogram under crude sampling."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import bdtrik

from gilbert_tails import values
from gilbert_tails.errors import InputError
from gilbert_tails.estimators.conclusion import CONFIDENCE
from gilbert_tails.estimators.methods.crude import edge_counts
from gilbert_tails.estimators.streams import block_size, stream
from gilbert_tails.store.jobs import JobFiles
from gilbert_tails.store.tables import Row, read_rows, to_table
from gilbert_tails.study.cases import Case, Merging, Sampling


def check(case: Case) -> None:
    if not case.question.model.mean_edges:
        raise InputError("a single point has no edges, and so no quantiles; give more points")


def sample(job_files: JobFiles, settings: Sampling) -> list[Any]:
    rows = []
    for piece in settings.pieces:
        question = piece.case.question
        size, histogram = block_size(question), Counter[int]()
        for start in range(piece.start, piece.stop, size):
            rng = stream(settings.seed, f"{question.identity} quantiles", start // size)
            histogram.update(edge_counts(question.model, rng, min(size, piece.stop - start)).tolist())
        rows += [{"case": piece.case.id, "edges": edges, "count": histogram[edges]} for edges in sorted(histogram)]
    return [to_table(rows)]


def readings(rows: list[Row], settings: Sampling) -> Iterator[tuple[str, tuple[float, float]]]:
    """Each case's mean number of edges."""
    for name in (piece.case.id for piece in settings.pieces):
        edges, counts = np.array([(row["edges"], row["count"]) for row in rows if row["case"] == name]).T
        if len(edges) > 1:
            yield name, (np.average(edges, weights=counts), np.sqrt(np.cov(edges, fweights=counts) / counts.sum()))


def merge(job_files: JobFiles, settings: Merging) -> list[Any]:
    histograms = {case.stored_as: Counter[int]() for case in settings.cases}
    for file in job_files.inputs:
        for row in read_rows(job_files.folder / file):
            histograms[row["case"]][row["edges"]] += row["count"]
    seed, levels = settings.seed, settings.levels or ()
    rows = [row for case in settings.cases for row in _rows(case, seed, levels, histograms[case.stored_as])]
    return [to_table(rows)]


def _rows(case: Case, seed: int, levels: tuple[float, ...], histogram: Counter[int]) -> list[Row]:
    """The histogram's own row, then one for each level and tail."""
    edges, counts = np.array(sorted(histogram.items())).T
    total, mean = case.samples, case.question.model.precise_mean[0]
    shared = case.setting(seed) | {"event": None, "mean_edges": mean}
    sample_mean = float(np.average(edges, weights=counts))
    mean_error = float(np.sqrt(np.average((edges - sample_mean) ** 2, weights=counts) / (total - 1)))
    rows = [
        shared
        | {"tail": None, "sample_mean": sample_mean, "sample_mean_error": mean_error}
        | {"edges": edges.tolist(), "counts": counts.tolist()}
    ]

    def order_statistic(rank: int) -> int | None:
        return int(edges[np.searchsorted(counts.cumsum(), rank)]) if 1 <= rank <= total else None

    for tail in ("lower", "upper"):
        for level in levels:
            chance = level if tail == "lower" else 1 - level
            quantile = order_statistic(max(int(np.ceil(total * chance - 1e-6)), 1))
            # These ranks bracket the true quantile with at least the stated confidence, for any law.
            low, high = (np.ceil(bdtrik((1 + side * CONFIDENCE) / 2, total, chance)) for side in (-1, 1))
            rows.append(
                shared
                | {"id": f"{case.id}/{tail}{values.show(level)}", "tail": tail, "level": level, "quantile": quantile}
                | {"quantile_low": order_statistic(int(low)), "quantile_high": order_statistic(int(high) + 1)}
                | {"deviation": (quantile or 0) / mean - 1}
            )
    return rows
