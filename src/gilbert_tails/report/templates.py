"""Jinja for LaTeX: << value >>, <% statement %> and <# comment #>. What a template uses is read from it."""

import contextlib
import functools
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from inspect import ismethod, signature
from pathlib import Path
from typing import Any, TypeVar

import jinja2
from jinja2 import meta, nodes
from jinja2.compiler import CodeGenerator, Frame
from jinja2.runtime import Macro
from jinja2.sandbox import SandboxedEnvironment, modifies_known_mutable
from markupsafe import Markup

from gilbert_tails.doubts import GISTS, casts_doubt
from gilbert_tails.errors import InputError
from gilbert_tails.report import formulas, latex, own_files
from gilbert_tails.report.rows import Rows, StoredRow, lacking_field
from gilbert_tails.report.typed_numbers import printable_text, typed_numbers, unfilled_tags
from gilbert_tails.store.files import short_digest, shown
from gilbert_tails.study.config.reading import read_text

Given = TypeVar("Given")
SUFFIX = ".tex.j2"
MACROS = f"numbers{SUFFIX}"
_ROUNDING = ("format", "round")  # Digits are set by `number`.
TABLE_WITH_OPTIONS = re.compile(r"\bcall\s+table\(|\btable\((?:[^()]|\([^()]*\))*?[=*]")
_QUOTED = re.compile(r"""(['"])((?:\\.|(?!\1).)*)\1""", re.DOTALL)

# Real tags are matched only to be skipped. What the group catches cannot be the start of a tag: a macro's
# argument after "<" with no end of a comment in sight, or "<<" before something that only LaTeX writes.
_TAG_OR_LATEX = re.compile(
    r"""
      (?P<latex> <(?=\#+\d(?!(?:(?!<\#).)*?\#>)) | <<(?=[^<>$\\(|'"\n]*[$\\]) )
    | <%[-+]?\s*raw\s*[-+]?%>.*?endraw | <\#.*?\#> | <%.*?%> | <<.*?>>
    """,
    re.VERBOSE | re.DOTALL,
)


@jinja2.pass_context
def _as_latex(context: Any, value: object) -> Markup:
    if isinstance(value, Markup):
        return value
    if isinstance(value, str | jinja2.Undefined):
        return Markup(latex.escape(str(value)))
    raise InputError(formulas.UNTRACED)


class _Compiler(CodeGenerator):
    def visit_AssignBlock(self, node: nodes.AssignBlock, frame: Frame) -> None:
        """Jinja lets `set row.field` through in its form with `endset`, though only a namespace may be assigned to."""
        for target in node.find_all(nodes.NSRef):
            self.writeline(f"if not isinstance({frame.symbols.ref(target.name)}, Namespace):", node)
            self.write(" raise TemplateRuntimeError('it is unsafe to assign to anything but a namespace')")
        super().visit_AssignBlock(node, frame)


class Sandbox(SandboxedEnvironment):
    """An audit renders other people's templates, so they must not reach Python, or change what they are given."""

    code_generator_class = _Compiler
    intercepted_binops = frozenset(SandboxedEnvironment.default_binop_table)

    def call_binop(self, context: Any, operator: str, left: Any, right: Any) -> Any:
        return formulas.apply(operator, self.binop_table[operator], left, right)

    @functools.cached_property
    def _given(self) -> dict[int, object]:
        return {}

    def read_only(self, value: Given) -> Given:
        """Protect a value and all that it holds. The lists and mappings that a template makes stay its own."""
        pending: list[object] = [value]
        for item in pending:
            if isinstance(item, dict | list) and id(item) not in self._given:
                self._given[id(item)] = item
                pending += item.values() if isinstance(item, dict) else item
        return value

    def giving_read_only(self, name: str, function: Callable[..., Given]) -> Callable[..., Given]:
        def call(*arguments: object, **named: object) -> Given:
            check_call(name, function, len(arguments), named)
            return self.read_only(function(*arguments, **named))

        return call

    def call(__self, __context: Any, __obj: Any, *arguments: Any, **named: Any) -> Any:
        given = {key: None for key in named if key not in ("caller", "_loop_vars", "_block_vars")}
        if isinstance(__obj, Macro) and not (__obj.catch_kwargs or __obj.catch_varargs):
            if len(arguments) > len(__obj.arguments) or given.keys() - __obj.arguments[len(arguments) :]:
                raise InputError(f"the macro {__obj.name} takes ({', '.join(__obj.arguments)})")
        elif isinstance(getattr(__obj, "__self__", None), Rows) and ismethod(__obj):
            check_call(__obj.__name__, __obj, len(arguments), given)
        return super().call(__context, __obj, *arguments, **named)

    def is_safe_attribute(self, obj: Any, attr: str, value: Any) -> bool:
        if obj is dict:  # as in dict.update(row, ...)
            return attr == "fromkeys"
        changes_ours = id(obj) in self._given and modifies_known_mutable(obj, attr)
        return not changes_ours and super().is_safe_attribute(obj, attr, value)

    def getattr(self, obj: Any, attribute: str) -> Any:
        if isinstance(obj, StoredRow) and not hasattr(obj, attribute):
            return self._field(obj, attribute, is_printable=False)
        if isinstance(obj, Rows) and not hasattr(obj, attribute):
            return self.undefined(
                f"a list of rows has no '{attribute}'; pick one row with [0], or some with .where(...)"
            )
        return super().getattr(obj, attribute)

    def getitem(self, obj: Any, argument: Any) -> Any:
        if isinstance(obj, StoredRow) and isinstance(argument, str) and (argument in obj or not hasattr(obj, argument)):
            return self._field(obj, argument, is_printable=True)
        if isinstance(obj, Rows) and isinstance(argument, int) and not -len(obj) <= argument < len(obj):
            return self.undefined(f"there is no row [{argument}] among these {len(obj)}, which count from 0")
        return super().getitem(obj, argument)

    def _field(self, row: StoredRow, name: str, is_printable: bool) -> Any:
        if name not in row:
            return self.undefined(lacking_field(row, name))
        return self.read_only(formulas.of_field(row, name, is_printable))


def check_call(name: str, function: Callable[..., Any], count: int, named: Iterable[str]) -> None:
    """Refuse arguments that a function does not take, and name those that it does."""
    takes = signature(function)
    try:
        takes.bind(*[None] * count, **dict.fromkeys(named))
    except TypeError as error:
        names = (
            f"{each.name}=..." if each.kind in (each.KEYWORD_ONLY, each.VAR_KEYWORD) else each.name
            for each in takes.parameters.values()
        )
        listed = ", ".join(each for each in names if each != "caller=...")
        raise InputError(f"{name}(): {str(error).replace('keyword ', '')}. It takes {name}({listed})") from None


def _protect_latex(text: str) -> str:
    """Make `\\left<#1\\right>` and `$n << m$` print as they stand, and keep LaTeX that is quoted for `table`."""

    def as_typed(match: re.Match[str]) -> str:
        words = match[2] if "\\\\" in match[2] else re.sub(r"\\(?!['\"])", r"\\\\", match[2])
        is_latex = re.search(r"\\(?!['\"])|\$.*\$", words)
        words = re.sub(r"(?<!\\)[%&#]", r"\\\\\g<0>", words)  # In a caption, these can only be meant as signs.
        return f"({match[1]}{words}{match[1]} | safe)" if is_latex else match[0]

    def protected(match: re.Match[str]) -> str:
        if match["latex"]:
            return f"<< '{match[0]}' | safe >>"
        return (
            _QUOTED.sub(as_typed, match[0])
            if TABLE_WITH_OPTIONS.search(match[0]) and "endraw" not in match[0]
            else match[0]
        )

    return _TAG_OR_LATEX.sub(protected, text)


def find(folders: tuple[Path, ...], name: str) -> Path | None:
    return next((folder / name for folder in folders if ".." not in name and (folder / name).is_file()), None)


def environment(folders: tuple[Path, ...]) -> Sandbox:
    def load(name: str) -> tuple[str, str, None] | None:
        path = find(folders, name)
        return (_protect_latex(read_text(path)), str(path), None) if path else None

    jinja = Sandbox(
        "<%", "%>", "<<", ">>", "<#", "#>",
        loader=jinja2.FunctionLoader(load),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        finalize=_as_latex,
        autoescape=True,  # so that macros return Markup; `_as_latex` leaves nothing to escape as HTML
    )  # fmt: skip
    jinja.filters = {name: each for name, each in jinja.filters.items() if name not in _ROUNDING}
    jinja.globals["warning_gists"] = jinja.read_only(dict(GISTS))
    jinja.tests["doubtful"] = casts_doubt
    jinja.globals.update(formulas.functions())
    jinja.filters["window"] = lambda sides: Markup(latex.window(sides))
    jinja.filters["event"] = lambda text: Markup(latex.event(text))
    return jinja


@dataclass(frozen=True)
class Needs:
    digests: dict[str, str]  # of the template and all that it includes
    data: dict[str, str]  # each name that follows `data.`, and where it stands
    texts: dict[str, str]  # what each template may print
    calls: list[tuple[str, nodes.Call]]  # those of functions that the templates do not define, with their places


@functools.cache
def _parsed(file: str, text: str) -> tuple[nodes.Template, str]:
    """The template's tree, and what it may print."""
    jinja, text = environment(()), _protect_latex(text)
    try:
        tree = jinja.parse(text)
    except jinja2.TemplateSyntaxError as error:
        raise InputError(f"{file}:{_explained(jinja, text, error)}") from None
    for node in (node for node in tree.find_all(nodes.Filter) if node.name in _ROUNDING):
        raise InputError(f"{file}:{node.lineno}: there is no filter '{node.name}'; write number(..., digits=3)")
    return tree, printable_text(jinja.lex(text))


def printable(path: Path) -> str:
    """What a template or a plain file may print."""
    return _parsed(shown(path), read_text(path))[1] if path.name.endswith(SUFFIX) else own_files.text_of(path)


def _explained(jinja: jinja2.Environment, text: str, error: jinja2.TemplateSyntaxError) -> str:
    """Jinja names the line where it gave up. If a tag is still open there, the mistake is where that tag began."""
    opened = None
    with contextlib.suppress(jinja2.TemplateSyntaxError):
        for line, kind, value in jinja.lex(text):
            if line > error.lineno or (line == error.lineno and opened and opened[0] < line):
                break
            if kind.endswith("_begin"):
                opened = line, value.strip()[:2]
            elif kind.endswith("_end"):
                opened = None
    if "unexpected char '^'" in str(error.message):
        return f"{error.lineno}: in a tag, a power is written **, not ^"
    if opened is None:
        return f"{error.lineno}: {error.message}"
    line, tag = opened
    return (
        f"{line}: '{tag}' opens a template tag that is not closed or cannot be read ({error.message}). "
        f"If it is meant as LaTeX, write '<{{}}{tag[1]}'" + r", or \ll for 'much less than'" * (tag == "<<")
    )


def inspect(folders: tuple[Path, ...], *names: str) -> Needs:
    needs, pending = Needs({}, {}, {}, []), [(name, shown(folders[0])) for name in names]
    for name, asked_by in pending:
        if name in needs.digests:
            continue
        path = find(folders, name)
        if path is None:
            raise InputError(f"{asked_by}: there is no template '{name}'")
        tree, needs.texts[shown(path)] = _parsed(shown(path), read_text(path))
        needs.calls.extend((f"{shown(path)}:{call.lineno}", call) for call in _foreign_calls(tree))
        needs.digests[name] = short_digest(path)
        needs.data.update((key, f"{shown(path)}:{line}") for key, line in _data_names(tree))
        for tag in tree.find_all((nodes.Extends, nodes.Include, nodes.Import, nodes.FromImport)):
            for included in meta.find_referenced_templates(nodes.Template([tag])):
                place = f"{shown(path)}:{tag.lineno}"
                if included is None:
                    raise InputError(f"{place}: name an included template in quotes, so that its edits are seen")
                pending.append((included, place))
    return needs


def faults(needs: Needs, settings: Collection[str] = ()) -> list[str]:
    """Typed results, and tags that would not be filled. `settings` are the numbers of the config."""
    texts = needs.texts.items()
    return [
        hit for file, text in texts for hit in unfilled_tags(text, file, True) + typed_numbers(text, file, settings)
    ]


@functools.cache
def _foreign_calls(tree: nodes.Template) -> list[nodes.Call]:
    own = {node.name for node in tree.find_all(nodes.Macro)}
    own |= {node.name for node in tree.find_all(nodes.Name) if node.ctx != "load"}
    own |= {
        name if isinstance(name, str) else name[1] for node in tree.find_all(nodes.FromImport) for name in node.names
    }
    calls = (call for call in tree.find_all(nodes.Call) if not (call.dyn_args or call.dyn_kwargs))
    return [call for call in calls if isinstance(call.node, nodes.Name) and call.node.name not in own]


def printed_in_any_case(folders: tuple[Path, ...], name: str) -> Iterator[tuple[str, str, str]]:
    """The place, the kind and the name of each table and figure that a document asks for outside any condition."""
    path = find(folders, name) or Path(name)
    pending: list[nodes.Node] = [_parsed(shown(path), read_text(path))[0]]
    for node in pending:
        if not isinstance(node, nodes.If | nodes.For | nodes.Macro | nodes.CondExpr | nodes.And | nodes.Or):
            pending += node.iter_child_nodes()
        match node:
            case nodes.Call(node=nodes.Name(name="table" | "figure" as kind), args=[nodes.Const(value=str(wanted))]):
                yield f"{shown(path)}:{node.lineno}", kind, wanted


def _data_names(tree: nodes.Template) -> Iterator[tuple[str, int]]:
    for node in tree.find_all((nodes.Getattr, nodes.Getitem)):
        if isinstance(node, nodes.Getattr | nodes.Getitem) and getattr(node.node, "name", None) == "data":
            key = node.attr if isinstance(node, nodes.Getattr) else getattr(node.arg, "value", None)
            if isinstance(key, str):
                yield key, node.lineno
