"""Which line of which template a piece of rendered LaTeX comes from."""

import re
from collections.abc import Iterator

from jinja2.ext import Extension
from jinja2.lexer import Token, TokenStream

_MARK = re.compile("\ue000(.*?)\ue001")  # These characters are for private use, so no text holds them.


def _marked(text: str, place: str) -> str:
    """The mark follows any blanks, so that trimming the text gives the same lines as without marks."""
    words = text.lstrip()
    return f"{text.removesuffix(words)}\ue000{place}\ue001{words}" if words else text


class Marks(Extension):
    """Puts the template's name and line in front of each piece of text."""

    def filter_stream(self, stream: TokenStream) -> Iterator[Token]:
        for token in stream:
            if token.type == "data":
                lines = enumerate(token.value.split("\n"), token.lineno)
                marked = (_marked(text, f"{stream.name}:{line}") for line, text in lines)
                token = Token(token.lineno, "data", "\n".join(marked))
            yield token


def last_mark(marked: str, line: int, column: int) -> str | None:
    """The `template:line` in force at a place of the text as it would be without marks. Both counts start at 0."""
    lines = marked.split("\n")
    found = _MARK.findall("\n".join(lines[:line]))
    hidden = 0
    for mark in _MARK.finditer("".join(lines[line : line + 1])):
        if mark.start() - hidden <= column:
            found.append(mark[1])
        hidden += len(mark[0])
    return found[-1] if found else None
