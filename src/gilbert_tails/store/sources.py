"""Which source files a job runs, found from their imports, and the digest of each."""

import ast
import functools
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from gilbert_tails.errors import InputError
from gilbert_tails.store.files import short_digest

PACKAGE = Path(__file__).parents[1]
# The Snakefile, rules, profiles, configs and templates: a wheel carries them, and a checkout has them at its top.
SHIPPED = PACKAGE / "project" if (PACKAGE / "project").is_dir() else PACKAGE.parents[1]
_BLOCKS = ("body", "orelse", "finalbody", "handlers", "cases")  # where a statement can hold others


def own_or_shipped(project: Path, file: str) -> Path:
    return project / file if (project / file).exists() else SHIPPED / file


@functools.cache
def _imports(file: str) -> frozenset[str]:
    try:
        tree = ast.parse((PACKAGE / file).read_bytes() if file.endswith(".py") else "")
    except SyntaxError as error:
        raise InputError(f"{PACKAGE / file}:{error.lineno}: {error.msg}") from None
    names, pending = set(), list[Any](tree.body)
    for node in pending:  # Every job waits for this, and `ast.walk` would also visit all expressions.
        pending += (inner for part in _BLOCKS for inner in getattr(node, part, ()))
        if isinstance(node, ast.ImportFrom):
            names |= {f"{node.module}", *(f"{node.module}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
    prefix = f"{PACKAGE.name}."
    files = (f"{name.removeprefix(prefix).replace('.', '/')}.py" for name in names if name.startswith(prefix))
    return frozenset(file for file in files if (PACKAGE / file).is_file())


@functools.cache
def code_digests(*patterns: str) -> dict[str, str]:
    """For the files of the package that match, and all that they import from it."""
    found: set[str] = set()
    pending = {str(path.relative_to(PACKAGE)) for pattern in patterns for path in PACKAGE.glob(pattern)}
    while pending:
        found |= pending
        pending = set().union(*map(_imports, pending)) - found
    return {file: short_digest(PACKAGE / file) for file in sorted(found)}


def changed_code(recorded: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    """Those pairs of file and digest that no longer hold."""
    return sorted((file, digest) for file, digest in recorded if short_digest(PACKAGE / file) != digest)
