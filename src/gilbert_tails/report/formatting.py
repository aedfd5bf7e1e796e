"""The text of a printed number. It depends on the row and the field alone, so the audit can check it."""

import math
from collections.abc import Callable
from decimal import Decimal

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
    ("coverage", "coverage_low", "coverage_high", "warned", "silent_misses"): lambda row, field: f"{row[field]:.1%}",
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
