"""The settings of the report's jobs."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Rendering:
    template: str
    data: dict[str, str]  # the file behind each `data.NAME`
    context: dict[str, Any]  # further variables of the template
    letters: str = ""  # those beyond ASCII in the author's plain files, which LaTeX may have to be taught


@dataclass(frozen=True)
class Drawing:
    plot: str
    width: float | None = None  # in inches


@dataclass(frozen=True)
class Script:
    script: str
    width: float | None = None
