"""The settings of the report's jobs."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Rendering:
    template: str
    data: dict[str, str]  # the file behind each `data.NAME`
    context: dict[str, Any]  # further variables of the template
    letters: str = ""  # those beyond ASCII in the author's plain files, which LaTeX may have to be taught
    documents: dict[str, str] = field(default_factory=dict)  # the template of each further one
    tables: dict[str, str] = field(default_factory=dict)  # that of each table, if a document sets any itself


@dataclass(frozen=True)
class Compiling:
    documents: tuple[str, ...] = ()  # besides the paper
    settings: tuple[str, ...] = ()  # numbers of the config, which an author may type


@dataclass(frozen=True)
class Drawing:
    plot: str
    width: float | None = None  # in inches


@dataclass(frozen=True)
class Script:
    script: str
    width: float | None = None
