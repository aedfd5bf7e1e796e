"""The numbers and the conclusion as text, for the terminal and for a study's report alike."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from gilbert_tails import notation
from gilbert_tails.doubts import casts_doubt
from gilbert_tails.statistics.registry import STATISTICS

Fields = Mapping[str, Any]  # those of a `PValue`

LEVEL = 0.05
SIDES = ("low", "high")
FIELDS = ("expected", "p_low", "p_high", "p_low_corrected", "p_high_corrected", "p_overall")


def meaning(statistic: str, side: str) -> str:
    """Empty for a statistic that can move either way under clustering."""
    return STATISTICS[statistic].meanings[SIDES.index(side)] if statistic in STATISTICS else ""


def is_warned(row: Fields) -> bool:
    return casts_doubt(row["warning_codes"])


def log10_of(row: Fields, field: str) -> float:
    return -math.inf if row[f"log10_{field}"] is None else float(row[f"log10_{field}"])


def _with_error(value: float, error: float) -> str:
    decimals = max(1 - math.floor(math.log10(error)), 0)
    return f"{value:.{decimals}f} ± {error:.{decimals}f}"


def text_of(row: Fields, field: str) -> str:
    """For the radius, or one of `FIELDS`."""
    if field == "radius":
        return f"{row[field]:.10g}"
    if field == "expected":
        mean, error = row[field], row["expected_error"]
        is_rough = error > min(mean / 1000, 0.05)
        return _with_error(mean, error) if is_rough else f"{mean:.1f}" if mean >= 10 else f"{mean:.3g}"
    log10 = log10_of(row, field)
    rounded = f"{10**log10:.2g}" if log10 >= -2 else notation.power_of_ten(log10)
    if field == "p_overall":
        return rounded
    rel_error = row[f"{field.removesuffix('_corrected')}_rel_error"]
    if rel_error is None:
        return f"< {rounded}"
    if field.endswith("_corrected") or log10 == -math.inf:
        return rounded
    if log10 == 0 and rel_error < 5e-4:
        return "1.000" if rel_error else "1"
    if log10 >= -2 and rel_error:
        return _with_error(10**log10, 10**log10 * rel_error)
    return notation.with_error(log10, rel_error) if rel_error else notation.power_of_ten(log10, 5)


def conclusion(rows: Sequence[Fields], has_density: bool = False, show: Callable[[Fields, str], str] = text_of) -> str:
    """One sentence that claims no more than the findings of the rows."""
    statistic, null = rows[0]["statistic"], "independent points of this density" if has_density else "uniform points"
    counts = {word: len({row.get(key) for row in rows}) for key, word in (("radius", "radii"), ("group", "groups"))}
    *firsts, last = ["both directions", *(f"{count} {word}" for word, count in counts.items() if count > 1)]
    scope = f"allowing for {', '.join(firsts)}{' and ' * bool(firsts)}{last}"
    end = "; mind the warnings." if any(map(is_warned, rows)) else "."

    def place(row: Fields) -> str:
        return f"radius {show(row, 'radius')}" + f" in group {row.get('group')}" * bool(row.get("group"))

    claims = []
    for side in SIDES:
        if found := [row for row in rows if row["finding"] == side]:
            best, word = min(found, key=lambda row: log10_of(row, "p_overall")), meaning(statistic, side)
            claim = f"are more {word}" if word else f"have a {side}er value of {statistic}"
            evidence = f"p {'<' if best['p_overall_is_bound'] else '='} {show(best, 'p_overall')}"
            groups = len({row.get("group") for row in found})
            among = f" in {groups} of the groups" * (groups > 1)
            claims.append(
                f"{claim} than {null}{among}{', most clearly' * (len(found) > 1)} at {place(best)} ({evidence})"
            )
    if claims:
        return f"The points {' and '.join(claims)}, {scope}{end}"
    if undecided := [place(row).removeprefix("radius ") for row in rows if row["finding"] == "undecided"]:
        return (
            f"No conclusion: at radius {', '.join(undecided)}, the p-value may lie on either side of the "
            f"{LEVEL:.0%} level, {scope}{end}"
        )
    return (
        f"The test of {statistic} finds no departure from {null} at the {LEVEL:.0%} level, {scope}, "
        f"which does not prove that they are {'independent' if has_density else 'uniform'}{end}"
    )
