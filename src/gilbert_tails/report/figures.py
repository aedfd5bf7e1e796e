"""Figures in the paper's font size and width, the same to the byte on every run."""

import importlib
import io
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from gilbert_tails.drawing import COLOURS
from gilbert_tails.report import styles
from gilbert_tails.report.settings import Drawing
from gilbert_tails.store.files import FORMAT_VERSION
from gilbert_tails.store.jobs import JobFiles
from gilbert_tails.store.tables import Row, read_rows

WIDTH = 6.3  # inches: that of the text
MARKERS = "osD^vP*X"
_STYLE: dict[Any, Any] = {
    "font.family": "STIXGeneral",  # Unlike Matplotlib's Computer Modern, its text can be searched and copied.
    "font.size": 10,
    "mathtext.fontset": "stix",
    "axes.formatter.use_mathtext": True,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.1,
    "lines.markersize": 3.5,
    "pdf.fonttype": 42,
}


def new_figure(height: float) -> Figure:
    return Figure((WIDTH, height), layout="constrained")


def as_pdf_and_png(plot: Callable[[], Figure], width: float | None = None, sources: Path | None = None) -> list[bytes]:
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    mpl.rcdefaults()  # Only settings that are tracked may change the bytes.
    own = styles.read_style(sources / styles.FILE) if sources and (sources / styles.FILE).exists() else {}
    version = {"Keywords": f"gilbert-tails format version {FORMAT_VERSION}"}
    pdf, png = io.BytesIO(), io.BytesIO()
    with mpl.rc_context(_STYLE | own):
        figure = plot()
        figure.set_figwidth(width or figure.get_figwidth())
        figure.savefig(pdf, format="pdf", metadata=version | {"CreationDate": None})
        figure.savefig(png, format="png", dpi=140, metadata=version)
    return [pdf.getvalue(), png.getvalue()]


def rows_for(job_files: JobFiles) -> list[Row]:
    return [row for file in job_files.inputs for row in read_rows(job_files.folder / file)]


def draw(job_files: JobFiles, settings: Drawing) -> list[Any]:
    module = importlib.import_module(f"gilbert_tails.report.plots.{settings.plot}")
    return as_pdf_and_png(lambda: module.plot(rows_for(job_files)), settings.width, job_files.sources)
