"""Jinja for LaTeX: << value >>, <% statement %> and <# comment #>. What a template uses is read from it."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
from jinja2 import meta, nodes
from markupsafe import Markup

from gilbert_tails.doubts import GISTS
from gilbert_tails.errors import InputError
from gilbert_tails.report import latex
from gilbert_tails.report.typed_numbers import refuse_typed_numbers
from gilbert_tails.store.sources import short_digest
from gilbert_tails.study.config.reading import read_text

SUFFIX = ".tex.j2"
_UNTRACED = "this value would be printed without a trace; use number(row, field)"


@jinja2.pass_context
def _as_latex(context: Any, value: object) -> Markup:
    if isinstance(value, Markup):
        return value
    if isinstance(value, str | jinja2.Undefined):
        return Markup(latex.escape(str(value)))
    raise InputError(_UNTRACED)


class _Unprintable(float):
    """A stored value in a template's hands: it compares and sorts, but does not join a string."""

    def __str__(self) -> str:
        raise InputError(_UNTRACED)


class _Environment(jinja2.Environment):
    def getattr(self, obj: Any, attribute: str) -> Any:
        value = super().getattr(obj, attribute)
        return _Unprintable(value) if type(value) is float else value


def find(folders: tuple[Path, ...], name: str) -> Path | None:
    return next((folder / name for folder in folders if ".." not in name and (folder / name).is_file()), None)


@functools.cache
def environment(folders: tuple[Path, ...]) -> jinja2.Environment:
    def load(name: str) -> tuple[str, str, None] | None:
        path = find(folders, name)
        return (read_text(path), str(path), None) if path else None

    jinja = _Environment(
        "<%", "%>", "<<", ">>", "<#", "#>",
        loader=jinja2.FunctionLoader(load),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=_as_latex,
        autoescape=True,  # so that macros return Markup; `_as_latex` leaves nothing to escape as HTML
    )  # fmt: skip
    del jinja.filters["format"], jinja.filters["round"]  # Digits are set by `number`.
    jinja.globals["warning_gists"] = GISTS
    jinja.filters["window"] = lambda sides: Markup(latex.window(sides))
    jinja.filters["event"] = lambda text: Markup(latex.event(text))
    return jinja


def shown(path: Path | str) -> str:
    return str(Path(path).absolute()).removeprefix(f"{Path.cwd()}/")


@dataclass(frozen=True)
class Needs:
    digests: dict[str, str]  # of the template and all that it includes
    data: dict[str, str]  # each name that follows `data.`, and where it stands


@functools.cache
def _parsed(folders: tuple[Path, ...], file: str, text: str) -> nodes.Template:
    try:
        tree = environment(folders).parse(text)
    except jinja2.TemplateSyntaxError as error:
        raise InputError(f"{file}:{error.lineno}: {error.message}") from None
    refuse_typed_numbers(environment(folders).lex(text), file)
    return tree


def inspect(folders: tuple[Path, ...], name: str) -> Needs:
    needs, pending = Needs({}, {}), [(name, shown(folders[0]))]
    for name, asked_by in pending:
        if name in needs.digests:
            continue
        path = find(folders, name)
        if path is None:
            raise InputError(f"{asked_by}: there is no template '{name}'")
        tree = _parsed(folders, shown(path), read_text(path))
        needs.digests[name] = short_digest(path)
        needs.data.update((key, f"{shown(path)}:{line}") for key, line in _data_names(tree))
        for included in meta.find_referenced_templates(tree):
            if included is None:
                raise InputError(f"{shown(path)}: name an included template in quotes, so that its edits are seen")
            pending.append((included, shown(path)))
    return needs


def _data_names(tree: nodes.Template) -> Iterator[tuple[str, int]]:
    for node in tree.find_all((nodes.Getattr, nodes.Getitem)):
        if isinstance(node, nodes.Getattr | nodes.Getitem) and getattr(node.node, "name", None) == "data":
            key = node.attr if isinstance(node, nodes.Getattr) else getattr(node.arg, "value", None)
            if isinstance(key, str):
                yield key, node.lineno
