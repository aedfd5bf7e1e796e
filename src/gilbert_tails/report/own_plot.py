"""Run an author's own plot script. Only a build does this: an audit never runs code from a results folder."""

import contextlib
import runpy
import sys
import traceback
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from gilbert_tails.errors import InputError
from gilbert_tails.report.figures import as_pdf_and_png, rows_for
from gilbert_tails.report.settings import Script
from gilbert_tails.store.jobs import JobFiles


@contextlib.contextmanager
def _importing_from(folder: Path) -> Iterator[None]:
    sys.path.insert(0, str(folder))
    try:
        yield
    finally:
        sys.path.remove(str(folder))
        for name in [name for name, module in sys.modules.items() if str(folder) in repr(vars(module).get("__spec__"))]:
            del sys.modules[name]


def draw(job_files: JobFiles, settings: Script) -> list[Any]:
    rows, script = rows_for(job_files), job_files.sources / settings.script

    def plot() -> Figure:
        try:
            # In a folder of its own, the script cannot come to depend on a file that nobody tracks by a relative path.
            with contextlib.chdir(job_files.sources), _importing_from(job_files.sources):
                figure = runpy.run_path(str(script))["plot"](rows)
        except Exception as error:
            frames = traceback.extract_tb(error.__traceback__)
            places = [
                f"{each.filename}:{each.lineno}" for each in frames if each.filename.startswith(str(script.parent))
            ]
            advice = ". A script sees the files beside it that it imports or names in quotes" * isinstance(
                error, ImportError | FileNotFoundError
            )
            raise InputError(f"{places[-1] if places else script}: {type(error).__name__}: {error}{advice}") from None
        if not isinstance(figure, Figure):
            raise InputError(f"{script}: plot(rows) must return a Matplotlib figure, not {type(figure).__name__}")
        return figure

    mpl.use("agg")  # A script that uses pyplot must not open a window.
    return as_pdf_and_png(plot, settings.width, job_files.sources)
