"""The settings of the report's jobs."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Rendering:
    template: str
    data: dict[str, str]  # the file behind each `data.NAME`
    context: dict[str, Any]  # further variables of the template


@dataclass(frozen=True)
class Drawing:
    plot: str
