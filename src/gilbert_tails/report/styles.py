"""An author's matplotlibrc."""

import ast
import re
from pathlib import Path
from typing import Any

from gilbert_tails.errors import InputError
from gilbert_tails.store.files import shown
from gilbert_tails.study.config.reading import read_text

FILE = "matplotlibrc"
_NO_STYLE = ("backend", "webagg", "toolbar", "interactive", "animation", "figure.hooks")
_PLAIN = (
    ast.Expression,
    ast.Call,
    ast.keyword,
    ast.BinOp,
    ast.Add,
    ast.Mult,
    ast.List,
    ast.Tuple,
    ast.Constant,
    ast.Load,
)


def _is_plain_cycle(text: str) -> bool:
    """Matplotlib runs this value as Python, and an audit reads other people's files."""
    nodes = ast.walk(ast.parse(text, mode="eval"))
    return all(isinstance(node, _PLAIN) or getattr(node, "id", "") == "cycler" for node in nodes)


def _setting(line: str, known: Any) -> dict[str, Any]:
    key, colon, value = (part.strip() for part in re.sub(r'("[^"]*")|#.*', r"\1", line).partition(":"))
    value = value[1:-1] if re.fullmatch('".*"', value) else value
    if key and not (colon and key in known):
        raise ValueError(f"Matplotlib has no setting '{key:.60}'")
    if key == "axes.prop_cycle" and not _is_plain_cycle(value):
        raise ValueError("write it with cycler(...) and lists of plain values")
    return {key: known.validate[key](value)} if key and not key.startswith(_NO_STYLE) else {}


def read_style(path: Path) -> dict[Any, Any]:
    """Matplotlib's own reader would skip a faulty line, and its text would fall back on another font."""
    import matplotlib as mpl
    from matplotlib import font_manager

    settings: Any = mpl.rcParams
    style: dict[Any, Any] = {}
    for number, line in enumerate(read_text(path).split("\n"), 1):
        try:
            style |= _setting(line, settings)
        except (SyntaxError, ValueError) as error:
            raise InputError(f"{shown(path)}:{number}: {error}") from None
    if any(key.startswith("font.") for key in style) and not style.get("text.usetex"):
        with mpl.rc_context(style):
            try:
                font_manager.findfont(font_manager.FontProperties(), fallback_to_default=False)
            except ValueError:
                names = ", ".join(settings.get(f"font.{settings['font.family'][0]}") or settings["font.family"])
                advice = f"install it, and delete {mpl.get_cachedir()}; or name another"
                raise InputError(f"{shown(path)}: Matplotlib finds no font {names:.200}: {advice}") from None
    return style
