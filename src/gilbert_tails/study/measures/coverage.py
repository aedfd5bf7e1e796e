"""How often the 95% intervals of short runs cover a precise value. A case is tuned once for all its runs."""

from typing import Any

from gilbert_tails.errors import InputError
from gilbert_tails.estimators import trust
from gilbert_tails.estimators.conclusion import binomial_interval, conclude
from gilbert_tails.estimators.streams import Run, stream
from gilbert_tails.estimators.summary import summarise
from gilbert_tails.store.jobs import JobFiles
from gilbert_tails.store.tables import Row, read_rows, to_table
from gilbert_tails.study.cases import Merging, Sampling, identity_of
from gilbert_tails.study.estimates import most_precise

_PLAIN_ERRORS = 1.96  # on each side of a normal 95% interval


def sample(job_files: JobFiles, settings: Sampling) -> list[Any]:
    seed, rows = settings.seed, []
    for piece in settings.pieces:
        case = piece.case
        run = Run(case.question, case.method, seed, case.gamma)
        for index in range(piece.start, piece.stop):
            rng = stream(seed, f"{run.question.identity} {run.method} coverage", index)
            summary = summarise(run.sampler.draw(rng, case.samples))
            result = conclude(run.question, run.method, seed, run.settings, summary)
            rows.append(
                {"case": case.id, "replication": index, "method": run.method}
                | {"ci_low": result.ci_low, "ci_high": result.ci_high, "warned": bool(result.warnings)}
                | {"estimate": result.estimate, "std_error": result.std_error or 0.0}
                | {"raised": run.method != "crude" and trust.allowance(summary) > 0}
            )
    return [to_table(rows)]


def _plain_coverage(runs: list[Row], truth: float) -> Row:
    """That of the estimate ± 1.96 errors, how much wider ours is, and how often it has an allowance."""
    if any("estimate" not in run for run in runs):  # Format 2 stored only our interval.
        return {}
    covered = sum(abs(run["estimate"] - truth) <= _PLAIN_ERRORS * run["std_error"] for run in runs)
    ours = sum(run["ci_high"] - run["ci_low"] for run in runs)
    plain = sum(2 * _PLAIN_ERRORS * run["std_error"] for run in runs)
    shares = {"plain_coverage": covered / len(runs), "raised": sum(run["raised"] for run in runs) / len(runs)}
    return shares | {"width_ratio": ours / plain if plain else None}


def merge(job_files: JobFiles, settings: Merging) -> list[Any]:
    *shards, reference_file = job_files.inputs
    references = most_precise(read_rows(job_files.folder / reference_file))
    runs: dict[str, list[Row]] = {case.stored_as: [] for case in settings.cases}
    for file in shards:
        for row in read_rows(job_files.folder / file):
            runs[row["case"]].append(row)
    rows = []
    for case in settings.cases:
        own, reference = runs[case.stored_as], references[identity_of(case.setting(settings.seed))]
        if not reference["estimate"]:
            raise InputError(f"{reference['id']} is no reference for coverage: it is 0 or below the range of a double")
        covers = [run["ci_low"] <= reference["estimate"] <= run["ci_high"] for run in own]
        silent_misses = sum(not (covered or run["warned"]) for covered, run in zip(covers, own, strict=True))
        low, high = binomial_interval(sum(covers), len(own))
        rows.append(
            case.setting(settings.seed)
            | {"method": own[0]["method"], "replications": len(own), "reference": reference["id"]}
            | {"coverage": sum(covers) / len(own), "coverage_low": low, "coverage_high": high}
            | {"warned": sum(run["warned"] for run in own) / len(own), "silent_misses": silent_misses / len(own)}
            | _plain_coverage(own, reference["estimate"])
        )
    return [to_table(rows)]
