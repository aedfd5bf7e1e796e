"""Stop a call's worker threads once its caller has gone, as after Ctrl-C.

Python delivers Ctrl-C to the main thread only, and not while that runs compiled code. So workers do the work, and
each of their loops that can run long reads a flag that the caller sets.
"""

import contextlib
import ctypes
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar

_NEVER_SET = ctypes.c_bool(False)
_flag = ContextVar("flag", default=_NEVER_SET)


class Stopped(BaseException):
    """Ends a worker's task. Like KeyboardInterrupt, it passes through `except Exception`."""


def flag_address() -> int:
    """For a kernel that runs on this thread to pass to `read_flag`."""
    return ctypes.addressof(_flag.get())


def stop_if_asked() -> None:
    if _flag.get():
        raise Stopped


@contextlib.contextmanager
def workers(threads: int) -> Iterator[ThreadPoolExecutor]:
    """Threads that drop their work when the block is left, for whatever reason."""
    flag = ctypes.c_bool(False)

    def adopt_flag() -> None:
        _flag.set(flag)

    pool = ThreadPoolExecutor(threads, initializer=adopt_flag)
    try:
        yield pool
    finally:
        flag.value = True
        pool.shutdown(wait=False, cancel_futures=True)
