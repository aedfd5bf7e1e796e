"""Rare events in random geometric (Gilbert) graphs. Only the names in `__all__` are public."""

import importlib
from typing import TYPE_CHECKING, Any

from gilbert_tails.errors import InputError
from gilbert_tails.result import Estimate

if TYPE_CHECKING:
    from gilbert_tails.api import estimate
    from gilbert_tails.curves.api import curve
    from gilbert_tails.patterns.api import p_values

__all__ = ["Estimate", "InputError", "curve", "estimate", "p_values"]
_HOMES = {"estimate": "api", "curve": "curves.api", "p_values": "patterns.api"}


def __getattr__(name: str) -> Any:
    """The functions load on first use, which spares most jobs of a workflow the import of SciPy."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
