"""What the plots of `curve()` and `p_values()` share with those of a report."""

import os
import threading
from pathlib import Path
from typing import TYPE_CHECKING

from gilbert_tails.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Those of Okabe and Ito. The second blue and the second orange come late, since they resemble the first.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#000000", "#56B4E9", "#E69F00", "#888888")
LOCK = threading.Lock()  # Matplotlib has one parser of formulas for all threads.


def check_file(file: str | os.PathLike[str] | None) -> None:
    if file is None:
        return
    path = Path(file)
    if path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"cannot draw {path}: end the plot's name in .png, .pdf or .svg")
    if not path.parent.is_dir() or path.is_dir():
        raise InputError(f"cannot draw {path}: give a file in a folder that exists")


def saved(figure: "Figure", file: str | os.PathLike[str] | None) -> "Figure":
    check_file(file)
    if file is not None:
        with LOCK:
            figure.savefig(Path(file), dpi=150)
    return figure
