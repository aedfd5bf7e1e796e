"""`gilbert-tails init`: copy the workflow into a new folder."""

import shutil
from pathlib import Path

from gilbert_tails.errors import InputError

_PACKAGE = Path(__file__).parents[1]
_PARTS = ("Snakefile", "workflow", "profiles", "paper", "config")
_STARTER = "config/examples/plane.yaml"


def lay_out(target: Path) -> None:
    # A wheel carries the files; an editable install finds them in the checkout.
    source = _PACKAGE / "project" if (_PACKAGE / "project").is_dir() else _PACKAGE.parents[1]
    if target.exists() and not target.is_dir():
        raise InputError(f"{target} is a file; name a folder")
    if taken := [part for part in _PARTS if (target / part).exists()]:
        raise InputError(f"{target} already holds {', '.join(taken)}; choose another folder")
    target.mkdir(parents=True, exist_ok=True)
    for part in _PARTS:
        (shutil.copytree if (source / part).is_dir() else shutil.copyfile)(source / part, target / part)
    starter = (source / _STARTER).read_text(encoding="utf-8").replace("../schema.json", "schema.json")
    (target / "config/study.yaml").write_text(starter, encoding="utf-8")
