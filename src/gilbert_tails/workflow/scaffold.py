"""`gilbert-tails init`: lay out a project that uses the packaged rules."""

import shutil
from pathlib import Path

from gilbert_tails.errors import InputError
from gilbert_tails.store.sources import SHIPPED

_FILES = {
    "Snakefile": "workflow/starter/Snakefile",
    "README.md": "workflow/starter/README.md",
    ".gitignore": "workflow/starter/gitignore",
    ".gitattributes": "workflow/starter/gitattributes",
    "config/study.yaml": "workflow/starter/study.yaml",
    "config/schema.json": "config/schema.json",
    "paper/main.tex.j2": "paper/study/main.tex.j2",
}
_OPTIONAL = ("README.md", ".gitignore", ".gitattributes")  # A new repository often has these already.


def lay_out(target: Path) -> None:
    if target.exists() and not target.is_dir():
        raise InputError(f"{target} is a file; name a folder")
    if taken := [file for file in _FILES if (target / file).exists() and file not in _OPTIONAL]:
        raise InputError(f"{target} already holds {', '.join(taken)}; choose another folder")
    for file, source in _FILES.items():
        if not (target / file).exists():
            (target / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(SHIPPED / source, target / file)
