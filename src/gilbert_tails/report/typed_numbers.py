"""Refuse a template in which something like a result is typed instead of computed."""

import re
from collections.abc import Iterable

from gilbert_tails.errors import InputError

_ALLOWED = re.compile(
    r"""
      (?<!\\)%[^\n]*
    | \\begin\{thebibliography\}.*?\\end\{thebibliography\}
    | \\(?:constant|cite\w*|ref|eqref|label|url|href|definecolor\{\w+\}\{\w+\})(?:\[[^\]]*\])?\{[^{}]*\}
    | (?:arXiv|doi):\s*[\w./-]+
    | (?:Section|Theorem|Table|Figure|Algorithm|Remark|Chapter|Lemma|Equation)s?[~ ]\(?[\d.]+
    | (?:\(|al\.,?[~ ]|[A-Z]\w+,[~ ])(?:19|20)\d\d(?=[);,.])
    | [\d.]+\s*(?:pt|em|ex|mm|cm|in|mu|\\(?:line|text|column)width|\\textheight|\\baselineskip)\b(?![ ][a-z])
    | \\(?:arraystretch|\w+fraction|linespread|scalebox)\}?\{[\d.]+\}
    | \b9[05]\\%
    """,
    re.VERBOSE | re.DOTALL,
)
_RESULT_LIKE = re.compile(
    r"""
      (?<![\w.])\d+(?:\.\d+)?[eE][+-]?\d+
    | \d*(?:\.\d+)?[\s{]*\\(?:times|cdot)[\s}]*10\^\S*
    | 10\^\{?-\d+\}?
    | (?<![\d.])(?:\d*\.\d{2,}|[1-9]\d*\.\d)
    | (?<![\d.])\d{1,3}(?:(?:,|\{,\}|\\,)\d{3})+
    | (?<![\d.])\d{3,}
    | \d[\d.]*(?:\\,|~|\s)?\\%
    | \d[\d.]*\s*\\pm
    | \d\d+\$?(?:[ ~]times|-fold)
    """,
    re.VERBOSE,
)
_EVENT_OR_ID = re.compile(r"^.[a-z_]+ [<>]=? |^\S*[a-z]/\S*$")


def refuse_typed_numbers(tokens: Iterable[tuple[int, str, str]], file: str) -> None:
    """`tokens` come from Jinja's lexer. Text is checked, and so are strings that could be printed."""
    lines: dict[int, str] = {}
    for first_line, kind, value in tokens:
        printable = kind == "data" or (kind == "string" and not _EVENT_OR_ID.search(value))
        for line, text in enumerate(value.split("\n") if printable else ["\0"], first_line):
            lines[line] = lines.get(line, "") + text
    source = "\n".join(lines.get(line, "") for line in range(1, max(lines, default=0) + 1))
    remaining = _ALLOWED.sub(lambda match: "\0" + "\n" * match[0].count("\n"), source)
    if typed := _RESULT_LIKE.search(remaining):
        line = remaining.count("\n", 0, typed.end()) + 1
        raise InputError(
            f"{file}:{line}: '{typed[0].strip()}' looks like a typed result. Print results with "
            r"<< number(row, field) >>, and mark a true constant as \constant{...}"
        )
