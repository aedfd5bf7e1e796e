"""The author's files on which a figure depends. No script is run here."""

import ast
import os
from collections.abc import Iterator
from pathlib import Path

from gilbert_tails.errors import InputError
from gilbert_tails.report import styles
from gilbert_tails.store.files import is_below
from gilbert_tails.study.study import Study


def _parsed(script: Path) -> ast.Module:
    try:
        return ast.parse(script.read_bytes())
    except SyntaxError as error:
        raise InputError(f"{script}:{error.lineno}: {error.msg}") from None


def _named_in(folder: Path, name: str) -> Iterator[str]:
    """The files that a module may mean by its imports and its strings."""
    for node in ast.walk(_parsed(folder / name)):
        if (
            isinstance(node, ast.Constant)
            and isinstance(node.value, str)
            and len(node.value.encode(errors="replace")) < 200
        ):
            yield from (os.path.normpath(node.value), f"{node.value.replace('.', '/')}.py")
        elif isinstance(node, ast.Import | ast.ImportFrom):
            level, module = getattr(node, "level", 0), getattr(node, "module", None) or ""
            for alias in node.names:
                parts = [*Path(name).parts[: -level or 0], *filter(None, f"{module}.{alias.name}".split("."))]
                for package in ("/".join(parts[:size]) for size in range(1, len(parts) + 1)):
                    yield from (f"{package}.py", f"{package}/__init__.py")


def sources_of(study: Study, figure: str, plot: str, templates: Path) -> dict[str, Path]:
    """A script and a matplotlibrc lie beside the config file, in the project, or among the templates."""
    key = ("figures", figure, "plot")
    beside = study.document.places.get(key, [(study.project / study.document.origin, None)])[-1][0]
    folders, found = [Path(beside).parent, study.project, templates], {}
    if plot.endswith(".py"):
        script = next((folder / plot for folder in folders if (folder / plot).is_file()), None)
        if script is None:
            raise study.document.error(key, f"there is no such file: {plot}")
        if not any(isinstance(node, ast.FunctionDef) and node.name == "plot" for node in _parsed(script).body):
            raise InputError(f"{script}: define a function plot(rows) that returns a Matplotlib figure")
        folders.insert(0, home := script.parent)
        for name in (pending := [script.name]):
            if name not in found and is_below(name) and (home / name).is_file():
                found[name] = home / name
                pending += _named_in(home, name) if name.endswith(".py") else ()
    if style := next((folder / styles.FILE for folder in folders if (folder / styles.FILE).is_file()), None):
        styles.read_style(found.setdefault(styles.FILE, style))
    return found
