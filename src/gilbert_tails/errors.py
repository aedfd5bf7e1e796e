"""The one error that users cause."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the cause and, where it can, the cure."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """The end of an error message about a name that is not among `choices`."""
    choices = list(choices)
    close = difflib.get_close_matches(word.lower(), choices, n=1)
    return f"did you mean '{close[0]}'?" if close else f"choose from {', '.join(choices)}"
