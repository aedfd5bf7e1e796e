"""The jobs from estimates to the PDF."""

import json
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from gilbert_tails import values
from gilbert_tails.errors import InputError, suggest
from gilbert_tails.report import latex, own_files, render, scripts, templates
from gilbert_tails.report.documents import PAPER, documents_in
from gilbert_tails.report.settings import Compiling, Drawing, Rendering, Script
from gilbert_tails.report.typed_numbers import refuse
from gilbert_tails.store.jobs import Job, experiment_file
from gilbert_tails.store.sources import SHIPPED, own_or_shipped
from gilbert_tails.study.cases import Case
from gilbert_tails.study.config.keys import Figure
from gilbert_tails.study.plan import plan_estimates
from gilbert_tails.study.study import Study
from gilbert_tails.tasks import plan_job

# The measure that each plot draws. The first that fits an experiment is its default.
PLOTS = {
    "estimates": "probability",
    "deviations": "probability",
    "curve": "curve",
    "takeover": "curve",
    "histogram": "quantiles",
    "convergence": "convergence",
    "graphs": "picture",
    "crossing": "picture",
    "construction": "picture",
    "pattern": "p_values",
}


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
    settings: tuple[str, ...]  # the numbers that define the experiments


def settings_of(jobs: Iterable[Job]) -> tuple[str, ...]:
    """From the jobs that merge experiments."""
    cases = (job.parameters for job in jobs if job.task == "merge")
    text = re.sub(r'"(id|key|credit|data)": "[^"]*"', "", json.dumps([*cases])).replace("..", " ")
    return tuple(sorted({values.show(float(each)) for each in re.findall(r"\d+(?:\.\d+)?(?:e[+-]?\d\d?)?", text)}))


def plan_report(study: Study, estimates: Iterable[Job] | None = None) -> list[Job]:
    config, folders = study.config, template_folders(study)
    settings = settings_of(plan_estimates(study) if estimates is None else estimates)
    return plan_documents(
        Outline(folders, config.title, config.links, study.measures, bool(study.costs), _figures(study), settings)
    )


def plan_documents(outline: Outline) -> list[Job]:
    folders, figures, documents = outline.folders, outline.figures, documents_in(outline.folders)
    data = {name: experiment_file(name) for name in outline.measures} | {"comparison": "comparison.parquet"}
    data |= {"costs": "costs.parquet"} if outline.has_costs else {}
    own = {name: path for name, path in own_files.listed(folders[0]).items() if name not in documents.values()}
    texts = {name: own_files.text_of(path) for name, path in own.items() if name.endswith((".tex", ".bib", ".bbl"))}
    needs = templates.inspect(folders, *documents.values(), templates.MACROS, *_table_templates(folders[0]))
    _refuse_faults(needs, own, texts, outline.settings)
    tables = _tables(outline, data)
    context = {
        "title": outline.title,
        "links": outline.links,
        "measures": outline.measures,
        "tables": list(tables),
        "figures": {name: job.parameters.get("plot", "own") for name, job in figures.items()},
    }
    for place, kind, name in (
        each for one in documents.values() for each in templates.printed_in_any_case(folders, one)
    ):
        render.known(context, kind, name, f"{place}: ")
    shown = [job.outputs[0] for job in (*tables.values(), *figures.values())]
    for name in own.keys() & set(shown):
        raise InputError(f"{own[name]} has the name of a file that this study makes; rename it")
    inputs = [*data.values(), *(job.outputs[1] for job in tables.values()), *shown]
    letters = "".join(sorted(letter for letter in set("".join(texts.values())) if not letter.isascii()))
    written = "".join(map(own_files.text_of, _sources(folders, needs).values()))
    sets_tables = templates.TABLE_WITH_OPTIONS.search(written)
    reset = {name: job.parameters["template"] for name, job in tables.items() if sets_tables}
    sources = _sources(folders, _inspect(folders, data, *documents.values(), templates.MACROS, *reset.values()))
    main = documents.pop(PAPER)
    text = plan_job("render", inputs, Rendering(main, data, context, letters, documents, reset), sources)
    # With the templates at hand, an error of LaTeX can be traced to its line in one of them.
    used = {name: path for job in (*tables.values(), text) for name, path in job.sources.items()}
    compiling = Compiling(tuple(documents), outline.settings if any(map(own_files.is_prose, own)) else ())
    pdfs = [plan_job(task, ["paper.tex", *shown], compiling, own | used) for task in ("paper", "arxiv")]
    return [*tables.values(), *figures.values(), text, *pdfs]


def _table_templates(folder: Path) -> list[str]:
    return sorted(f"tables/{path.name}" for path in (folder / "tables").glob(f"[!.]*{templates.SUFFIX}"))


def _refuse_faults(
    needs: templates.Needs, own: dict[str, Path], texts: dict[str, str], settings: tuple[str, ...]
) -> None:
    """All at once, and before any sampling. Of the plain files, those count that an \\input or \\include names.

    Whatever else LaTeX turns out to read is checked when the paper is compiled.
    """
    sources = latex.COMMENT.sub("", "\n".join([*texts.values(), *needs.texts.values()]))
    named = set(re.findall(r"\\(?:input|include)\s*\{(?:\./)?([^{}]+)\}", sources))
    read = {name: path for name, path in own.items() if {name, name.removesuffix(".tex")} & named}
    refuse(own_files.typed_results(read, settings) + templates.faults(needs, settings))
    render.check_calls(needs)


def _sources(folders: tuple[Path, ...], needs: templates.Needs) -> dict[str, Path]:
    return {name: path for name in needs.digests if (path := templates.find(folders, name))}


def _inspect(folders: tuple[Path, ...], data: dict[str, str], *names: str) -> templates.Needs:
    needs = templates.inspect(folders, *names)
    for name, place in needs.data.items():
        if name not in data:
            raise InputError(f"{place}: the config has no experiment '{name}'; {suggest(name, data)}")
    return needs


def _tables(outline: Outline, data: dict[str, str]) -> dict[str, Job]:
    """One for each template in tables/; without any, one for each experiment."""
    folders = outline.folders

    def job(name: str, template: str, context: dict[str, str]) -> Job:
        needs = _inspect(folders, data, template)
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


def _rises_with_the_level(case: Case) -> bool:
    question = case.axis.question(case.axis.needed[0])
    is_upper_tail = question.definition.counts_edges and not question.lower
    return case.axis.over == "level" and is_upper_tail and question.model.count.varies and not question.model.ground


class _Limit(NamedTuple):
    fits: Callable[[Case], bool]
    advice: str


_PREPRINT = _Limit(_as_in_the_preprint, "the edge count with an intensity and an open boundary; use 'graphs'")
# Plots that cannot draw every case of their measure.
_LIMITS = {
    "crossing": _PREPRINT,
    "construction": _PREPRINT,
    "takeover": _Limit(
        _rises_with_the_level, "curves of many edges over the level, in a window with an intensity; use 'curve'"
    ),
}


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
        if figure.plot in _LIMITS and not all(map(_LIMITS[figure.plot].fits, study.cases[experiment])):
            raise error(("figures", name, "plot"), f"'{figure.plot}' shows {_LIMITS[figure.plot].advice}")
    inputs, sources = (
        [*map(experiment_file, figure.experiments)],
        scripts.sources_of(study, name, figure.plot, template_folders(study)[0]),
    )
    if not own:
        return plan_job("figure", inputs, Drawing(figure.plot, figure.width), sources, figure=name)
    return plan_job("own_plot", inputs, Script(Path(figure.plot).name, figure.width), sources, figure=name)
