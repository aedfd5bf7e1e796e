"""The jobs that a results folder must follow from, as the installed code plans them.

Records tell only what the author asked for: cases, figures and templates. Which task makes a file, what it reads and
what it writes are decided here.
"""

from dataclasses import replace
from pathlib import Path

from gilbert_tails.audit.results import Results
from gilbert_tails.errors import InputError
from gilbert_tails.report.plan import Outline, plan_documents, settings_of
from gilbert_tails.report.settings import Drawing, Script
from gilbert_tails.store.jobs import Job, experiment_file
from gilbert_tails.store.tables import settings_in
from gilbert_tails.study.cases import Merging, Sampling
from gilbert_tails.study.plan import plan_summaries
from gilbert_tails.tasks import plan_job, settings_as


def _asked(results: Results, file: str) -> Job:
    if (record := results.record(file)) is None:
        raise InputError(f"{file} has no readable record")
    return record.job


def _experiments_read(asked: Job, known: list[str]) -> list[str]:
    files = [file for file in asked.inputs if not file.startswith("shards/")]
    if strangers := {*files} - {*map(experiment_file, known)}:
        raise InputError(f"{asked.outputs[0]} is made from {min(strangers)}, which is no experiment that it may read")
    return files


def _experiment(results: Results, name: str, measures: dict[str, str]) -> list[Job]:
    """By their own metadata, the shards must be of the experiment's cases and seed, and hold each sample once."""
    asked, measure, seed = _asked(results, experiment_file(name)), measures[name], results.study["seed"]
    merging = replace(settings_as(Merging, asked), measure=measure)
    references = _experiments_read(asked, [each for each in measures if measures[each] == "probability"])
    cases, drawn, shards = {case.stored_as: case.in_shards for case in merging.cases}, dict[str, int](), []
    for shard in (Path(file).stem for file in asked.inputs if file not in references):
        file = f"shards/{name}/{shard}.parquet"
        own = settings_in(results.folder / file) | {"measure": measure}
        sampling = settings_as(Sampling, replace(asked, parameters=own))
        fits = sampling.seed == seed and sampling.pattern == merging.pattern
        for piece in sampling.pieces:
            case = cases.get(piece.case.id)
            fits &= case is not None and replace(piece.case, samples=case.samples) == case
            fits &= piece.start == drawn.get(piece.case.id, 0)
            drawn[piece.case.id] = piece.stop or piece.case.samples  # An open-ended case has one piece, of no length.
        if not fits:
            raise InputError(f"{file} holds other samples than {experiment_file(name)} is said to have")
        shards.append(plan_job("simulate", (), sampling, asked.sources, experiment=name, shard=shard))
    if merging.seed != seed or min(len(cases), len({case.id for case in merging.cases})) < len(merging.cases):
        raise InputError(f"{experiment_file(name)} is said to have another seed than the study, or a case twice")
    if measure != "coverage" and any(stop != cases[case].samples for case, stop in drawn.items()):
        raise InputError(f"{experiment_file(name)} lacks some of its shards")
    inputs = [shard.outputs[0] for shard in shards] + references * (measure == "coverage")
    return [*shards, plan_job("merge", inputs, merging, asked.sources, experiment=name)]


def _figure(results: Results, name: str, plot: str, measures: dict[str, str]) -> Job:
    asked = _asked(results, f"figures/{name}.pdf")
    task, kind = ("own_plot", Script) if plot == "own" else ("figure", Drawing)
    return plan_job(task, _experiments_read(asked, [*measures]), settings_as(kind, asked), asked.sources, figure=name)


def plan_audit(results: Results, templates: Path) -> list[Job]:
    """`templates` is a folder with a copy of each source of the paper."""
    rendering = _asked(results, "paper.tex").parameters
    context, measures = rendering["context"], dict(rendering["context"]["measures"])
    jobs = [job for name in measures for job in _experiment(results, name, measures)]
    costs = _asked(results, "costs.parquet").sources if "costs.parquet" in rendering["data"].values() else {}
    for job in plan_summaries(measures, _asked(results, "comparison.parquet").sources, costs):
        # A build keeps these files when the config only reorders its experiments.
        order = _asked(results, job.outputs[0]).inputs
        jobs.append(replace(job, inputs=order) if sorted(order) == sorted(job.inputs) else job)
    figures = {name: _figure(results, name, plot, measures) for name, plot in context["figures"].items()}
    if results.keeps_sources:
        outline = Outline(
            (templates,), results.study["title"], context["links"], measures, bool(costs), figures, settings_of(jobs)
        )
        return jobs + [job for job in plan_documents(outline) if job.task != "arxiv"]
    shown = [*(plan_job("table", table=name) for name in context["tables"]), *figures.values(), plan_job("render")]
    return [*jobs, *shown, plan_job("paper", [job.outputs[0] for job in shown])]
