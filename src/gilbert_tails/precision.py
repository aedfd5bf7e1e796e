"""Arithmetic beyond double precision that is safe to use from several threads."""

import contextlib
import functools
import threading
from collections.abc import Iterator
from typing import Any

_LOCK = threading.RLock()


@functools.lru_cache(maxsize=16)
def _context(bits: int) -> Any:
    """Making one takes milliseconds. Each precision has its own, so that uses may nest."""
    import mpmath  # Most questions never need it.

    return mpmath.MPContext()


@contextlib.contextmanager
def arithmetic(bits: int) -> Iterator[Any]:
    """An mpmath context of our own, for one thread at a time, since all share the digits of pi and the like."""
    with _LOCK:
        context = _context(bits)
        context.prec = bits
        yield context
