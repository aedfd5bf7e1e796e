"""Signs that the points were not surveyed as the test assumes: an empty part, a trend, or degrees for lengths.

Each is a test against the model's own points, so it rarely fires on those.
"""

import math
from statistics import NormalDist

import numpy as np

from gilbert_tails.doubts import Doubt
from gilbert_tails.estimators.streams import stream
from gilbert_tails.jit.structs import Floats
from gilbert_tails.model.model import Model

_LEVEL = 1e-3  # of each test, after Bonferroni's correction
_PROBES, _DIRECTIONS, _CENTRES = 20_000, 32, 100
_SLIGHT = 0.02  # A smaller empty share, or shift of the mean rank, is not worth a warning.


def _empty_share(scores: Floats, probes: Floats, level: float) -> float:
    """Scores are in columns. Each has a part that is empty, where it is lower than for all points.

    If that part has the share m of the probes, n points all miss it with a chance of (1 - m) ** n.
    """
    empty = probes < scores.min(axis=0)
    least = -math.expm1(math.log(level / scores.shape[1]) / len(scores))
    return float(empty[:, empty.mean(axis=0) > max(least, _SLIGHT)].any(axis=1).mean())


def _has_trend(scores: Floats, probes: Floats, level: float) -> bool:
    """By the rank sum of each score (Wilcoxon)."""
    ranks = [np.searchsorted(np.sort(all_), own).mean() / _PROBES for own, all_ in zip(scores.T, probes.T, strict=True)]
    limit = NormalDist().inv_cdf(1 - level / len(ranks)) * math.sqrt((1 / len(scores) + 1 / _PROBES) / 12)
    return bool(max(ranks) - 0.5 > max(limit, _SLIGHT))


def _may_be_degrees(points: Floats, probes: Floats, said: bool) -> bool:
    """The file says so, or the points lie in a patch far from the equator, or thin out towards the pole."""
    if points.shape[1] < 2 or abs(probes[:, 0]).max() > 360 or abs(probes[:, 1]).max() > 90:
        return False
    own, all_ = (np.cos(np.radians(each[:, 1].clip(-89.9, 89.9))) for each in (points, probes))
    is_patch = max(2 * np.ptp(probes[:, 1]), 10) < abs(probes[:, 1]).min()
    # The ratio of the likelihoods. Lengths give one this large at most as often as the level says (Markov).
    return bool(said or is_patch or (probes[:, 1].min() > 1 and np.log(own / all_.mean()).sum() > -math.log(_LEVEL)))


def unevenness(points: Floats, origin: Floats, model: Model, said_degrees: bool, groups: int) -> list[Doubt]:
    """The points are measured from the origin, and are one of so many groups."""
    from scipy.spatial.distance import cdist

    rng = stream(0, "unevenness")
    probes = model.in_window(model.space.random_points(rng, _PROBES))
    own = points[rng.permutation(len(points))[:_PROBES]]
    directions = rng.normal(size=(_DIRECTIONS // 2, model.dimension))
    directions[: model.dimension] = np.eye(model.dimension)

    def scores(places: Floats) -> Floats:
        """Along some directions and from the middle, each both ways, and then from some probes."""
        centred = (places - probes.mean(axis=0)) / probes.std(axis=0)
        slopes = np.column_stack([centred @ directions.T, (centred**2).sum(axis=1)])
        return np.hstack([slopes, -slopes, cdist(places, probes[:_CENTRES])])

    ours, theirs, found = scores(own), scores(probes), {}
    if share := _empty_share(ours, theirs, _LEVEL / groups):
        found["empty_part"] = (
            f"About {share:.0%} of the {'region' if model.names['region'] else 'box'} is empty, which looks like "
            "clustering. If points cannot occur there, give the true outline with --region, or a mask with --density."
        )
    if _has_trend(ours[:, :-_CENTRES], theirs[:, :-_CENTRES], _LEVEL / groups):
        found["trend"] = (
            "The points show a trend: they are denser towards one side, the middle or the rim. That looks like "
            "clustering. If the intensity is known to be uneven, give it with --density."
        )
    if _may_be_degrees(own + origin, probes + origin, said_degrees):
        found["degrees"] = (
            "The coordinates may be degrees of longitude and latitude. Those are not lengths, and the test is then "
            "wrong: project them first."
        )
    return [Doubt(*item) for item in found.items()]
