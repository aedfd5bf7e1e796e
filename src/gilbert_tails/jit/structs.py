"""What a module needs to declare compiled code. Numba is slow to import, so it loads only when a kernel first runs."""

import functools
import time
from collections.abc import Callable
from typing import Any, Generic, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.interrupts import stop_if_asked

Floats = NDArray[np.float64]
Counts = NDArray[np.int64]
Indices = NDArray[np.int32]
Point = tuple[float, ...]
Rng = np.random.Generator
T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])

LOADED_AT = time.time()  # A source file that changes after this may differ from the code in memory.
# The helpers and intrinsics that Numba does not know yet. An intrinsic comes with the number of its results.
undeclared: list[tuple[Callable[..., Any], int]] = []


class Struct:
    """An object whose methods compiled code can call. Each is compiled on first use, for the object's own class.

    There, its attributes are constants: numbers, tuples of numbers, arrays and other structs. What changes is the
    content of an array, or a `Variable`. Negative indices and `super()` do not work, and nothing can be allocated.
    An attribute whose name starts with an underscore is for Python alone.
    """

    @property
    def layout(self) -> Any:
        """The attributes as compiled code sees them. They are fixed from the first call of a kernel on."""
        if "layout" not in vars(self):
            from gilbert_tails.jit.compiler import Layout

            vars(self).setdefault("layout", Layout(self))
        return vars(self)["layout"]

    @property
    def _numba_type_(self) -> Any:
        return self.layout.type


class Variable(Generic[T]):
    """A class attribute of a struct: a number that compiled code may change. Python can read it."""

    def __init__(self, start: T) -> None:
        self.start = start

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, struct: Struct | None, owner: type) -> T:
        return cast(T, self if struct is None else struct.layout.read(self.name))

    def __set__(self, struct: Struct, value: T) -> None:
        raise AttributeError(f"only compiled code may change {self.name}")


def kernel(function: F) -> F:
    """An entry point: a function or method that Python calls. It is cached on disk, and frees the interpreter lock.

    Once its thread is asked to stop, it may return anything, since this then raises `Stopped`.
    """

    @functools.wraps(function)
    def run(*arguments: Any) -> Any:
        from gilbert_tails.jit.compiler import entry_point

        result = entry_point(function)(*arguments)
        stop_if_asked()
        return result

    return cast(F, run)


def inline(method: F) -> F:
    """A method on a hot path, where a call would cost as much as the work."""
    vars(method)["inline"] = True
    return method


def helper(function: F) -> F:
    """A plain function that compiled code may call."""
    undeclared.append((function, 0))
    return function


def intrinsic(results: int) -> Callable[[Callable[..., Any]], Callable[..., Any]]:
    """A function that writes LLVM code in place of each call to it, and returns a list of so many 64-bit integers.

    It gets a builder and then the call's arguments: an array as its address, and a tuple as a list.
    """

    def declare(generate: Callable[..., Any]) -> Callable[..., Any]:
        undeclared.append((generate, results))
        return generate

    return declare


def replaced(items: tuple[T, ...], index: int, value: T) -> tuple[T, ...]:
    """A copy with one item changed. Compiled code builds a point with this, one axis at a time."""
    return (*items[:index], value, *items[index + 1 :])


@intrinsic(results=1)
def read_flag(builder: Any, address: Any) -> Any:
    """The byte at an address that another thread may write. A plain load could be moved out of a loop."""
    from numba.core.cgutils import voidptr_t

    flag = builder.load_atomic(builder.inttoptr(address, voidptr_t), "monotonic", 1)
    return [builder.zext(flag, address.type)]
