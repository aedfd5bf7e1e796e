"""The files in an author's folder that are no templates, and that LaTeX may read as they are."""

import os
from collections.abc import Mapping
from pathlib import Path

from gilbert_tails.report.typed_numbers import typed_numbers
from gilbert_tails.store.files import shown

PICTURES = (".pdf", ".png", ".jpg", ".jpeg", ".eps", ".mps", ".jb2", ".jbig2", ".pgf")
# Styles, fonts and lists of references are full of numbers that are no results.
_STYLES = (".sty", ".cls", ".clo", ".cfg", ".def", ".fd", ".ldf", ".rtx", ".bst", ".bbx", ".cbx", ".lbx", ".ist")
_FONTS = (".tfm", ".vf", ".pfb", ".map", ".enc", ".ttf", ".otf")
_NO_PROSE = (*PICTURES, *_STYLES, *_FONTS, ".bib", ".bbl")
_LEFT_OVER = (".j2", ".aux", ".log", ".out", ".toc", ".blg", ".fls", ".fdb_latexmk", ".synctex.gz", ".bak", ".pyc", "~")


def is_listed(name: str) -> bool:
    return not (name.startswith(".") or name.endswith(_LEFT_OVER))


def listed(folder: Path) -> dict[str, Path]:
    """By their names within the folder. Hidden files, results and what editors and LaTeX leave behind are skipped."""
    found = {}
    for parent, folders, files in os.walk(folder, followlinks=True):
        folders[:] = [
            name for name in folders if not (name.startswith(".") or any(Path(parent, name).glob("*/provenance/")))
        ]
        for path in (Path(parent, name) for name in files if is_listed(name)):
            if path.is_file():
                found[path.relative_to(folder).as_posix()] = path
    return dict(sorted(found.items()))


def text_of(path: Path) -> str:
    return path.read_text("utf-8", "replace")


def typed_results(files: Mapping[str, Path]) -> list[str]:
    prose = [path for name, path in files.items() if not name.lower().endswith(_NO_PROSE)]
    return [hit for path in prose for hit in typed_numbers(text_of(path), shown(path))]
