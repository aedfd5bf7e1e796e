"""An event in a model, with what can be known about it before any sampling."""

import bisect
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gilbert_tails import values
from gilbert_tails.errors import InputError
from gilbert_tails.model import poisson
from gilbert_tails.model.events import STATISTICS, Event, parse_event
from gilbert_tails.model.model import MAX_POINTS, Model, ball_volume

MAX_EDGES = 10**9
_LOG_NEGLIGIBLE = -60 * math.log(2)  # A share of the answer that a double cannot show.


@dataclass(frozen=True)
class Question:
    model: Model
    event: Event

    @property
    def statistic(self) -> str:
        return self.event.statistic

    @property
    def lower(self) -> bool:
        return self.event.lower

    @cached_property
    def limit(self) -> int:
        """The event is `statistic <= limit` in the lower tail and `statistic > limit` in the upper."""
        return self.event.limit(self.model.mean_edges if self.event.of_mean else 0.0)

    @property
    def identity(self) -> str:
        """The same for every spelling of the question; random streams derive from it."""
        model = self.model
        relation = "<=" if self.lower else ">"
        setting = f"{values.show_window(model.window)} {values.show(model.intensity)} {values.show(model.radius)}"
        return f"{self.statistic}{relation}{self.limit} {setting}"

    @cached_property
    def fewest_points(self) -> int:
        """No graph on fewer points has its statistic above the limit."""
        return bisect.bisect_right(range(2**60), self.limit, key=STATISTICS[self.statistic])

    @cached_property
    def certainty(self) -> bool | None:
        """True if the event is certain (to double precision), False if impossible, otherwise None."""
        if self.limit < 0:
            return not self.lower
        if self.statistic == "missing_edges" and self.model.complete:
            return self.lower
        if self.lower and poisson.count_beyond(_LOG_NEGLIGIBLE, self.model.mean_points) <= self.fewest_points:
            return True
        return None

    @cached_property
    def log_lower_bound(self) -> float:
        """A rigorous bound, from too few points (lower tail) or from one clump (upper tail)."""
        model = self.model
        if self.certainty is not None:
            return 0.0 if self.certainty else -math.inf
        if self.lower:
            return poisson.log_at_most(self.fewest_points - 1, model.mean_points)
        if self.statistic == "missing_edges":
            # Boxes in opposite corners, so small that no edge runs between them.
            share = ((1 - 1 / math.hypot(*model.sides)) / 2) ** model.dimension
            return 2 * poisson.log_at_least(math.isqrt(self.limit) + 1, model.mean_points * share)
        return max(
            _log_any_of(count, poisson.log_at_least(self.fewest_points, model.mean_points * volume / model.volume))
            for count, volume in _clique_regions(model.sides)
        )

    @cached_property
    def capacity(self) -> int:
        """Samples stop at this many points. What lies beyond is under 2**-60 of the answer."""
        log_scale = 0.0 if self.lower else self.log_lower_bound
        return poisson.count_beyond(log_scale + _LOG_NEGLIGIBLE, self.model.mean_points) + 3

    @cached_property
    def log_tail(self) -> NDArray[np.float64]:
        """The event's log probability given the index of the point that crosses the limit."""
        return poisson.log_tails(self.model.mean_points, self.capacity, self.lower)

    def check_size(self) -> None:
        """Refuse a question whose single samples would be too large."""
        if self.fewest_points > MAX_POINTS or self.capacity > 2 * MAX_POINTS:
            raise InputError(
                f"'{self.event.text}' needs samples beyond the limit of {MAX_POINTS:,} points: choose a lower level"
            )
        edges = self.model.mean_edges
        if self.statistic == "edges":
            edges = self.limit
        if edges > MAX_EDGES:
            raise InputError(
                f"a sample would have {edges:.3g} edges, beyond the limit of {MAX_EDGES:.0e}: "
                "lower the intensity, the radius or the level"
            )


def _clique_regions(sides: tuple[float, ...]) -> list[tuple[float, float]]:
    """Packings of the window by sets of diameter 1, balls or boxes: how many fit, and the volume of each."""
    room, edges = 1.0, []
    for done, side in enumerate(sorted(sides)):
        edges.append(min(side, math.sqrt(room / (len(sides) - done))))
        room -= edges[-1] ** 2
    boxes = math.prod(side // edge for side, edge in zip(sorted(sides), edges, strict=True))
    balls = math.prod(side // 1 for side in sides)
    packings = [(boxes, math.prod(edges)), (balls, ball_volume(len(sides)) / 2 ** len(sides))]
    return [(count, volume) for count, volume in packings if count]


def _log_any_of(count: float, log_chance: float) -> float:
    """A lower bound for log(1 - (1 - p) ** count), tight for small p."""
    log_expected = math.log(count) + log_chance
    return log_expected if log_expected < -40 else math.log(-math.expm1(-math.exp(log_expected)))


def ask(event: object, window: object, intensity: object, radius: object = 1.0) -> Question:
    """A question from values as a user typed them."""
    model = Model(values.window(window), values.positive(intensity, "intensity"), values.positive(radius, "radius"))
    return Question(model, parse_event(event))
