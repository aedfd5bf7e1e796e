"""Which events mean "somewhere there is a group of points such that ...", and what that group is."""

import math
from typing import Literal, NamedTuple

from gilbert_tails.model.question import Question

LARGEST_STAR = 3000  # Planting costs the square of a star's size,
LARGEST_CLIQUE = 300  # and the cube of a clique's.
MOST_DIMENSIONS = 8  # Beyond this, hardly a try in a cube hits the ball inside it.


class Occurrence(NamedTuple):
    shape: Literal["star", "clique", "piece"]
    fewest: int  # points in the group
    most: float = math.inf
    cycles: int = 0  # independent ones, that a piece needs at least
    sparse: bool = False  # The group has too few edges, not too many, so the boundary attracts it.


def occurrence_of(question: Question) -> Occurrence | None:
    """The group whose presence is the event, or None if `planted` knows of none."""
    limit = question.limit
    if question.model.dimension > MOST_DIMENSIONS or limit < 0:
        return None
    match question.statistic, question.lower, limit:
        case ("max_degree", False, _) | ("edges", False, 0) if limit < LARGEST_STAR:
            return Occurrence("star", limit + 2)
        case ("min_degree", True, _) | ("isolated", False, 0) if limit < LARGEST_STAR:
            return Occurrence("star", 1, limit + 1, sparse=True)
        case ("largest_clique", False, _) if 0 < limit < LARGEST_CLIQUE:
            return Occurrence("clique", limit + 1)
        case ("triangles", False, 0):
            return Occurrence("clique", 3)
        case ("forest", False, 0):
            return Occurrence("piece", 3, cycles=1)
        case ("planar", False, 0):  # By Kuratowski's theorem the piece holds K5 or K3,3, perhaps subdivided.
            return Occurrence("piece", 5, cycles=4)
        case ("components", False, 1):
            return Occurrence("piece", 1, sparse=True)
    return None
