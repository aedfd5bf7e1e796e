"""An event in a model, with what can be known about it before any sampling."""

import bisect
import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from gilbert_tails import values
from gilbert_tails.errors import InputError
from gilbert_tails.model.counts import UNBOUNDED
from gilbert_tails.model.events import Event, parse_event
from gilbert_tails.model.ground import Ground
from gilbert_tails.model.model import MAX_POINTS, OPEN, Model, read_boundary
from gilbert_tails.statistics.statistic import Statistic

MAX_EDGES = 10**9
MEAN_TOLERANCE = 1e-3  # relative, in a region or with a density
_LOG_NEGLIGIBLE = -60 * math.log(2)  # A share of the answer that a double cannot show.


@dataclass(frozen=True)
class Question:
    model: Model
    event: Event

    @property
    def statistic(self) -> str:
        return self.event.statistic

    @property
    def definition(self) -> type[Statistic]:
        return self.event.definition

    @property
    def lower(self) -> bool:
        return self.event.lower

    @cached_property
    def limit(self) -> int:
        """The event is `statistic <= limit` in the lower tail and `statistic > limit` in the upper."""
        if self.event.unit == "n":
            if self.model.points is None:
                raise InputError(f"'n' in '{self.event.text}' is a fixed number of points: give points, not intensity")
            return self.event.limit(self.model.points)
        mean, error = self.model.precise_mean if self.event.unit else (0.0, 0.0)
        if 4 * error > MEAN_TOLERANCE * mean:
            raise InputError(
                f"the points lie in spots or strips so small that 'mean' cannot be found to {MEAN_TOLERANCE:.1%}: "
                f"give the level as a number. The mean is about {mean:.3g}"
            )
        return self.event.limit(mean)

    @property
    def identity(self) -> str:
        """The same for every spelling of the question; random streams derive from it."""
        return f"{self.statistic}{'<=' if self.lower else '>'}{self.limit} {self.model.identity}"

    def restated(self, statistic: str, lower: bool, limit: int) -> "Question":
        """Another event in the same model. Messages keep the user's words."""
        return Question(self.model, Event(self.event.text, statistic, "<=" if lower else ">", Fraction(limit)))

    @property
    def opposite(self) -> "Question":
        return self.restated(self.statistic, not self.lower, self.limit)

    @property
    def may_clump(self) -> bool:
        """Whether enough points in one place cause the event, whatever the others do."""
        return self.definition.grows and self.definition.rises_with_edges and not self.lower

    @cached_property
    def fewest_points(self) -> int:
        """No graph on fewer points has its statistic above the limit."""
        most = partial(self.definition.most, space=self.model.space)
        enough = next((count for count in (2**8, 2**16) if most(count) > self.limit), UNBOUNDED)
        return bisect.bisect_right(range(enough), self.limit, key=most)

    @cached_property
    def certainty(self) -> bool | None:
        """True if the event is certain (to double precision), False if impossible, otherwise None."""
        count = self.model.count
        if self.limit < self.definition.least(count.fewest, self.model.space):
            return not self.lower
        if self.fewest_points >= min(count.most + 1, UNBOUNDED) or (self.model.space.complete and not count.varies):
            return self.lower
        if self.lower and count.beyond(_LOG_NEGLIGIBLE) <= self.fewest_points:
            return True
        return None

    @cached_property
    def log_lower_bound(self) -> float:
        """The logarithm of a rigorous bound, from one simple way to the event. Where we know none, the bound is 0."""
        count, space, definition = self.model.count, self.model.space, self.definition
        if self.certainty is not None:
            return 0.0 if self.certainty else -math.inf
        if self.lower:
            return count.log_at_most(self.fewest_points - 1)
        if definition.grows and definition.rises_with_edges:
            # Some region of diameter 1 holds enough points. With a fixed count the regions compete for
            # points, which only makes it likelier that one of them succeeds.
            return max(
                _log_any_of(regions, count.log_in_part(self.fewest_points, volume / space.volume))
                for regions, volume in space.clique_regions
            )
        if definition.grows and space.remote_share:
            # It counts pairs that are not joined, and two remote boxes hold enough of them.
            return count.log_in_two_parts(math.isqrt(self.limit) + 1, space.remote_share)
        if definition.rises_with_edges:
            # There are enough points, and all of them lie in one region of diameter 1.
            points = max(self.fewest_points, count.fewest)
            share = max(volume for _, volume in space.clique_regions) / space.volume
            return float(count.log_pmf(np.array([points]))[0]) + points * math.log(share)
        return -math.inf

    @cached_property
    def capacity(self) -> int:
        """Samples stop at this many points. What lies beyond is under 2**-60 of the answer."""
        count = self.model.count
        if (self.lower and self.definition.grows) or self.log_lower_bound == -math.inf:
            # Further points only make such an event rarer, so their own chance is all that matters.
            log_scale = math.log(1e-308) if self.definition.grows and not self.lower else 0.0
        else:
            log_scale = self.log_lower_bound
        enough = count.beyond(log_scale + _LOG_NEGLIGIBLE)
        if not (self.lower or self.definition.grows):
            # The event may need more points than are likely, and the tail beyond them falls at least as fast.
            enough += self.fewest_points
        return min(enough + 3, count.most)

    @cached_property
    def log_tail(self) -> NDArray[np.float64]:
        """For a statistic that grows: the event's log probability given the index of the point that crosses."""
        return self.model.count.log_tails(self.capacity, self.lower)

    @property
    def fits(self) -> bool:
        return self.fewest_points <= MAX_POINTS and self.capacity <= 2 * MAX_POINTS

    def check_size(self) -> None:
        """Refuse a question whose single samples would be too large."""
        if not self.fits:
            raise InputError(
                f"'{self.event.text}' needs samples beyond the limit of {MAX_POINTS:,} points: choose a lower level"
            )
        edges = self.limit if self.definition.counts_edges else self.model.mean_edges
        if edges > MAX_EDGES:
            raise InputError(
                f"a sample would have {edges:.3g} edges, beyond the limit of {MAX_EDGES:.0e}: "
                "lower the intensity or the number of points, the radius or the level"
            )


def _log_any_of(count: float, log_chance: float) -> float:
    """A lower bound for log(1 - (1 - p) ** count), tight for small p."""
    log_expected = math.log(count) + log_chance
    return log_expected if log_expected < -40 else math.log(-math.expm1(-math.exp(log_expected)))


def ask(
    event: object,
    window: object,
    intensity: object = None,
    radius: object = 1.0,
    points: object = None,
    boundary: object = OPEN,
    ground: Ground | None = None,
) -> Question:
    """A question from values as a user typed them."""
    model = Model(
        ground.window if ground else values.window(window),
        None if intensity is None else values.positive(intensity, "intensity"),
        values.positive(radius, "radius"),
        None if points is None else values.whole(points, "points", 0, MAX_POINTS),
        read_boundary(boundary),
        ground,
    )
    return Question(model, parse_event(event))
