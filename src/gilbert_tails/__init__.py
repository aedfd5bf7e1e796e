"""Rare events in random geometric (Gilbert) graphs. Only the names below are public."""

from gilbert_tails.api import estimate
from gilbert_tails.errors import InputError
from gilbert_tails.result import Estimate

__all__ = ["Estimate", "InputError", "estimate"]
