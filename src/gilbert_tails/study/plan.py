"""The jobs from shards to estimates and their comparison with published values."""

import math
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from gilbert_tails.curves.survey import seconds_of
from gilbert_tails.estimators import registry
from gilbert_tails.estimators.streams import block_size
from gilbert_tails.store.jobs import Job, experiment_file
from gilbert_tails.study.cases import ESTIMATING, SAMPLED_MEASURES, Case, Merging, Piece, Sampling
from gilbert_tails.study.study import Study
from gilbert_tails.tasks import plan_job
from gilbert_tails.work import SECOND

MAX_PIECES = 100_000
_SHARD_WORK = 30 * SECOND
_MOST_APART = 500  # Of so many cases, starting a job for each takes minutes.
Shard = tuple[list[Piece], float]  # with the seconds that it may take


def plan_estimates(study: Study) -> list[Job]:
    jobs = []
    for name, experiment in study.experiments.items():
        if name in study.patterns:
            jobs += _pattern_jobs(study, name)
            continue
        shards = _shards(study, name)
        inputs = [shard.outputs[0] for shard in shards]
        inputs += [experiment_file(experiment.reference)] if experiment.reference else []
        settings = Merging(experiment.measure, study.config.seed, study.cases[name], experiment.levels)
        jobs += [*shards, plan_job("merge", inputs, settings, _sources(study.cases[name]), experiment=name)]
    published = {"published.yaml": study.published} if study.published else {}
    costs = {"costs.yaml": study.costs} if study.costs else {}
    return jobs + plan_summaries(study.measures, published, costs)


def _sources(cases: Iterable[Case]) -> dict[str, Path]:
    return {key: file for case in cases for key, file in case.files.items()}


def plan_summaries(measures: dict[str, str], published: dict[str, Path], costs: dict[str, Path]) -> list[Job]:
    """The files that span experiments. `measures` has each experiment's measure, and the others are sources."""

    def rows_of(*wanted: str) -> list[str]:
        return [experiment_file(name) for name, measure in measures.items() if measure in wanted]

    return [
        plan_job("estimates", rows_of(*ESTIMATING)),
        plan_job("compare", ["estimates.parquet", *rows_of("quantiles")], sources=published),
        *([plan_job("costs", sources=costs)] if costs else []),
    ]


def _pattern_jobs(study: Study, name: str) -> list[Job]:
    (case, sources), experiment, seed = study.patterns[name], study.experiments[name], study.config.seed
    sampling = Sampling(experiment.measure, seed, (), pattern=case)
    shard = plan_job("simulate", settings=sampling, sources=sources, experiment=name, shard=0)
    merging = Merging(experiment.measure, seed, (), pattern=case, credit=experiment.credit)
    merge = plan_job("merge", shard.outputs, merging, shard.sources, experiment=name)
    # The work depends on how rare the pattern turns out to be. Time and memory are guessed from the file's size.
    size = sources[case.data].stat().st_size
    return [replace(shard, seconds=len(case.radii) * (30 + size / 5e4), points=20 * size), merge]


def work(case: Case) -> float:
    """Of one sample."""
    return registry.planned_work(case.question, case.method)


def _shard_size(study: Study, name: str, cases: list[Case]) -> int:
    """It does not depend on the number of samples, so raising that keeps the full shards."""
    experiment = study.experiments[name]
    if experiment.measure == "picture":
        return max(case.samples for case in cases)
    if experiment.replications:
        cost, unit = sum(work(case) * case.samples for case in cases), 1
    else:
        cost, unit = sum(map(work, cases)), max(block_size(case.question) for case in cases)
    if experiment.shard_samples:
        return math.ceil(experiment.shard_samples / unit) * unit
    units = max(_SHARD_WORK / cost / unit, 1)
    decade = 10 ** int(math.log10(units))
    return int(max(step * decade for step in (1, 2, 5) if step * decade <= units) * unit)


def _batches(study: Study, name: str) -> list[list[Case]]:
    """The cases that share their jobs."""
    always = study.experiments[name].measure in ("quantiles", "curve", *SAMPLED_MEASURES)
    cases = [case for case in study.cases[name] if always or not registry.is_exact(case.question, case.method)]
    size = study.config.shard_cases or math.ceil(len(cases) / _MOST_APART) or 1
    return [[case.in_shards for case in cases[start : start + size]] for start in range(0, len(cases), size)]


def _shards(study: Study, name: str) -> list[Job]:
    """Those of a single case are named after it, so that they stay when other cases come and go."""
    experiment, jobs, room = study.experiments[name], list[Job](), MAX_PIECES
    for batch in _batches(study, name):
        counted, whole = ([case for case in batch if case.is_one_piece == kind] for kind in (False, True))
        shards = _counted_shards(study, name, counted, room) if counted else []
        room -= sum(len(pieces) for pieces, _ in shards)
        for index, (pieces, seconds) in enumerate(shards + _open_shards(whole)):
            settings = Sampling(experiment.measure, study.config.seed, tuple(pieces))
            shard = len(jobs) if (study.config.shard_cases or len(batch)) > 1 else f"{batch[0].id}-{index}"
            job = plan_job("simulate", (), settings, _sources(batch), experiment=name, shard=shard)
            points = max(_capacity(piece.case) for piece in pieces)
            jobs.append(replace(job, seconds=Job.seconds + seconds, points=points))
    return jobs


def _capacity(case: Case) -> int:
    ends = [case.axis.question(case.axis.needed[-1])] if case.is_curve else []
    return max(question.capacity for question in (case.question, *ends))


def _open_shards(cases: list[Case]) -> list[Shard]:
    """A run that decides its own length cannot be split. Each job takes a few such cases, for their whole budget."""

    def seconds(case: Case) -> float:
        if case.is_curve:
            return min(seconds_of(case.effort), len(case.axis.needed) * case.effort.seconds)
        most = math.inf if case.rel_error or case.method == registry.AUTO else case.samples * work(case) / SECOND
        return min(most, case.effort.seconds)

    size = min(math.ceil(len(cases) / 8), 25) or 1
    chunks = (cases[start : start + size] for start in range(0, len(cases), size))
    return [([Piece(case, 0, 0) for case in chunk], sum(map(seconds, chunk))) for chunk in chunks]


def _counted_shards(study: Study, name: str, cases: list[Case], most: int) -> list[Shard]:
    experiment, size = study.experiments[name], _shard_size(study, name, cases)
    totals = [experiment.replications or case.samples for case in cases]
    if sum(math.ceil(total / size) for total in totals) > most:
        message = (
            f"its shards times its cases are beyond the limit of {MAX_PIECES:,}; raise shard_samples above {size:,}"
        )
        raise study.document.error(("experiments", name) if study.config.experiments else (), message)
    costs = [work(case) * (case.samples if experiment.replications else 1) for case in cases]
    shards = []
    for start in range(0, max(totals), size):
        pieces, seconds = [], 0.0
        for case, total, cost in zip(cases, totals, costs, strict=True):
            if start < (stop := min(start + size, total)):
                # A full shard does not know how many samples follow it, so it is kept when they are raised.
                pieces.append(Piece(case if experiment.replications else replace(case, samples=stop), start, stop))
                seconds += (stop - start) * cost / SECOND
        shards.append((pieces, seconds))
    return shards
