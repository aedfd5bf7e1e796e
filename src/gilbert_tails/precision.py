"""Arithmetic beyond double precision that is safe to use from several threads."""

import contextlib
import threading
from collections.abc import Iterator
from typing import Any

_LOCK = threading.RLock()


@contextlib.contextmanager
def arithmetic(bits: int) -> Iterator[Any]:
    """A new mpmath context, for one thread at a time, since all contexts share the digits of pi and the like."""
    with _LOCK:
        import mpmath  # Most questions never need it.

        context = mpmath.MPContext()
        context.prec = bits
        yield context
