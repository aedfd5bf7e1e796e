"""Text, numbers, events and windows as LaTeX."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from typing import Any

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
_ABOVE = {
    "\u0300": r"\`{}",
    "\u0301": r"\'{}",
    "\u0302": r"\^{}",
    "\u0303": r"\~{}",
    "\u0304": r"\={}",
    "\u0306": r"\u{}",
    "\u0307": r"\.{}",
    "\u0308": r"\"{}",
    "\u0309": r"\raise.05ex\hbox{\textquoteright}",
    "\u030c": r"\v{}",
}
_BESIDE = {"\u031b": r"%s\kern-.16em\lower.25ex\hbox{\textquoteright}\kern-.06em", "\u0323": r"\d{%s}"}
# An accent is designed to stand over a letter of height 1ex, so it is lowered by that much onto what is below it.
_STACKED = r"\vbox{\baselineskip-1em\lineskiplimit\maxdimen\lineskip-1.05ex\halign{\hfil##\hfil\cr%s\cr %s\cr}}"

FIRST_MARK = 10**6  # beyond the ids of marked content that a tagged PDF has of its own
_MARKS = (
    r"\protected\def\numberstart#1{\pdfliteral page{/Number <</MCID #1>> BDC}}"
    r"\protected\def\numberend{\pdfliteral page{EMC}}"
)
COMMENT = re.compile(r"(?<!\\)%[^\r\n]*")
TRACED = re.compile(r"\\traced(?:bare)?\{[^{}]*\}\{\w*\}\{(?:[^{}]|\{[^{}]*\})*\}")
_PLACED = re.compile(
    r"(?P<command>\\(?:num|(?P<unit>qty|SI))\s*(?:\[[^\]]*\])?\{\s*)?"
    rf"(?P<number>{TRACED.pattern})(?(command)\s*\}}(?(unit)\{{(?:[^{{}}]|\{{[^{{}}]*\}})*\}}))"
)


def _accented(character: str) -> str | None:
    """A Latin letter with marks that pdflatex cannot combine by itself, as in Vietnamese."""
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if not (letter.isascii() and letter.isalpha() and marks and set(marks) <= {*_ABOVE, *_BESIDE}):
        return None
    above = [_ABOVE[mark] for mark in marks if mark in _ABOVE]
    text = r"\i" if letter == "i" and above else letter
    for accent in above:
        text = _STACKED % (accent, text)
    for mark in marks:
        text = _BESIDE.get(mark, "%s") % text
    # The span lets a search of the PDF find the letter that was typed.
    span = rf"\pdfliteral page{{/Span<</ActualText<FEFF{ord(character):04X}>>>BDC}}"
    return rf"\leavevmode{span}{text}\pdfliteral page{{EMC}}"


def _symbol(character: str) -> str | None:
    if character == "−":
        return r"\ensuremath{-}"
    if character in _SYMBOLS:
        return rf"\ensuremath{{\{_SYMBOLS[character]}}}"
    greek = _GREEK.fullmatch(unicodedata.name(character, ""))
    if greek and (character in _UPRIGHT_GREEK or ("α" <= character <= "ω" and greek[2] != "OMICRON")):
        name = greek[2].replace("LAMDA", "LAMBDA")
        return rf"\ensuremath{{\{name.lower() if greek[1] == 'SMALL' else name.title()}}}"
    return None


def declarations(text: str) -> str:
    """Lines for the top of a document that teach pdflatex the letters and symbols in `text` that it may lack.

    A bare number must expand to its digits alone, in whichever preamble it stands.
    """
    lines = [r"\def\tracedbare#1#2#3{#3}"] * (r"\tracedbare" in text)
    for character in sorted(set(text + text.upper()) - set(_PUNCTUATION)):
        if character >= "ƀ" and (spelling := _symbol(character) or _accented(character)):
            # A robust command survives headings, and hyperref is told to put the character itself in bookmarks.
            code = f"{ord(character):04X}"
            name = r"\character" + code.translate(str.maketrans("0123456789", "ghijklmnop"))
            octal = "".join(rf"\{'9' * (index == 0)}{byte:03o}" for index, byte in enumerate(bytes.fromhex(code)))
            lines += [
                rf"\DeclareRobustCommand{{{name}}}{{{spelling}}}\DeclareUnicodeCharacter{{{code}}}{{{name}}}",
                rf"\AtBeginDocument{{\ifdefined\pdfstringdef\pdfstringdefDisableCommands{{\def{name}{{{octal}}}}}\fi}}",
            ]
    return "".join(f"{line}\n" for line in lines)


def _character(character: str) -> str:
    if character in _SPECIAL:
        return _SPECIAL[character]
    if character.isspace():
        return " "
    latin = character < "ƀ" and character.isprintable() and character not in _NOT_IN_THE_FONT
    if latin or character in _PUNCTUATION or _accented(character):
        return character
    return _symbol(character) or f"{{[}}U+{ord(character):04X}{{]}}"


def escape(text: str) -> str:
    """LaTeX that prints the text as typed. A character that pdflatex lacks prints as its code point."""
    return re.sub(r"([-,])(?=\1)", r"\1\\kern0pt", "".join(map(_character, unicodedata.normalize("NFC", text))))


def _math(text: str) -> str:
    text = re.sub(r"(?<![\d.])1e([+-]?)0*(\d+)", r"10^{\1\2}", text)
    text = re.sub(r"(?<=[\d)])e([+-]?)0*(\d+)", r"{\\times}10^{\1\2}", text)
    return text.replace("±", r"\pm").replace("%", r"\%").replace(",", "{,}").replace("^{+", "^{")


def markup_of(number: Mapping[str, Any]) -> str:
    """For a row of numbers.parquet."""
    is_bare = '"bare"' in (number.get("style") or "")
    command, text = (r"\tracedbare", number["text"]) if is_bare else (r"\traced", _math(number["text"]))
    return f"{command}{{{number['row']}}}{{{number['field']}}}{{{text}}}"


def with_marks(files: dict[str, bytes], document: str) -> tuple[dict[str, bytes], list[str]]:
    """A document's files, changed so that the PDF tags each traced number with its index; and those numbers' markup."""
    numbers: list[str] = []

    def marked(match: re.Match[str]) -> str:
        numbers.append(match["number"])
        start = rf"\numberstart{{{FIRST_MARK + len(numbers) - 1}}}"
        if r"\tracedbare" in match[0]:  # siunitx takes nothing but the number itself.
            return rf"{start}{match[0]}\numberend{{}}" if match["command"] else match[0]
        row, field, text = match["number"].split("}{", 2)
        return match[0].replace(match["number"], rf"{row}}}{{{field}}}{{{start}{text[:-1]}\numberend}}")

    rendered = [name for name in files if name == document or re.fullmatch(r"tables/.*\.tex", name)]
    texts = {name: _PLACED.sub(marked, files[name].decode("latin-1")) for name in rendered}
    texts[document] = _MARKS + texts[document]
    return files | {name: text.encode("latin-1") for name, text in texts.items()}, numbers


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
