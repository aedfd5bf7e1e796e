"""The jobs from estimates to the PDF."""

from pathlib import Path

from gilbert_tails.errors import InputError, suggest
from gilbert_tails.report import templates
from gilbert_tails.report.settings import Drawing, Rendering
from gilbert_tails.report.typed_numbers import refuse_typed_numbers
from gilbert_tails.store.jobs import Job, experiment_file
from gilbert_tails.store.sources import own_or_shipped
from gilbert_tails.study.config.reading import read_text
from gilbert_tails.study.study import Study
from gilbert_tails.tasks import plan_job

# The measure that each plot draws. The first that fits an experiment is its default.
PLOTS = {
    "estimates": "probability",
    "deviations": "probability",
    "histogram": "quantiles",
    "convergence": "convergence",
    "graphs": "picture",
    "crossing": "picture",
    "construction": "picture",
    "pattern": "p_values",
}
_ASSETS = (".sty", ".cls", ".tex", ".bbl", ".pdf", ".png", ".jpg")


def template_folders(study: Study) -> tuple[Path, ...]:
    standard = tuple(own_or_shipped(study.project, folder) for folder in ("paper/study", "paper/shared"))
    return standard if study.templates is None else (study.templates, *standard)


def plan_report(study: Study) -> list[Job]:
    folders, config = template_folders(study), study.config
    data = {name: experiment_file(name) for name in study.experiments} | {"comparison": "comparison.parquet"}
    tables, figures = _tables(study, data), _figures(study)
    needs = _inspect(folders, f"main{templates.SUFFIX}", data)
    context = {
        "title": config.title,
        "links": config.links,
        "measures": {name: experiment.measure for name, experiment in study.experiments.items()},
        "tables": list(tables),
        "figures": {name: job.parameters["plot"] for name, job in figures.items()},
    }
    shown = [job.outputs[0] for job in (*tables.values(), *figures.values())]
    inputs = [*data.values(), *(job.outputs[1] for job in tables.values()), *shown]
    text = plan_job("render", inputs, Rendering(f"main{templates.SUFFIX}", data, context), _sources(folders, needs))
    assets = {path.name: path for path in sorted(folders[0].glob("*")) if path.suffix in _ASSETS}
    for asset in folders[0].glob("*.tex"):
        refuse_typed_numbers([(1, "data", read_text(asset))], templates.shown(asset))
    # With the templates at hand, an error of LaTeX can be traced to its line in one of them.
    used = {name: path for job in (*tables.values(), text) for name, path in job.sources.items()}
    return [
        *tables.values(),
        *figures.values(),
        text,
        plan_job("paper", ["paper.tex", *shown], sources=assets | used),
        plan_job("arxiv", ["paper.tex", *shown], sources=assets),
    ]


def _sources(folders: tuple[Path, ...], needs: templates.Needs) -> dict[str, Path]:
    return {name: path for name in needs.digests if (path := templates.find(folders, name))}


def _inspect(folders: tuple[Path, ...], template: str, data: dict[str, str]) -> templates.Needs:
    needs = templates.inspect(folders, template)
    for name, place in needs.data.items():
        if name not in data:
            raise InputError(f"{place}: the config has no experiment '{name}'; {suggest(name, data)}")
    return needs


def _tables(study: Study, data: dict[str, str]) -> dict[str, Job]:
    """One for each template in tables/; without that folder, one for each experiment."""
    folders = template_folders(study)

    def job(name: str, template: str, context: dict[str, str]) -> Job:
        needs = _inspect(folders, template, data)
        used = {key: file for key, file in data.items() if key in needs.data or key == context.get("experiment")}
        return plan_job(
            "table", [*used.values()], Rendering(template, used, context), _sources(folders, needs), table=name
        )

    if (folders[0] / "tables").is_dir():
        files = sorted(path.name for path in (folders[0] / "tables").glob(f"[!.]*{templates.SUFFIX}"))
        names = [file.removesuffix(templates.SUFFIX) for file in files]
        return {name: job(name, f"tables/{file}", {}) for name, file in zip(names, files, strict=True)}
    return {
        name: job(name, f"{study.experiments[name].measure}{templates.SUFFIX}", {"experiment": name})
        for name in study.measuring("probability", "quantiles", "coverage", "p_values")
    }


def _figures(study: Study) -> dict[str, Job]:
    if study.config.figures is None:
        defaults = {measure: plot for plot, measure in reversed(PLOTS.items())}
        wanted = {name: (defaults[study.experiments[name].measure], [name]) for name in study.measuring(*defaults)}
    else:
        wanted = {name: (figure.plot, [*figure.experiments]) for name, figure in study.config.figures.items()}
    jobs = {}
    for name, (plot, experiments) in wanted.items():
        if plot not in PLOTS:
            raise study.document.error(("figures", name, "plot"), f"unknown plot; {suggest(plot, PLOTS)}")
        fitting = study.measuring(PLOTS[plot])
        for experiment in experiments:
            if experiment not in fitting:
                message = (
                    f"'{experiment}' is no experiment with 'measure: {PLOTS[plot]}'; {suggest(experiment, fitting)}"
                )
                raise study.document.error(("figures", name, "experiments"), message)
        jobs[name] = plan_job("figure", [*map(experiment_file, experiments)], Drawing(plot), figure=name)
    return jobs
