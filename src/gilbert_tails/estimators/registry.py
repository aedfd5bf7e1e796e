"""Which methods exist and what each supports. A method's module is imported only when it runs."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from gilbert_tails.errors import InputError
from gilbert_tails.estimators.occurrences import occurrences_of
from gilbert_tails.model import closed_forms
from gilbert_tails.model.question import Question

AUTO = "auto"
MAX_GAMMA = 100.0
MAX_ANNEALED_POINTS = 20_000
_MAX_BLOCKING_CELLS = 10**8


@dataclass(frozen=True)
class Method:
    needs: str
    supports: Callable[[Question], bool]
    cost: float = 1.0  # of a point, roughly, relative to a uniform one
    takes_gamma: bool = False
    bounded: bool = False  # No sample exceeds 1.


def blocking_width(question: Question) -> float:
    """The side of `blocked`'s cells, in radii. At 1/7 a row of a ball fills one vector."""
    return 1 / 7 if question.model.dimension <= 2 else 1 / 4


def _edges(question: Question) -> bool:
    return question.record.counts_edges


def _has_ball_volumes(question: Question) -> bool:
    # In a thinner window, the volumes of balls would lose too many digits.
    thickness = math.prod(min(side, 1) for side in question.model.sides)
    return question.model.dimension <= 3 and thickness >= 1e-7


def _clumps(question: Question) -> bool:
    triangles = question.statistic == "triangles" and question.model.count.varies
    return (_edges(question) or triangles) and not question.lower and _has_ball_volumes(question)


def _blockable(question: Question) -> bool:
    *across, along = (side / blocking_width(question) + 1 for side in question.model.sides)
    fits = len(across) < 3 and math.prod(across) * (along + 32) <= _MAX_BLOCKING_CELLS
    return question.lower and question.record.grows and question.record.rises_with_edges and fits


_TILTABLE = "the edge count in dimension 1 to 3, in a window no thinner than 1e-7 radii"

METHODS = {
    "exact": Method(
        "a closed form, such as that for at most one edge or missing edge on a line, or for a fixed number of "
        "points on a line to be connected",
        lambda q: closed_forms.log_probability(q) is not None,
    ),
    "crude": Method("nothing", lambda q: True, bounded=True),
    "sweep": Method(
        "the lower tail of the edge count on a line",
        lambda q: _edges(q) and q.lower and q.model.dimension == 1,
        bounded=True,
    ),
    "conditional": Method(
        "a Poisson number of points and a statistic that only grows with them",
        lambda q: q.record.grows and q.model.count.varies,
        bounded=True,
    ),
    "thinning": Method(
        "the lower tail of the edge count, with a Poisson number of points",
        lambda q: _edges(q) and q.lower and q.model.count.varies,
        3,
        takes_gamma=True,
    ),
    "clustering": Method(
        "the upper tail of the edge count, with a Poisson number of points",
        lambda q: _edges(q) and not q.lower and q.model.count.varies,
        3,
        takes_gamma=True,
    ),
    "tilted": Method(_TILTABLE, lambda q: _edges(q) and _has_ball_volumes(q), 3),
    "clump": Method(f"the upper tail of {_TILTABLE}, or that of triangles with an intensity", _clumps, 10),
    "blocked": Method(
        "the lower tail of a statistic that grows with every point and edge, "
        f"in dimension 1 to 3 and at most {_MAX_BLOCKING_CELLS:.0e} cells",
        _blockable,
        10,
    ),
    "planted": Method(
        "an event that one local group of points causes, such as a large degree or clique, a first cycle, "
        "a low degree or 'not connected'",
        lambda q: bool(occurrences_of(q)),
        3,
    ),
    "annealed": Method(
        f"at most {MAX_ANNEALED_POINTS:,} points on average", lambda q: q.model.mean_points <= MAX_ANNEALED_POINTS, 1000
    ),
}
NAMES = (AUTO, *METHODS)


def applicable(question: Question) -> list[str]:
    return [name for name, method in METHODS.items() if method.supports(question)]


def check(question: Question, method: str, gamma: float | None) -> None:
    """Refuse, before any work, what cannot be run."""
    if gamma is not None:
        if method == AUTO or not METHODS[method].takes_gamma:
            raise InputError(f"gamma is a setting of thinning and clustering, not of {method}")
        if not 1 <= gamma <= MAX_GAMMA:
            raise InputError(f"gamma must be from 1 to {MAX_GAMMA:g}, not {gamma:g}")
    if question.certainty is not None:
        return
    if method != AUTO and not METHODS[method].supports(question):
        raise InputError(
            f"{method} does not apply to '{question.event.text}' in this model: it needs {METHODS[method].needs}. "
            f"Use one of: {', '.join([AUTO, *applicable(question)])}"
        )
    if not is_exact(question, method):
        question.check_size()


def is_exact(question: Question, method: str) -> bool:
    """Whether the answer comes from a closed form, without sampling."""
    return question.certainty is not None or (method in (AUTO, "exact") and METHODS["exact"].supports(question))
