"""The ways to state one event. A method that serves any of them serves the event."""

import functools
import math
from typing import NamedTuple

from gilbert_tails.model.question import Question


class _Form(NamedTuple):
    """`statistic <= limit`, or `statistic > limit` if it is `above`."""

    statistic: str
    limit: int
    above: bool = False


def _same_events(question: Question) -> list[list[_Form]]:
    """In each list, the form that most methods serve comes first."""
    no_edge = [_Form("edges", 0), _Form("max_degree", 0), _Form("largest_clique", 1), _Form("largest_component", 1)]
    same = [
        no_edge,
        [_Form("triangles", 0), _Form("largest_clique", 2)],
        [_Form("max_degree", 1), _Form("largest_component", 2)],
    ]
    if question.model.count.varies or (points := question.model.count.most) < 2:
        return same
    pairs = math.comb(points, 2)
    no_edge += [_Form("missing_edges", pairs - 1, True), _Form("components", points - 1, True)]
    no_edge += [_Form("isolated", points - lacking, True) for lacking in (1, 2)]  # An edge has two ends.
    edges = question.limit if question.definition.counts_edges else pairs - 1 - question.limit
    return [
        *same,
        [_Form("edges", edges), _Form("missing_edges", pairs - 1 - edges, True)],
        [_Form("components", 1), _Form("largest_component", points - 1, True)],
        [_Form("isolated", 0), _Form("min_degree", 0, True)],
    ]


@functools.lru_cache(maxsize=64)
def forms(question: Question) -> tuple[Question, ...]:
    """All questions that we know to have this one's event, itself among them."""
    for same in _same_events(question):
        for own in (form for form in same if form[:2] == (question.statistic, question.limit)):
            lower = question.lower != own.above
            return tuple(question.restated(form.statistic, lower != form.above, form.limit) for form in same)
    return (question,)
