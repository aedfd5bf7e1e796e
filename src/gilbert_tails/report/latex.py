"""Text, numbers, events and windows as LaTeX."""

import re
import unicodedata
from collections.abc import Iterable

from gilbert_tails import values

_SPECIAL = {character: f"\\{character}" for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "'": r"\textquotesingle{}",
    "`": r"\textasciigrave{}",
    # Braces keep these from being read as an optional argument, a star or part of a ligature.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
_SYMBOLS = {"≤": "leq", "≥": "geq", "≈": "approx", "≠": "neq", "∞": "infty", "→": "to", "√": "surd", "∈": "in"}
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER (\w+)")
_UPRIGHT_GREEK = "ΓΔΘΛΞΠΣΥΦΨΩ"
_NOT_IN_THE_FONT = "ĦħĸĿŀŉŦŧſ"
_PUNCTUATION = "\u2013\u2014\u2018\u2019\u201c\u201d\u201e…•€™ȘșȚț"


TRACED = re.compile(r"\\traced\{[^{}]*\}\{\w*\}\{(?:[^{}]|\{[^{}]*\})*\}")


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if character.isspace():
        return " "
    if character == "−":
        return r"\ensuremath{-}"
    if character in _SYMBOLS:
        return rf"\ensuremath{{\{_SYMBOLS[character]}}}"
    greek = _GREEK.fullmatch(unicodedata.name(character, ""))
    if greek and (character in _UPRIGHT_GREEK or ("α" <= character <= "ω" and greek[2] != "OMICRON")):
        name = greek[2].replace("LAMDA", "LAMBDA")
        return rf"\ensuremath{{\{name.lower() if greek[1] == 'SMALL' else name.title()}}}"
    latin = character < "ƀ" and character.isprintable() and character not in _NOT_IN_THE_FONT
    return character if latin or character in _PUNCTUATION else f"{{[}}U+{ord(character):04X}{{]}}"


def escape(text: str) -> str:
    """LaTeX that prints the text as typed. A character that pdflatex lacks prints as its code point."""
    return re.sub(r"([-,])(?=\1)", r"\1\\kern0pt", "".join(map(_character, unicodedata.normalize("NFC", text))))


def _math(text: str) -> str:
    text = re.sub(r"(?<![\d.])1e([+-]?)0*(\d+)", r"10^{\1\2}", text)
    text = re.sub(r"(?<=[\d)])e([+-]?)0*(\d+)", r"{\\times}10^{\1\2}", text)
    return text.replace("±", r"\pm").replace("%", r"\%").replace(",", "{,}").replace("^{+", "^{")


def traced(row_id: str, field: str, text: str) -> str:
    return rf"\traced{{{row_id}}}{{{field}}}{{{_math(text)}}}"


def window(sides: Iterable[float]) -> str:
    return "$" + r"{\times}".join(_math(values.show(side)) for side in sides) + "$"


def event(text: str) -> str:
    """For an event's canonical spelling. Matplotlib reads the result too."""
    name, *comparison = re.split(r" ([<>]=?) ", text)
    name = r"\mathrm{" + name.replace("_", r"\ ").replace("not ", r"not\ ") + "}"
    if not comparison:
        return f"${name}$"
    relation = {"<=": r"\leq", ">=": r"\geq"}.get(comparison[0], comparison[0])
    level = _math(comparison[1]).replace("*mean", "mean").replace("mean", r"\mu").replace("*", r"\cdot ")
    return f"${name} {relation} {level}$"
