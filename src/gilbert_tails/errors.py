"""The one error that users cause."""

import contextlib
import difflib
import sys
from collections.abc import Iterable, Iterator

FAILURE = "gilbert-tails: error: "  # In a job's log, what follows this is meant for the user.
NOTE = "gilbert-tails: note: "  # and so is the rest of such a line.


class InputError(ValueError):
    """Bad input. The message names the cause and, where it can, the cure."""


@contextlib.contextmanager
def refusing_plainly() -> Iterator[None]:
    """End the program with the message and status 2, in place of a traceback."""
    try:
        yield
    except (InputError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)


def suggest(word: str, choices: Iterable[str]) -> str:
    """The end of an error message about a name that is not among `choices`."""
    choices = list(choices)
    close = difflib.get_close_matches(word.lower(), choices, n=1)
    return f"did you mean '{close[0]}'?" if close else f"choose from {', '.join(choices)}"
