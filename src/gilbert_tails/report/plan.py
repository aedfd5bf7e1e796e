"""The jobs from estimates to the PDF."""

import ast
import re
from dataclasses import dataclass
from pathlib import Path

from gilbert_tails.errors import InputError, suggest
from gilbert_tails.report import own_files, templates
from gilbert_tails.report.settings import Drawing, Rendering, Script
from gilbert_tails.store.jobs import Job, experiment_file
from gilbert_tails.store.sources import SHIPPED, own_or_shipped
from gilbert_tails.study.cases import Case
from gilbert_tails.study.config.keys import Figure
from gilbert_tails.study.study import Study
from gilbert_tails.tasks import plan_job

# The measure that each plot draws. The first that fits an experiment is its default.
PLOTS = {
    "estimates": "probability",
    "deviations": "probability",
    "curve": "curve",
    "histogram": "quantiles",
    "convergence": "convergence",
    "graphs": "picture",
    "crossing": "picture",
    "construction": "picture",
    "pattern": "p_values",
}
_MAIN = f"main{templates.SUFFIX}"


def template_folders(study: Study) -> tuple[Path, ...]:
    """In the order in which they are searched. The last holds what a project of an earlier release lacks."""
    standard = [own_or_shipped(study.project, folder) for folder in ("paper/study", "paper/shared")]
    return (*([study.templates] if study.templates else []), *standard, SHIPPED / "paper/shared")


@dataclass(frozen=True)
class Outline:
    """All that the report's jobs depend on. A build takes it from the config, and an audit from the results."""

    folders: tuple[Path, ...]
    title: str
    links: bool
    measures: dict[str, str]  # of each experiment
    has_costs: bool
    figures: dict[str, Job]


def plan_report(study: Study) -> list[Job]:
    config, folders = study.config, template_folders(study)
    return plan_documents(
        Outline(folders, config.title, config.links, study.measures, bool(study.costs), _figures(study))
    )


def plan_documents(outline: Outline) -> list[Job]:
    folders, figures = outline.folders, outline.figures
    data = {name: experiment_file(name) for name in outline.measures} | {"comparison": "comparison.parquet"}
    data |= {"costs": "costs.parquet"} if outline.has_costs else {}
    own = own_files.listed(folders[0])
    texts = {name: own_files.text_of(path) for name, path in own.items() if name.endswith((".tex", ".bib", ".bbl"))}
    _refuse_typed_results(folders, own, texts)
    tables = _tables(outline, data)
    context = {
        "title": outline.title,
        "links": outline.links,
        "measures": outline.measures,
        "tables": list(tables),
        "figures": {name: job.parameters.get("plot", "own") for name, job in figures.items()},
    }
    shown = [job.outputs[0] for job in (*tables.values(), *figures.values())]
    for name in own.keys() & set(shown):
        raise InputError(f"{own[name]} has the name of a file that this study makes; rename it")
    inputs = [*data.values(), *(job.outputs[1] for job in tables.values()), *shown]
    letters = "".join(sorted(letter for letter in set("".join(texts.values())) if not letter.isascii()))
    sources = _sources(folders, _inspect(folders, _MAIN, data)) | _sources(
        folders, _inspect(folders, templates.MACROS, data)
    )
    text = plan_job("render", inputs, Rendering(_MAIN, data, context, letters), sources)
    # With the templates at hand, an error of LaTeX can be traced to its line in one of them.
    used = {name: path for job in (*tables.values(), text) for name, path in job.sources.items()}
    documents = [plan_job(task, ["paper.tex", *shown], sources=own | used) for task in ("paper", "arxiv")]
    return [*tables.values(), *figures.values(), text, *documents]


def _table_templates(folder: Path) -> list[str]:
    return sorted(f"tables/{path.name}" for path in (folder / "tables").glob(f"[!.]*{templates.SUFFIX}"))


def _refuse_typed_results(folders: tuple[Path, ...], own: dict[str, Path], texts: dict[str, str]) -> None:
    """All at once, and before any sampling. Of the plain files, those count that an \\input or \\include names.

    Whatever else LaTeX turns out to read is checked when the paper is compiled.
    """
    sources = [*texts.values(), *map(own_files.text_of, folders[0].rglob(f"[!.]*{templates.SUFFIX}"))]
    named = set(re.findall(r"\\(?:input|include)\s*\{(?:\./)?([^{}]+)\}", "".join(sources)))
    read = {name: path for name, path in own.items() if {name, name.removesuffix(".tex")} & named}
    templates.inspect(folders, _MAIN, *_table_templates(folders[0]), typed_elsewhere=own_files.typed_results(read))


def _sources(folders: tuple[Path, ...], needs: templates.Needs) -> dict[str, Path]:
    return {name: path for name in needs.digests if (path := templates.find(folders, name))}


def _inspect(folders: tuple[Path, ...], template: str, data: dict[str, str]) -> templates.Needs:
    needs = templates.inspect(folders, template)
    for name, place in needs.data.items():
        if name not in data:
            raise InputError(f"{place}: the config has no experiment '{name}'; {suggest(name, data)}")
    return needs


def _tables(outline: Outline, data: dict[str, str]) -> dict[str, Job]:
    """One for each template in tables/; without any, one for each experiment."""
    folders = outline.folders

    def job(name: str, template: str, context: dict[str, str]) -> Job:
        needs = _inspect(folders, template, data)
        used = {key: file for key, file in data.items() if key in needs.data or key == context.get("experiment")}
        return plan_job(
            "table", [*used.values()], Rendering(template, used, context), _sources(folders, needs), table=name
        )

    if files := _table_templates(folders[0]):
        return {(name := Path(file).name.removesuffix(templates.SUFFIX)): job(name, file, {}) for file in files}
    return {
        name: job(name, f"{measure}{templates.SUFFIX}", {"experiment": name})
        for name, measure in outline.measures.items()
        if measure in ("probability", "curve", "quantiles", "coverage", "p_values")
    }


def _as_in_the_preprint(case: Case) -> bool:
    model = case.question.model
    return case.question.definition.counts_edges and model.count.varies and not (model.space.periodic or model.ground)


def _figures(study: Study) -> dict[str, Job]:
    wanted = study.config.figures
    if wanted is None:
        defaults = {measure: plot for plot, measure in reversed(PLOTS.items())}
        wanted = {
            name: Figure.model_validate({"plot": defaults[study.experiments[name].measure], "experiments": name})
            for name in study.measuring(*defaults)
        }
    return {name: _figure(study, name, figure) for name, figure in wanted.items()}


def _figure(study: Study, name: str, figure: Figure) -> Job:
    own, error = figure.plot.endswith(".py"), study.document.error
    if not own and figure.plot not in PLOTS:
        message = f"unknown plot, and no script ending in .py; {suggest(figure.plot, PLOTS)}"
        raise error(("figures", name, "plot"), message)
    fitting = list(study.experiments) if own else study.measuring(PLOTS[figure.plot])
    for experiment in figure.experiments:
        if experiment not in fitting:
            kind = "" if own else f" with 'measure: {PLOTS[figure.plot]}'"
            message = f"'{experiment}' is no experiment{kind}; {suggest(experiment, fitting)}"
            raise error(("figures", name, "experiments"), message)
        if figure.plot in ("crossing", "construction") and not all(map(_as_in_the_preprint, study.cases[experiment])):
            message = f"'{figure.plot}' shows the edge count with an intensity and an open boundary; use 'graphs'"
            raise error(("figures", name, "plot"), message)
    inputs = [*map(experiment_file, figure.experiments)]
    if not own:
        return plan_job("figure", inputs, Drawing(figure.plot, figure.width), figure=name)
    script = _script(study, name, figure.plot)
    return plan_job("own_plot", inputs, Script(script.name, figure.width), {script.name: script}, figure=name)


def _script(study: Study, figure: str, name: str) -> Path:
    """It lies beside the config file that names it, in the project, or among the templates. It is not run here."""
    key = ("figures", figure, "plot")
    beside = [Path(file).parent for file, _ in study.document.places.get(key, [])[-1:]]
    candidates = (folder / name for folder in (*beside, study.project, template_folders(study)[0]))
    script = next((path for path in candidates if path.is_file()), None)
    if script is None:
        raise study.document.error(key, f"there is no such file: {name}")
    try:
        tree = ast.parse(script.read_bytes())
    except SyntaxError as error:
        raise InputError(f"{script}:{error.lineno}: {error.msg}") from None
    if not any(isinstance(node, ast.FunctionDef) and node.name == "plot" for node in tree.body):
        raise InputError(f"{script}: define a function plot(rows) that returns a Matplotlib figure")
    return script
