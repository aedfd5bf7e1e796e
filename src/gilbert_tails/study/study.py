"""A study: its config files read, checked and expanded."""

import itertools
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gilbert_tails import values
from gilbert_tails.errors import InputError, suggest
from gilbert_tails.model.regions import is_typed
from gilbert_tails.store.files import shown
from gilbert_tails.store.sources import SHIPPED, own_or_shipped
from gilbert_tails.study.cases import Case, PatternCase, identity_of
from gilbert_tails.study.config import grids, patterns
from gilbert_tails.study.config.keys import Config, Experiment, Grid, validate
from gilbert_tails.study.config.published import read_published
from gilbert_tails.study.config.reading import Document, Key, as_yaml_reads, read_file, read_override
from gilbert_tails.study.costs import read_costs

REFERENCE = "reference"
_MOST_EXTENDED = 10


@dataclass(frozen=True)
class Study:
    project: Path  # the folder with the Snakefile
    document: Document
    config: Config
    experiments: dict[str, Experiment]
    cases: dict[str, tuple[Case, ...]]
    patterns: dict[str, tuple[PatternCase, dict[str, Path]]]  # with their sources. These experiments have no cases.
    templates: Path | None
    published: Path | None
    costs: Path | None

    @property
    def measures(self) -> dict[str, str]:
        return {name: experiment.measure for name, experiment in self.experiments.items()}

    def measuring(self, *measures: str) -> list[str]:
        return [name for name, experiment in self.experiments.items() if experiment.measure in measures]

    def lines_of(self, experiment: str) -> list[str]:
        """Where the config defines an experiment, and then changes it, each as `file:line`."""
        places = self.document.places.get(("experiments", experiment) if self.config.experiments else ("events",), [])
        return [f"{shown(file, self.project)}:{line}" if line else file for file, line in places]

    def as_plain_values(self) -> dict[str, Any]:
        """The config as users' own rules see it."""
        return {"extra": {}, **as_yaml_reads(self.document.tree), "name": self.config.name, "seed": self.config.seed}


def default_config(project: Path) -> str:
    """The study that `gilbert-tails init` lays out, where there is one; otherwise the paper."""
    return "config/study.yaml" if (project / "config/study.yaml").exists() else "config/paper.yaml"


def load_study(project: Path, files: Sequence[str], overrides: Sequence[str] = ()) -> Study:
    """Later files change earlier ones, and `overrides` (each `key=value`) change them all."""
    document = Document(files[-1])
    for file in files:
        document.update(_read_extended(project, project / file, _MOST_EXTENDED))
    document.tree.setdefault("name", _name_after(files[-1]))
    keys = [values.plain(override.partition("=")[0]) for override in overrides]
    for key, override in zip(keys, overrides, strict=True):
        if keys.count(key) > 1:
            raise InputError(f"--config: {key}: given twice; remove one")
        document.update(read_override(override))
    config = validate(Config, document)
    if config.extends:
        raise document.error(("extends",), "this key works in a file only")
    if config.name == REFERENCE:
        raise document.error(("name",), "results/reference/ holds the frozen results; choose another name")
    if not config.experiments and not (config.windows or config.regions or config.events):
        raise document.error(
            (),
            "no experiment: give windows, intensities or points, and events; or change the paper with 'extends: paper'",
        )
    experiments = config.experiments or {"main": Experiment()}
    if "comparison" in experiments:
        raise document.error(("experiments", "comparison"), "templates use this name for the published values")
    for key in grids.unused_defaults(config, list(experiments.values())):
        raise document.error((key,), f"no effect, since every experiment sets its own; see experiments.<name>.{key}")
    tested = _patterns(project, document, config)
    study = Study(
        project,
        document,
        config,
        experiments,
        _cases(project, document, config, {name: each for name, each in experiments.items() if name not in tested}),
        tested,
        _existing(project, document, "templates") if config.templates else None,
        _existing(project, document, "published") if config.published else None,
        _existing(project, document, "costs") if config.costs else None,
    )
    _check_names(study)
    if study.published:
        read_published(study.published)  # Its mistakes are refused now, not after the simulations.
    if study.costs:
        read_costs(study.costs)
        if "costs" in experiments:
            raise document.error(("experiments", "costs"), "templates use this name for the file of costs")
    for name in study.measuring("coverage"):
        _check_reference(study, name)
    return study


def _name_after(file: str) -> str:
    """Accents go and punctuation becomes '-'. Other letters stay, to be refused: dropped, they could merge names."""
    decomposed = unicodedata.normalize("NFKD", Path(file).stem.lower())
    return re.sub(r"\W+", "-", "".join(c for c in decomposed if not unicodedata.combining(c))).strip("-_")


def _existing(project: Path, document: Document, key: str) -> Path:
    path = project / str(document.tree[key]).strip()
    if not (path.is_dir() if key == "templates" else path.is_file()):
        raise document.error((key,), f"there is no such {'folder' if key == 'templates' else 'file'}: {path}")
    return path


def _read_extended(project: Path, path: Path, room: int) -> Document:
    document = read_file(path)
    for key in (
        "templates",
        "published",
        "costs",
    ):  # These lie beside the file that names them, or else in the project.
        beside = SHIPPED if path.parent == SHIPPED / "config" else path.parent
        if isinstance(named := document.tree.get(key), str) and named and (beside / named).exists():
            document.tree[key] = str((beside / named).absolute())
    parent = document.tree.pop("extends", None)
    if parent is None:
        return document
    candidates = (
        path.parent / str(parent),
        *(own_or_shipped(project, name) for name in (str(parent), f"config/{parent}.yaml")),
    )
    found = next((file for file in candidates if file.is_file() and not file.samefile(path)), None)
    if found is None or not room:
        reason = f"cannot find {parent!r:.60}" if room else "the files extend each other in a circle"
        raise document.error(("extends",), f"{reason}; name another config file, such as config/paper.yaml")
    base = _read_extended(project, found, room - 1)
    base.tree.pop("name", None)  # or this study would overwrite that one's results
    base.update(document)
    return base


def _files(project: Path, document: Document, config: Config, name: str) -> dict[str, Path]:
    """Those that an experiment reads, by the text that names each: beside its config file, or else in the project."""
    experiment, files = config.experiments.get(name, Experiment()), {}
    levels: dict[Key, Grid] = {(): config, ("experiments", name): experiment}
    levels |= {("experiments", name, "grids", index): grid for index, grid in enumerate(experiment.grids)}
    for (place, grid), key in itertools.product(levels.items(), ("data", "regions", "densities")):
        given = getattr(grid, key, None) or ()
        for text in [given] if isinstance(given, str) else given:
            if not (key == "regions" and is_typed(text)):
                beside = Path(document.places[*place, key][-1][0]).parent / text
                files[text] = beside if beside.is_file() else project / text
    return files


def _check_names(study: Study) -> None:
    """Results know a region or a density by the name of its file alone."""
    shared = {each for cases in study.cases.values() for case in cases for each in case.files.items()}
    for name, file in shared:
        if not file.samefile(other := dict(shared)[name]):
            raise study.document.error((), f"{file} and {other} have the same name; rename one")


def _cases(
    project: Path, document: Document, config: Config, experiments: dict[str, Experiment]
) -> dict[str, tuple[Case, ...]]:
    filled, cases = {}, {}
    try:
        for name, experiment in experiments.items():
            filled[name] = grids.grids_of(config, experiment)
        if (count := sum(map(grids.size, filled.values()))) > grids.MAX_CASES:
            raise InputError(f"{count:,} cases are beyond the limit of {grids.MAX_CASES:,}; split the study")
        for name, experiment in experiments.items():
            cases[name] = grids.expand(name, experiment.measure, filled[name], _files(project, document, config, name))
    except InputError as error:
        raise document.error(("experiments", name) if config.experiments else (), str(error)) from None
    return cases


def _patterns(project: Path, document: Document, config: Config) -> dict[str, tuple[PatternCase, dict[str, Path]]]:
    found = {}
    for name, experiment in config.experiments.items():
        try:
            patterns.check_keys(experiment)
            if experiment.data:
                found[name] = patterns.pattern_case(config, experiment, _files(project, document, config, name))
        except InputError as error:
            raise document.error(("experiments", name), str(error)) from None
    return found


def _check_reference(study: Study, name: str) -> None:
    key, reference = ("experiments", name, "reference"), str(study.experiments[name].reference)
    if reference not in (known := study.measuring("probability")):
        raise study.document.error(
            key, f"no experiment of this name measures probabilities; {suggest(reference, known)}"
        )
    answered = {identity_of(case.setting(0)) for case in study.cases[reference]}
    for case in study.cases[name]:
        if identity_of(case.setting(0)) not in answered:
            raise study.document.error(key, f"'{reference}' has no value for {case.id}; add that case to it")
