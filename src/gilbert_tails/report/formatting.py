"""The text of a printed number. It depends on the row, the field and the style alone, so the audit can check it."""

import math
from collections.abc import Callable
from decimal import MAX_EMAX, MIN_EMIN, ROUND_UP, Decimal, localcontext

from gilbert_tails import notation, values
from gilbert_tails.patterns import wording
from gilbert_tails.store.tables import Row

_EXACT_DIGITS = 5


def significant(value: float, digits: int = 3) -> str:
    if value == 0:
        return "0"
    rounded = float(f"{value:.{digits - 1}e}")
    if 1e-2 <= abs(rounded) < 1e5:
        decimals = max(digits - 1 - math.floor(math.log10(abs(rounded))), 0)
        return f"{value:,.{decimals}f}" if abs(value) >= 1e4 else f"{value:.{decimals}f}"
    return "-" * (value < 0) + notation.power_of_ten(math.log10(abs(value)), digits)


def _whole(value: int) -> str:
    return f"{value:,}" if abs(value) >= 10_000 else str(value)


def _round_number(value: float) -> str:
    """`1e5` for a round count or level; others in full."""
    short = f"{value:.0e}"
    if value and float(short) == value and not 1e-2 < value < 1e4:
        return f"{short[0]}e{int(short[2:])}"
    return _whole(value) if isinstance(value, int) else values.show(value)


def _estimate(row: Row, field: str) -> str:
    if row["method"] == "exact" and row["log10_estimate"]:
        return notation.power_of_ten(row["log10_estimate"], _EXACT_DIGITS)
    return notation.probability(row["log10_estimate"], row["rel_error"], row["ci_high"])


def _like_published(row: Row, field: str) -> str:
    printed = Decimal(row["printed"].replace(",", "")).as_tuple()
    if "e" in row["printed"] and row[field] > 0:
        return notation.power_of_ten(math.log10(row[field]), len(printed.digits))
    return f"{row[field]:{',' * (row[field] >= 1e4)}.{max(-int(printed.exponent), 0)}f}"


def _signed(value: float) -> str:
    return f"{value:+.1f}" if abs(value) >= 0.05 else "0.0"


_STYLES: dict[tuple[str, ...], Callable[[Row, str], str]] = {
    ("estimate",): _estimate,
    wording.FIELDS: wording.text_of,
    ("log10_exact",): lambda row, field: notation.power_of_ten(row[field], _EXACT_DIGITS),
    ("log10_lower_bound",): lambda row, field: notation.power_of_ten(row[field]),
    ("published",): lambda row, field: str(row["printed"]),
    ("corrected",): lambda row, field: str(row["corrected"]),
    ("ours", "exact", "reference", "reference_explained"): _like_published,
    ("z", "z_exact", "z_explained", "distance"): lambda row, field: _signed(row[field]),
    ("samples", "replications", "level", "target"): lambda row, field: _round_number(row[field]),
    ("intensity", "radius", "target_ratio", "at", "low", "high"): lambda row, field: f"{row[field]:.10g}",
    ("gamma", "saddle_gamma"): lambda row, field: f"{row[field]:.5g}",
    ("mean_edges",): lambda row, field: significant(row[field], 4 if row.get("region") or row.get("density") else 7),
    ("sample_mean",): lambda row, field: f"{row[field]:.2f} ± {row['sample_mean_error']:.2f}",
    ("pareto_k",): lambda row, field: f"{row[field]:.2f}",
    ("effective_samples",): lambda row, field: _whole(int(row[field])),
    ("rel_error",): lambda row, field: (
        f"{100 * row[field]:#.2g}".rstrip(".") + "%" if 0 < row[field] < 0.99 else f"{row[field]:.0%}"
    ),
    ("false_alarms",): lambda row, field: f"{row[field]:.0%}",
    ("deviation",): lambda row, field: f"{row[field]:+.1%}",
    ("coverage", "coverage_low", "coverage_high", "plain_coverage", "raised", "warned", "silent_misses"): (
        lambda row, field: f"{row[field]:.1%}"
    ),
}
_STYLE_OF = {field: style for fields, style in _STYLES.items() for field in fields}


def text_of(row: Row, field: str) -> str:
    if field in _STYLE_OF:
        return _STYLE_OF[field](row, field)
    return _whole(row[field]) if isinstance(row[field], int) else significant(row[field])


def value_of(row: Row, field: str) -> float:
    """What the text shows, unrounded."""
    if field == "estimate" and row["rel_error"] is None:
        return float(row["ci_high"])
    if field in ("log10_exact", "log10_lower_bound"):
        return float(10.0 ** row[field])
    return float(row[field].replace(",", "") if field == "corrected" else row[field])


def styled(
    value: Decimal,
    spread: Decimal | None,
    digits: int | None = None,
    error: bool | None = None,
    percent: bool = False,
    bare: bool = False,
) -> str:
    """As an author asks for it. With `digits` the error is left out unless it is asked for, and then rounded up."""
    with localcontext(prec=100, Emin=MIN_EMIN, Emax=MAX_EMAX):
        is_exact = spread == 0 or value == value.to_integral_value()
        value, spread = value.scaleb(2 * percent), (spread or Decimal()).scaleb(2 * percent)
        shows_error = bool(spread) and (digits is None if error is None else error)
        exact = Decimal(f"{value:.11e}").normalize()
        if digits:
            place = Decimal(f"{value:.{digits - 1}e}").adjusted() - digits + 1 if value else 0
        elif spread:
            place = min(spread.adjusted() - shows_error, value.adjusted())
        elif is_exact and len(exact.as_tuple().digits) <= 10:  # A count or a setting keeps all its digits.
            place = min(int(exact.as_tuple().exponent), 0) if exact.adjusted() < 10 else int(exact.as_tuple().exponent)
        else:
            place = value.adjusted() - 2
        value = value.quantize(unit := Decimal(1).scaleb(place))
        spread = spread.quantize(unit, ROUND_UP if digits else None)
        is_plain = -2 - 2 * percent <= value.adjusted() < 5 or not value or (place == 0 and not shows_error)
        exponent = 0 if is_plain else value.adjusted()
        middle, width = (f"{each.scaleb(-exponent):f}" for each in (value + 0, spread))
    power = f"e{exponent}" * bool(exponent)
    if bare:
        return middle + f"({width.replace('.', '').lstrip('0')})" * shows_error + power
    text = f"{middle} ± {width}" if shows_error else middle
    return (f"({text})" if shows_error and (power or percent) else text) + power + "%" * percent
