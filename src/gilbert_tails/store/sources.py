"""Which source files a job runs, found from their imports, and the digest of each."""

import ast
import functools
from collections.abc import Iterable
from pathlib import Path

from gilbert_tails.errors import InputError
from gilbert_tails.store.files import file_digest

PACKAGE = Path(__file__).parents[1]


def short_digest(path: Path) -> str:
    return (file_digest(path) or "missing")[:16]


@functools.cache
def _imports(file: str) -> frozenset[str]:
    try:
        tree = ast.parse((PACKAGE / file).read_bytes() if file.endswith(".py") else "")
    except SyntaxError as error:
        raise InputError(f"{PACKAGE / file}:{error.lineno}: {error.msg}") from None
    names = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            names |= {f"{node.module}", *(f"{node.module}.{alias.name}" for alias in node.names)}
        elif isinstance(node, ast.Import):
            names |= {alias.name for alias in node.names}
    prefix = f"{PACKAGE.name}."
    files = (_file(name.removeprefix(prefix)) for name in names if name.startswith(prefix))
    return frozenset(file for file in files if (PACKAGE / file).is_file())


def _file(module: str) -> str:
    return module if "/" in module else f"{module.replace('.', '/')}.py"


@functools.cache
def code_digests(*modules: str) -> dict[str, str]:
    """For modules named within the package, and all that they import from it."""
    found, pending = set(), {_file(module) for module in modules}
    while pending:
        found |= pending
        pending = set().union(*map(_imports, pending)) - found
    return {file: short_digest(PACKAGE / file) for file in sorted(found)}


def changed_code(recorded: Iterable[tuple[str, str]]) -> list[tuple[str, str]]:
    """Those pairs of file and digest that no longer hold."""
    return sorted((file, digest) for file, digest in recorded if short_digest(PACKAGE / file) != digest)
