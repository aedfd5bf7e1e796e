"""How kernels are compiled: the options in one place, and dispatch on a named tuple's class."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit, types
from numba.core import cgutils, event
from numba.extending import intrinsic, overload, register_jitable
from numpy.typing import NDArray

from gilbert_tails.interrupts import stop_if_asked
from gilbert_tails.kernels.cache import KernelCache

Floats = NDArray[np.float64]
Integers = NDArray[np.int32]
State = NDArray[np.void]
Index = int | np.int64  # of a point
Members = Integers | tuple[Index, ...]
Point = tuple[float, ...]
Rng = np.random.Generator
F = TypeVar("F", bound=Callable[..., Any])

# Kernels allocate nothing, so reference counting (an atomic operation an array a call) is off.
# So is fast-math: results must not depend on what the optimiser reorders.
# Nothing calls a kernel from C, and a wrapper for that would only add to the time of compilation.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: F) -> F:
    """An entry point: called from Python, cached on disk, run without the interpreter lock.

    Once its thread is asked to stop, it may return anything, since nobody gets to see that.
    """
    compiled = njit(nogil=True, **_OPTIONS)(function)
    compiled._cache = KernelCache(function)

    @functools.wraps(function)
    def run(*arguments: Any) -> Any:
        result = compiled(*arguments)
        stop_if_asked()
        return result

    return cast(F, run)


class _StopCompiling(event.Listener):  # type: ignore[misc]
    """Compilation takes seconds, so it too stops, between two of Numba's passes."""

    def on_start(self, _: object) -> None:
        stop_if_asked()

    def on_end(self, _: object) -> None:
        pass


event.register("numba:run_pass", _StopCompiling())


@intrinsic  # type: ignore[untyped-decorator]
def is_set(typing: Any, address: Any) -> Any:
    """Read the flag at `interrupts.flag_address()`. A plain load could be taken out of a loop."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        flag = builder.load_atomic(builder.inttoptr(arguments[0], cgutils.voidptr_t), "monotonic", 1)
        return cgutils.is_not_null(builder, flag)

    return types.boolean(types.int64), generate


def helper(function: F) -> F:
    """A function that kernels call. From Python it runs uncompiled."""
    return cast(F, register_jitable(**_OPTIONS)(function))


def inline(function: F) -> F:
    """A helper on a hot path, where passing a grid to a call would cost more than the work."""
    return cast(F, register_jitable(forceinline=True, **_OPTIONS)(function))


def state(**fields: type) -> State:
    """Named numbers that a kernel may change; it reaches them as `state[0].name`."""
    return np.zeros(1, dtype=np.dtype(list(fields.items()), align=True))


_implementations: dict[tuple[Callable[..., Any], type], Callable[..., Any]] = {}


def generic(default: F) -> F:
    """Like `functools.singledispatch`, but resolved at compile time and so free at run time."""

    @functools.wraps(default)
    def choose(first: Any, *others: Any) -> Callable[..., Any]:
        return _implementations.get((default, first.instance_class), default)

    overload(default, strict=False, jit_options={"forceinline": True, **_OPTIONS})(choose)
    return default


def implements(function: Callable[..., Any], owner: type) -> Callable[[F], F]:
    """Use the decorated code for a `generic` function when its first argument is an `owner`."""

    def register(implementation: F) -> F:
        _implementations[function, owner] = implementation
        return implementation

    return register
