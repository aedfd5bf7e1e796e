"""Arithmetic on stored values. A result keeps its formula, from which its text is made and an audit makes it again.

A formula is a Python expression in the fields of the rows `r1`, `r2` and so on, such as `1 - r1.estimate`.
"""

import ast
import math
import operator
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from typing import Any

from gilbert_tails.errors import InputError
from gilbert_tails.precision import arithmetic
from gilbert_tails.report.rows import StoredRow
from gilbert_tails.store.tables import Row, model_of

UNTRACED = "this value would be printed without a trace; write number(...) around it"
FUNCTIONS = ("exp", "log", "log10", "sqrt")
_OPERATORS = {"add": "+", "sub": "-", "mul": "*", "truediv": "/", "floordiv": "//", "mod": "%", "pow": "**"}
_NODES: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: lambda top, bottom: (top - top % bottom) / bottom,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
}
# The names that `derive` knows.
NAMED = {
    "count": "count()",
    "distance": "(r1.estimate - r2.estimate) / sqrt(r1.std_error ** 2 + r2.std_error ** 2)",
    "estimate_ratio": "r1.estimate / r2.estimate",
    "variance_ratio": "r1.relative_variance / r2.relative_variance",
    "cost_ratio": "r1.microseconds / r2.microseconds",
    "speedup": "r1.relative_variance / r3.relative_variance / (r4.microseconds / r2.microseconds)",
    "published_variance_ratio": "r1.published ** 2 * r1.samples / (r2.std_error ** 2 * r2.samples)",
}
_EXACT = {
    "window",
    "intensity",
    "points",
    "radius",
    "samples",
    "limit",
    "mean_edges",
    "log10_exact",
    "target",
    "observed",
}
_WITH_ERRORS = {"estimate": "", "log10_estimate": "", "p_low": "p_low_", "p_high": "p_high_"}  # with their prefixes


def _evaluate(node: ast.expr, context: Any, leaf: Callable[[int, str], Any], count: int) -> Any:
    def value(inner: ast.expr) -> Any:
        return _evaluate(inner, context, leaf, count)

    match node:
        case ast.Constant(int(number) | float(number)):
            return context.mpf(repr(number + 0))
        case ast.Name("pi"):
            return +context.pi
        case ast.Attribute(ast.Name(row), field):
            return leaf(int(row[1:]) - 1, field)
        case ast.Subscript(sides, ast.Constant(int(axis))):
            return value(sides)[axis]
        case ast.UnaryOp(ast.USub(), inner):
            return -value(inner)
        case ast.BinOp(left, sign, right):
            return _NODES[type(sign)](value(left), value(right))
        case ast.Call(ast.Name("count"), rows):
            return context.mpf(len(rows) or count)
        case ast.Call(ast.Name(name), [inner]) if name in (*FUNCTIONS, "abs"):
            return getattr(context, name.replace("abs", "fabs"))(value(inner))
    raise InputError(f"cannot compute {ast.unparse(node):.60}")


def _source_of_noise(row: Row) -> str:
    """Rows that are alike in this may share their samples."""
    return repr((row.get("curve"), row.get("run")) if row.get("run") else (row.get("event"), model_of(row)))


def evaluate(formula: str, rows: Sequence[Row], as_stored: bool = False) -> tuple[Decimal | None, Decimal | None]:
    """The value, and its standard error to first order. Either is None where it is not known.

    Probabilities come from their logarithms, unless they are to be taken `as_stored`, so that none underflows.
    """
    tree, noisy, is_known = ast.parse(formula, mode="eval").body, set[int](), True
    with arithmetic(400) as context:
        step = context.mpf(2) ** -100

        def leaf(moved: int | None, index: int, field: str) -> Any:
            nonlocal is_known
            row, prefix = rows[index], _WITH_ERRORS.get(field)
            if prefix is None or as_stored:
                is_known &= field in _EXACT
                return [*map(context.mpf, row[field])] if field == "window" else context.mpf(repr(row[field] + 0))
            noisy.add(index)
            log10 = row[f"log10_{prefix[:-1] or 'estimate'}"]
            shift = row[f"{prefix}rel_error"] * step * (index == moved)  # A bound has no error, and so gives nothing.
            number = (0 if log10 is None else 10 ** context.mpf(log10)) * (1 + shift)
            return context.log10(number) if field == "log10_estimate" else number

        def at(moved: int | None) -> Any:
            return _evaluate(tree, context, lambda index, field: leaf(moved, index, field), len(rows))

        try:
            result, effects = at(None), dict[str, Any]()
            for index in sorted(noisy):  # The effects of shared samples are added, which is the most that they can be.
                source = _source_of_noise(rows[index])
                effects[source] = effects.get(source, 0) + abs(at(index) - result) / step
        except (ArithmeticError, TypeError, ValueError) as error:
            if isinstance(error, InputError):
                raise
            return None, None
        if not isinstance(result, context.mpf) or not context.isfinite(result):
            return None, None
        spread = context.sqrt(sum(effect**2 for effect in effects.values()))
        return Decimal(context.nstr(result, 80)), Decimal(context.nstr(spread, 20)) if is_known else None


class Computed:
    """A number in a template's hands. It compares and sorts as usual, and arithmetic on it extends its formula."""

    _formula: str  # Here a row is called after its `id()`.
    _rows: dict[str, StoredRow]

    def _joined(self, sign: str, left: Any, right: Any, function: Callable[[Any, Any], Any]) -> Any:
        if not all(isinstance(each, int | float) for each in (left, right)):
            return NotImplemented
        return _result(f"({{}}) {sign} ({{}})", function, left, right)

    def __neg__(self) -> Any:
        return _result("-({})", operator.neg, self)

    def __abs__(self) -> Any:
        return _result("abs({})", abs, self)


def _add_operators(name: str, sign: str) -> None:
    function = getattr(operator, name)
    setattr(Computed, f"__{name}__", lambda self, other: self._joined(sign, self, other, function))
    setattr(Computed, f"__r{name}__", lambda self, other: self._joined(sign, other, self, function))


for _name, _sign in _OPERATORS.items():
    _add_operators(_name, _sign)


class _Whole(Computed, int):
    pass


class _Real(Computed, float):
    pass


class _Unprintable(_Real):
    """It does not even join a string."""

    def __str__(self) -> str:
        raise InputError(UNTRACED)


def _computed(value: float, formula: str, rows: dict[str, StoredRow], is_printable: bool = False) -> Any:
    made: Computed = _Whole(value) if isinstance(value, int) else (_Real if is_printable else _Unprintable)(value)
    made._formula, made._rows = formula, rows
    return made


def _result(pattern: str, function: Callable[..., Any], *operands: Any) -> Any:
    plain = [int(each) if isinstance(each, int) else float(each) for each in operands]
    try:
        value = function(*plain)
    except (ArithmeticError, ValueError):  # A double may underflow where the formula does not.
        value = math.nan
    texts = (getattr(each, "_formula", repr(number)) for each, number in zip(operands, plain, strict=True))
    rows = {name: row for each in operands for name, row in getattr(each, "_rows", {}).items()}
    formula = ast.unparse(ast.parse(pattern.format(*texts)))
    return _computed(value if isinstance(value, int | float) else math.nan, formula, rows)


def apply(sign: str, function: Callable[[Any, Any], Any], left: Any, right: Any) -> Any:
    """A float does not ask a whole number on its right for the result, and so would drop that number's formula."""
    if type(left) is float and isinstance(right, Computed):
        return right._joined(sign, left, right, function)
    return function(left, right)


def of_field(row: StoredRow, field: str, is_printable: bool = False) -> Any:
    """A row's value, with its formula if it is a number or a window."""
    value, rows = row[field], {f"r{id(each)}": each for each in ([row] if row.operands is None else row.operands)}
    formula = f"r{id(row)}.{field}"
    if row.operands is not None and field in NAMED:
        names = [f"r{id(each)}" for each in row.operands]
        formula = re.sub(r"\br(\d)", lambda match: names[int(match[1]) - 1], NAMED[field])
        formula = formula.replace("count()", f"count({', '.join(names)})")
    if field == "window" and value:
        return [_computed(side, f"{formula}[{axis}]", rows, True) for axis, side in enumerate(value)]
    return _computed(value, formula, rows, is_printable) if type(value) in (int, float) else value


def formula_of(number: Computed) -> tuple[str, list[StoredRow]]:
    names = {name: f"r{index}" for index, name in enumerate(number._rows, 1)}
    return re.sub(r"\br\d+", lambda match: names[match[0]], number._formula), [*number._rows.values()]


def functions() -> dict[str, Any]:
    """For templates."""

    def applying(name: str) -> Callable[[float], Any]:
        return lambda value: _result(f"{name}({{}})", getattr(math, name), value)

    return {name: applying(name) for name in FUNCTIONS} | {"pi": _computed(math.pi, "pi", {})}
