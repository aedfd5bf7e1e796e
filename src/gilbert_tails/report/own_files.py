"""The files in an author's folder that are no templates, and that LaTeX may read as they are."""

import os
from collections.abc import Collection, Iterator, Mapping
from pathlib import Path

from gilbert_tails.report.typed_numbers import typed_numbers, unfilled_tags
from gilbert_tails.store.files import shown

PICTURES = (".pdf", ".png", ".jpg", ".jpeg", ".eps", ".mps", ".jb2", ".jbig2", ".pgf")
# Styles, fonts and lists of references are full of numbers that are no results.
STYLES = (".sty", ".cls", ".clo", ".cfg", ".def", ".fd", ".ldf", ".rtx", ".bst", ".bbx", ".cbx", ".lbx", ".ist")
_FONTS = (".tfm", ".vf", ".pfb", ".map", ".enc", ".ttf", ".otf")
_NO_PROSE = (*PICTURES, *STYLES, *_FONTS, ".bib", ".bbl")
_LEFT_OVER = (".j2", ".aux", ".log", ".out", ".toc", ".blg", ".fls", ".fdb_latexmk", ".synctex.gz", ".bak", ".pyc", "~")


def is_listed(name: str) -> bool:
    return not (name.startswith(".") or name.endswith(_LEFT_OVER))


def is_picture(name: str) -> bool:
    return name.lower().endswith(PICTURES)


def walk(folder: Path) -> Iterator[Path]:
    """Hidden files, results and Python's caches are skipped."""
    for parent, folders, files in os.walk(folder, followlinks=True):
        folders[:] = [
            name
            for name in folders
            if not (name.startswith((".", "__pycache__")) or any(Path(parent, name).glob("*/provenance/")))
        ]
        yield from (path for name in sorted(files) if (path := Path(parent, name)).is_file() and name[0] != ".")


def listed(folder: Path) -> dict[str, Path]:
    """By their names within the folder, without what editors and LaTeX leave behind."""
    return dict(sorted((path.relative_to(folder).as_posix(), path) for path in walk(folder) if is_listed(path.name)))


def text_of(path: Path) -> str:
    return path.read_text("utf-8", "replace")


def is_prose(name: str) -> bool:
    return not name.lower().endswith(_NO_PROSE)


def typed_results(files: Mapping[str, Path], settings: Collection[str]) -> list[str]:
    """And tags, which nothing would fill."""
    texts = {
        name: (text_of(path), shown(path))
        for name, path in files.items()
        if not name.lower().endswith(PICTURES + _FONTS)
    }
    found = [hit for each in texts.values() for hit in unfilled_tags(*each, is_template=False)]
    return found + [hit for name, each in texts.items() if is_prose(name) for hit in typed_numbers(*each, settings)]
