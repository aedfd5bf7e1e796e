"""The interface of a method, and what the pilot runs of all methods share."""

import threading
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar, cast

import numpy as np

from gilbert_tails.jit.structs import Floats, Rng
from gilbert_tails.model.question import Question

T = TypeVar("T")
_POINT_WORK = 3  # steps, to draw a uniform point and count its edges
_PILOT_POINTS = 400_000  # in one pilot run, so that tuning takes hundredths of a second
LONGEST_PILOT = 2000  # samples, which give a relative variance of 1 to within about 10%


class Pilot(NamedTuple):
    """What a round of pilot chains found."""

    log_mean: float
    log_variance: float  # of a chain's logarithm
    next_chains: int  # in the next round, or 0 if this was the last


class Sharing(NamedTuple):
    """How one sample serves other questions of a curve. They have the sampler's statistic, tail and space."""

    serves: Callable[[Question], bool]
    # For the sampler's own question and then some that it serves: a `draw` that gives a column for each.
    draw_for: Callable[[Sequence[Question]], Callable[[Rng, int], Floats]]


@dataclass(frozen=True)
class Sampler:
    """`draw(rng, count)` returns the logarithms of independent, unbiased samples. Threads may share it."""

    draw: Callable[[Rng, int], Floats]
    settings: dict[str, float] = field(default_factory=dict)
    # For pictures: one sample's logarithm, and points whose graph is in the event unless that sample is 0.
    draw_graph: Callable[[Rng], tuple[float, Floats]] | None = None
    work: float = 0.0  # of one sample, if pilot chains have counted it
    variance: float = 1.0  # relative, roughly, which those chains were tuned to
    pilot: Pilot | None = None
    resumes: bool = True  # Two draws from a stream give the same samples as one draw of them all.
    sharing: Sharing | None = None


@dataclass(frozen=True)
class Method:
    needs: str  # for the message that refuses a question
    supports: Callable[[Question], bool]
    work: Callable[[Question], float]  # of one sample, as far as that can be told before a pilot run
    # From a stream for pilot runs, and gamma. A method of chains gives better samplers after each round of them:
    # one of whole chains, and one of chains that branch.
    prepare: Callable[[Question, Rng, float | None], Sampler | Iterator[list[Sampler]]]
    tuning: Callable[[Question], float] = lambda question: 0.0  # the work until the first sampler, roughly
    # Of an event's forms, it takes the first with the least of this.
    detour: Callable[[Question], float] = lambda question: 0.0
    has_chains: bool = False
    takes_gamma: bool = False
    bounded: bool = False  # No sample exceeds 1.
    draws_graphs: bool = False  # Its samplers have `draw_graph`.
    anywhere: bool = False  # It also serves a region or a density.


def plain_work(question: Question) -> float:
    """Of one sample of uniform points. Setting it up costs about 10 points, and 10 neighbours as much as a point."""
    model, statistic = question.model, question.definition
    degree = 2 * model.mean_edges / (model.mean_points or 1)
    points = question.capacity if statistic.grows and not question.lower else model.mean_points + 10
    return (_POINT_WORK + model.space.draw_work) * max(points, 1) * (1 + degree / 10) * statistic.cost


def times_plain_work(factor: float) -> Callable[[Question], float]:
    """A rough factor will do: it sizes blocks and jobs, while time limits go by the work that kernels count."""
    return lambda question: factor * plain_work(question)


def per_thread(make: Callable[[], T]) -> Callable[[], T]:
    """Each thread makes its own once. In a large window, fresh memory would cost as much as several samples."""
    local = threading.local()

    def made() -> T:
        if not hasattr(local, "made"):
            local.made = make()
        return cast(T, local.made)

    return made


def pilot_size(points: float) -> int:
    """The number of samples in a pilot run, if each costs as much as so many uniform points, and 20 more."""
    return int(np.clip(_PILOT_POINTS / (points + 20), 2, LONGEST_PILOT))


def pilot_work(runs: float, points: float) -> float:
    return _POINT_WORK * runs * pilot_size(points) * (points + 20)


def steadiness(runs: Floats) -> Floats:
    """A score for each row of log samples, where all rows have the same mean.

    The mean square root is then largest for the least spread. Unlike the variance, it does not flatter a sampler
    whose large values the pilot run has missed.
    """
    return np.asarray(np.logaddexp.reduce(runs / 2, axis=1))


def tune(sampler_at: Callable[[float], Sampler], extreme: float, pilot: Rng, count: int) -> float:
    """The parameter between 0 and `extreme` whose samples vary least, from a parabola through five pilot runs.

    Pilot samples enter no estimate, so the choice adds no bias.
    """
    shares = np.linspace(0, 1, 5)
    runs = np.array([sampler_at(share * extreme).draw(pilot, count) for share in shares])
    if not np.isfinite(runs.max(axis=1)).all():
        return extreme / 2
    fine = np.linspace(0, 1, 21)
    return float(fine[np.polyval(np.polyfit(shares, steadiness(runs), 2), fine).argmax()]) * extreme
