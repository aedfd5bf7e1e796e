"""Time is counted as work and never read from a clock, so a limit on it keeps results reproducible.

The unit is a step of about 5 ns, such as the visit of one neighbour.
"""

import contextlib
import math
from collections.abc import Iterator
from contextvars import ContextVar
from dataclasses import dataclass

SECOND = 2e8  # steps. docs/performance.md holds this against the clock.


class OutOfWorkError(Exception):
    """The work that was allowed is spent."""


@dataclass
class Meter:
    allowed: float = math.inf
    spent: float = 0.0

    @property
    def left(self) -> float:
        return self.allowed - self.spent


_meter = ContextVar[Meter | None]("meter", default=None)


def left() -> float:
    meter = _meter.get()
    return meter.left if meter else math.inf


def spend(steps: float) -> None:
    if meter := _meter.get():
        meter.spent += steps
        if meter.left < 0:
            raise OutOfWorkError


@contextlib.contextmanager
def metered(allowed: float = math.inf) -> Iterator[Meter]:
    """Count what this thread does in the block. That also counts towards any block around it."""
    outer, meter = _meter.get(), Meter(min(allowed, left()))
    token = _meter.set(meter)
    try:
        yield meter
    finally:
        _meter.reset(token)
        if outer:
            outer.spent += meter.spent
