"""The jobs from shards to estimates and their comparison with published values."""

import math

from gilbert_tails.estimators import auto, registry
from gilbert_tails.estimators.streams import block_size, sample_work
from gilbert_tails.store.jobs import Job, experiment_file, plan_job
from gilbert_tails.study.cases import Case, Piece, question_of
from gilbert_tails.study.study import Study

MAX_PIECES = 100_000
_SHARD_WORK = 2e9  # in uniform points: some seconds
_SAMPLED_BY = {"probability": "blocks", "convergence": "blocks"}


def plan_estimates(study: Study) -> list[Job]:
    jobs = []
    # Every job comes after those that it reads, so experiments with a reference come last.
    for name, experiment in sorted(study.experiments.items(), key=lambda item: bool(item[1].reference)):
        shards = _shards(study, name)
        inputs = [shard.outputs[0] for shard in shards]
        inputs += [experiment_file(experiment.reference)] if experiment.reference else []
        parameters = {"seed": study.config.seed, "cases": study.cases[name], "levels": experiment.levels}
        jobs += [
            *shards,
            plan_job(f"study.measures.{experiment.measure}:merge", [experiment_file(name)], inputs, parameters),
        ]
    estimated = [experiment_file(name) for name in study.measuring("probability")]
    compared = ["estimates.parquet", *map(experiment_file, study.measuring("quantiles"))]
    return [
        *jobs,
        plan_job("study.estimates:collect", ["estimates.parquet", "estimates.csv"], estimated, {}),
        plan_job("replication.verdicts:compare", ["comparison.parquet"], compared, {"published": study.published}),
    ]


def work(case: Case) -> float:
    """Of one sample, in uniform points."""
    method = registry.METHODS.get(case["method"], registry.METHODS["tilted"])
    return sample_work(question_of(case)) * method.cost


def _shard_size(study: Study, name: str, cases: list[Case]) -> int:
    """It does not depend on the number of samples, so raising that keeps the full shards."""
    experiment = study.experiments[name]
    if experiment.measure == "picture":
        return max(case["samples"] for case in cases)
    if experiment.replications:
        cost, unit = sum(work(case) * case["samples"] for case in cases), 1
    else:
        cost, unit = sum(map(work, cases)), max(block_size(question_of(case)) for case in cases)
    if experiment.shard_samples:
        return math.ceil(experiment.shard_samples / unit) * unit
    units = max(_SHARD_WORK / cost / unit, 1)
    decade = 10 ** int(math.log10(units))
    return int(max(step * decade for step in (1, 2, 5) if step * decade <= units) * unit)


def _shards(study: Study, name: str) -> list[Job]:
    experiment = study.experiments[name]
    cases = [
        case
        for case in study.cases[name]
        if experiment.measure == "quantiles" or not registry.is_exact(question_of(case), case["method"])
    ]
    if not cases:
        return []
    size = _shard_size(study, name, cases)
    totals = [experiment.replications or case["samples"] for case in cases]
    count = math.ceil(max(totals) / size)
    if (planned := sum(math.ceil(total / size) for total in totals)) > MAX_PIECES:
        message = (
            f"{planned:,} shards times cases are beyond the limit of {MAX_PIECES:,}; raise shard_samples above {size:,}"
        )
        raise study.document.error(("experiments", name) if study.config.experiments else (), message)
    task = f"study.measures.{_SAMPLED_BY.get(experiment.measure, experiment.measure)}:sample"
    loads = tuple(sorted({module for case in cases for module in _loaded_modules(case)}))
    jobs = []
    for index in range(count):
        pieces = []
        for case, total in zip(cases, totals, strict=True):
            if (start := index * size) < (stop := min(start + size, total)):
                so_far = case.copy()
                so_far["samples"] = case["samples"] if experiment.replications else stop
                pieces.append(Piece(case=so_far, start=start, stop=stop))
        parameters = {"seed": study.config.seed, "pieces": pieces}
        jobs.append(plan_job(task, [f"shards/{name}/{index}.parquet"], [], parameters, loads))
    return jobs


def _loaded_modules(case: Case) -> list[str]:
    question, methods = question_of(case), [case["method"]]
    if methods == [registry.AUTO]:
        methods = [method for method in registry.applicable(question) if method in auto.CANDIDATES]
    return [f"kernels.statistics.{question.statistic}", *(f"estimators.methods.{method}" for method in methods)]
