"""Run an author's own plot script. Only a build does this: an audit never runs code from a results folder."""

import contextlib
import runpy
import traceback
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

from gilbert_tails.errors import InputError
from gilbert_tails.report.figures import as_pdf_and_png, rows_for
from gilbert_tails.report.settings import Script
from gilbert_tails.store.jobs import JobFiles


def draw(job_files: JobFiles, settings: Script) -> list[Any]:
    rows, script = rows_for(job_files), job_files.sources / settings.script

    def plot() -> Figure:
        try:
            # In a folder of its own, the script cannot come to depend on a file that nobody tracks by a relative path.
            with contextlib.chdir(job_files.sources):
                figure = runpy.run_path(str(script))["plot"](rows)
        except Exception as error:
            lines = [
                frame.lineno for frame in traceback.extract_tb(error.__traceback__) if frame.filename == str(script)
            ]
            raise InputError(f"{script}:{lines[-1] if lines else 1}: {type(error).__name__}: {error}") from None
        if not isinstance(figure, Figure):
            raise InputError(f"{script}: plot(rows) must return a Matplotlib figure, not {type(figure).__name__}")
        return figure

    mpl.use("agg")  # A script that uses pyplot must not open a window.
    return as_pdf_and_png(plot, settings.width)
