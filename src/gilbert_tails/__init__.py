"""Rare events in random geometric (Gilbert) graphs. Only the names in `__all__` are public."""

from typing import TYPE_CHECKING, Any

from gilbert_tails.errors import InputError
from gilbert_tails.result import Estimate

if TYPE_CHECKING:
    from gilbert_tails.api import estimate

__all__ = ["Estimate", "InputError", "estimate"]


def __getattr__(name: str) -> Any:
    """`estimate` loads on first use, which spares most jobs of a workflow the import of SciPy."""
    if name != "estimate":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from gilbert_tails.api import estimate

    return estimate


def __dir__() -> list[str]:
    return __all__
