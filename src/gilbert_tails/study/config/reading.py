"""Read YAML as people save it: every scalar stays text, and every key keeps its place for error messages."""

import contextlib
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from gilbert_tails import values
from gilbert_tails.errors import InputError
from gilbert_tails.text import decode, read_bytes

MAX_BYTES = 256 * 1024
MAX_VALUES = 100_000  # once aliases are expanded
MAX_DEPTH = 12

Key = tuple[str | int, ...]
_NAMED_BY_USER = (("experiments",), ("figures",))
PLURALS = {
    "window": "windows",
    "intensity": "intensities",
    "radius": "radii",
    "event": "events",
    "method": "methods",
    "boundary": "boundaries",
    "region": "regions",
    "density": "densities",
}
# Each of these keys stands instead of the other, so a later or inner one replaces both.
RIVALS = {"intensities": "points", "samples": "rel_error", "windows": "regions"}
RIVALS |= {second: first for first, second in RIVALS.items()}


class Unquoted(str):
    """A scalar that YAML itself might read as a number or a switch."""


def as_yaml_reads(value: Any) -> Any:
    """A tree of texts with the types that Snakemake's own reader would give them."""
    if isinstance(value, dict):
        return {key: as_yaml_reads(each) for key, each in value.items()}
    if isinstance(value, list):
        return [*map(as_yaml_reads, value)]
    if isinstance(value, Unquoted) and re.fullmatch(r"[\w.+~-]*", value):
        with contextlib.suppress(yaml.YAMLError, ValueError):
            if isinstance(typed := yaml.safe_load(value), int | float | None):
                return typed
    return str(value)


@dataclass
class Document:
    origin: str
    tree: dict[str, Any] = field(default_factory=dict)
    places: dict[Key, list[tuple[str, int | None]]] = field(default_factory=dict)  # each file and line that sets a key

    def error(self, key: Key, message: str) -> InputError:
        known = (self.places[key[:size]][-1] for size in range(len(key), 0, -1) if key[:size] in self.places)
        file, line = next(known, (self.origin, None))
        name = ".".join(part for part in key if isinstance(part, str))
        return InputError(": ".join(filter(None, (f"{file}, line {line}" if line else file, name, message))))

    def update(self, other: "Document") -> None:
        """Mappings merge; anything else is replaced."""
        self.tree = _merged(self.tree, other.tree)
        self.places |= {key: self.places.get(key, []) + places for key, places in other.places.items()}


def _merged(base: Any, change: Any, path: Key = ()) -> Any:
    if not (isinstance(base, dict) and isinstance(change, dict)):
        return change
    if not path or path[:-1] == ("experiments",):
        base = {key: value for key, value in base.items() if RIVALS.get(key) not in change}
    return base | {key: _merged(base.get(key), value, (*path, key)) for key, value in change.items()}


def plain_numbers(value: object) -> bool:
    return isinstance(value, list) and all(re.fullmatch(values.NUMBER, values.plain(str(item))) for item in value)


def read_text(path: Path) -> str:
    return decode(read_bytes(path, MAX_BYTES), path)


def read_file(path: Path) -> Document:
    document = Document(str(path))
    node = _compose(read_text(path).replace("\xa0", " "), document.origin)  # Text copied from the web has these.
    if not isinstance(node, yaml.MappingNode):
        raise InputError(f"{path}: expected lines of 'key: value', such as 'windows: [20x20]'")
    document.tree = _Converter(document, numbered=True).convert(node, ())
    return document


def read_override(argument: str) -> Document:
    """`key=value` from the command line. Dots reach nested keys, and a value in brackets is YAML."""
    keys, equals, text = argument.partition("=")
    document = Document("--config")
    if not equals:
        raise InputError(f"--config {argument}: write key=value, such as seed=2")
    structured = text.lstrip().startswith(("[", "{")) and values.plain(keys) != "title"
    node = _compose(text, f"--config {keys}") if structured else yaml.ScalarNode("", text)
    for key in reversed(keys.split(".")):
        node = yaml.MappingNode("", [(yaml.ScalarNode("", key), node)])
    document.tree = _Converter(document, numbered=False).convert(node, ())
    return document


def _compose(text: str, origin: str) -> Any:
    try:
        return yaml.compose(text, Loader=yaml.BaseLoader)
    except yaml.MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        raise InputError(
            f"{origin}, line {mark.line + 1 if mark else 1}: not valid YAML ({error.problem}). "
            "Indent with spaces, and put text that holds ': ' or starts with a symbol in single quotes"
        ) from None
    except yaml.YAMLError as error:
        raise InputError(f"{origin}: not valid YAML ({str(error).splitlines()[0]})") from None
    except RecursionError:
        raise InputError(f"{origin}: nested beyond the limit of {MAX_DEPTH} levels") from None


@dataclass
class _Converter:
    document: Document
    numbered: bool
    count: int = 0

    def _place(self, node: yaml.Node) -> list[tuple[str, int | None]]:
        return [(self.document.origin, node.start_mark.line + 1 if self.numbered else None)]

    def convert(self, node: yaml.Node, key: Key, depth: int = 0) -> Any:
        self.count += 1
        if self.count > MAX_VALUES or depth > MAX_DEPTH:
            raise InputError(
                f"{self.document.origin}: with its aliases expanded, this is beyond the limits of "
                f"{MAX_VALUES:,} values and {MAX_DEPTH} levels"
            )
        if node.tag.startswith("!") or "python" in node.tag:
            raise self.document.error(key, f"YAML tags are not read; put '{node.tag}' in quotes if it is text")
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, key, depth)
        if isinstance(node, yaml.SequenceNode):
            self.document.places |= {(*key, index): self._place(item) for index, item in enumerate(node.value)}
            return [self.convert(item, (*key, index), depth + 1) for index, item in enumerate(node.value)]
        return node.value if getattr(node, "style", None) else Unquoted(node.value)

    def _mapping(self, node: yaml.MappingNode, key: Key, depth: int) -> dict[str, Any]:
        inherited: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for name_node, value_node in node.value:
            if not isinstance(name_node, yaml.ScalarNode):
                raise self.document.error(key, "a key must be a plain word")
            typed = name = values.plain(name_node.value)
            if typed == "<<":
                for parent in value_node.value if isinstance(value_node, yaml.SequenceNode) else [value_node]:
                    if not isinstance(parent, yaml.MappingNode):
                        raise self.document.error(key, "'<<' merges mappings only")
                    inherited = self.convert(parent, key, depth + 1) | inherited
                continue
            if key[:1] == ("extra",):
                typed = name = name_node.value
            elif key not in _NAMED_BY_USER:
                name = PLURALS.get(typed, typed.replace("-", "_").replace(" ", "_"))
            self.document.places[(*key, name)] = self._place(name_node)
            if name in own:
                raise self.document.error((*key, name), "given twice; remove one or join them")
            value = self.convert(value_node, (*key, name), depth + 1)
            own[name] = [value] if typed == "window" and name != typed and plain_numbers(value) else value
        return inherited | own
