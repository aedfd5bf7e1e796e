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
    barred_clique: int = 0  # A graph with a clique of this size is left to another occurrence.
    sparse: bool = False  # The group has too few edges, not too many, so the boundary attracts it.


def occurrences_of(question: Question) -> list[Occurrence]:
    """The groups that cause the event, in graphs that exclude each other. Empty if `planted` knows of none."""
    limit, found = question.limit, []
    match question.statistic, question.lower, limit:
        case ("max_degree", False, _) | ("edges", False, 0) if 0 <= limit < LARGEST_STAR:
            found = [Occurrence("star", limit + 2)]
        case ("min_degree", True, _) | ("isolated", False, 0) if 0 <= limit < LARGEST_STAR:
            found = [Occurrence("star", 1, limit + 1, sparse=True)]
        case ("largest_clique", False, _) if 0 < limit < LARGEST_CLIQUE:
            found = [Occurrence("clique", limit + 1)]
        case ("triangles", False, 0):
            found = [Occurrence("clique", 3)]
        case ("forest", False, 0):
            found = [Occurrence("clique", 3), Occurrence("piece", 4, cycles=1, barred_clique=3)]
        case ("planar", False, 0):  # By Kuratowski's theorem the piece holds a subdivided K5 or K3,3.
            found = [Occurrence("clique", 5), Occurrence("piece", 6, cycles=4, barred_clique=5)]
        case ("components", False, 1):
            found = [Occurrence("piece", 1, sparse=True)]
    model = question.model
    return [each for each in found if each.fewest <= model.count.most and model.dimension <= MOST_DIMENSIONS]
