"""The warnings that an estimate can carry. People read the text, and programs read the code."""

from collections.abc import Iterable
from typing import NamedTuple

# A code is stored with results, so its meaning never changes. Each has a phrase for captions and the audit.
GISTS = {
    "no_hit": "no sample hit the event, so an upper bound is shown",
    "few_samples": "there are few effective samples",
    "heavy_tail": "the weights are heavy-tailed",
    "near_one": "a few low samples make up the error",
    "all_equal": "all samples are equal",
    "below_bound": "the estimate is below a rigorous lower bound",
    "missed_clump": "the method tends to miss the clump that causes the event",
    "underflow": "the value is below the range of a double and is stored as its logarithm",
    "budget": "the budget ran out before the precision was reached",
    "bound": "only an upper bound was found in the time allowed",
    "ties": "pairs at exactly the radius change the p-value",
    "rounding": "the coordinates are rounded too coarsely for the radius",
    "duplicates": "some points are duplicates",
    "header": "the first point may be a header",
    "columns": "the columns are not named like coordinates",
    "sheets": "only the first sheet of the workbook was read",
    "pooled": "the points of several images or plots may be pooled",
    "degrees": "the coordinates may be degrees",
    "empty_part": "a large part of the window is empty",
    "trend": "the points show a trend",
    "not_crossed": "the curve does not cross the target within its range",
    "crossed_again": "the curve crosses the target more than once",
    "barely_crossed": "the curve is within its error of the target, and may not cross it",
    "doubtful_crossing": "what is said of the target rests on estimates with warnings",
}


def casts_doubt(codes: Iterable[str]) -> bool:
    """Underflow only says how a value is stored."""
    return any(code != "underflow" for code in codes)


class Doubt(NamedTuple):
    code: str  # a key of GISTS
    text: str
