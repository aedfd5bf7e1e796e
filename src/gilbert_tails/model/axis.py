"""The questions along a curve, which differ in their level, their number of points or their intensity."""

from dataclasses import dataclass, replace
from fractions import Fraction

from gilbert_tails import ranges, values
from gilbert_tails.errors import InputError
from gilbert_tails.model.events import Event, parse_event, ranged_level
from gilbert_tails.model.ground import Ground
from gilbert_tails.model.question import Question, ask

LEVEL, POINTS, INTENSITY = "level", "points", "intensity"


@dataclass(frozen=True)
class Axis:
    over: str
    first: Question
    needed: tuple[float, ...]  # ascending
    optional: tuple[float, ...]  # These are shown only if they can share the samples of others.

    @property
    def is_whole(self) -> bool:
        return self.over != INTENSITY

    def question(self, at: float) -> Question:
        model, event = self.first.model, self.first.event
        if self.over == LEVEL:
            return Question(
                model, Event(f"{event.statistic} {event.relation} {at}", event.statistic, event.relation, Fraction(at))
            )
        return Question(replace(model, points=int(at)) if self.over == POINTS else replace(model, intensity=at), event)

    @property
    def rises(self) -> bool:
        """Whether the probability rises along the axis, as a rule. In a graph with more points, more are joined."""
        definition = self.first.definition
        return self.first.lower == (self.over == LEVEL or not (definition.grows or definition.rises_with_edges))

    @property
    def is_monotone(self) -> bool:
        """Whether that rule has no exception."""
        return self.over == LEVEL or (self.first.definition.grows and not self.first.event.unit)


def ask_along(
    event: object,
    window: object,
    intensity: object,
    radius: object,
    points: object,
    boundary: object,
    ground: Ground | None,
) -> Axis:
    """From values as a user typed them."""
    level, counts = ranged_level(event), {INTENSITY: intensity, POINTS: points}
    ranged = [LEVEL] * bool(level) + [name for name, value in counts.items() if ranges.is_range(value)]
    if len(ranged) != 1:
        raise InputError(
            "make exactly one of the level, points and intensity a range, as in 'edges <= 10..40' or points 100..400"
            + (f"; here {' and '.join(ranged)} are" if ranged else "")
        )
    (over,) = ranged

    def asked(at: float) -> Question:
        own = counts | {over: values.show(at)}
        text = level.at(at) if level else event
        return ask(text, window, own[INTENSITY], radius, own[POINTS], boundary, ground)

    is_whole = not level.unit if level else over == POINTS
    needed, optional = ranges.of_curve(level.text if level else counts[over], over, is_whole)
    if not 2 <= len(needed) <= ranges.MAX_VALUES:
        raise InputError(f"a curve takes 2 to {ranges.MAX_VALUES:,} values of {over}, not {len(needed)}")
    first, *_ = map(asked, (needed[0], needed[-1]) if level else needed)  # Each is checked.

    def place(at: float) -> float:
        """A multiple of the mean becomes the whole level that gives the same event."""
        if level and (level.unit or at % 1):
            return replace(first, event=parse_event(level.at(at))).limit + (first.event.relation in ("<", ">="))
        return at if over == INTENSITY else int(at)

    if len(places := {*map(place, needed)}) < 2:
        raise InputError(f"the whole range of '{event}' is one event, since a statistic is a whole number")
    return Axis(over, first, tuple(sorted(places)), tuple(sorted({*map(place, optional)} - places)))
