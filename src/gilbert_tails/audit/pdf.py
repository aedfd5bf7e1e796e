"""What a reader sees in paper.pdf, against a PDF that is compiled here from the stored LaTeX and figures.

Another version of TeX may break lines and pages elsewhere, so a PDF that is not the very same is read, and its text
and pictures are compared. Without TeX, the printed numbers are looked for in its text.
"""

import io
import logging
import re
import unicodedata
from collections import Counter
from functools import cached_property
from typing import Any

from pypdf import PdfReader

from gilbert_tails.audit.content import same_pdf
from gilbert_tails.audit.findings import Check
from gilbert_tails.audit.redo import run_again
from gilbert_tails.audit.results import Results

_TODAY = re.compile(r"\b[A-Z][a-z]+ \d\d?, \d{4}")
_GLYPH_NAME = re.compile(r"/[a-z]+(?:big|Big|display|text|wide)\w*|/[a-z]+\.ts1")  # how older PDFs give some symbols


def _plain(text: str) -> str:
    """What survives a change of line breaks and of font encodings."""
    return re.sub(r"[^0-9A-Za-z.−<>≤≥]", "", _GLYPH_NAME.sub("", unicodedata.normalize("NFKD", text)))


class _Reading:
    def __init__(self, data: bytes) -> None:
        self.pages = PdfReader(io.BytesIO(data)).pages

    @cached_property
    def texts(self) -> list[str]:
        return [_TODAY.sub("", page.extract_text()) for page in self.pages]

    @cached_property
    def plain(self) -> str:
        return _plain("".join(self.texts))

    @property
    def page_starts(self) -> list[str]:
        return [_plain(text)[:80] for text in self.texts]

    def lines(self, ignored: set[str]) -> list[tuple[str, str]]:
        """Each line in plain form, less the `ignored` words, and as it is printed."""
        lines = [line for text in self.texts for line in text.splitlines()]
        return [(_plain("".join(word for word in line.split() if word not in ignored)), line) for line in lines]

    @property
    def pictures(self) -> set[bytes]:
        found: set[bytes] = set()
        pending: list[Any] = [*self.pages]
        for holder in pending:
            resources = holder["/Resources"] if "/Resources" in holder else {}  # noqa: SIM401 (`get` resolves nothing)
            for picture in resources["/XObject"].values() if "/XObject" in resources else ():
                if (data := picture.get_object().get_data()) not in found:
                    found.add(data)
                    pending.append(picture.get_object())
        return found

    @property
    def links(self) -> set[str]:
        notes = [note.get_object() for page in self.pages for note in page.annotations or ()]
        return {str(note["/A"].get("/D")).lower() for note in notes if "/A" in note}


def _first_stranger(pdf: _Reading, other: _Reading) -> str | None:
    """A line of `pdf` that `other` does not have, however its lines are broken."""
    # Where the pages break elsewhere, page numbers differ too, in the text as well.
    numbers = range(max(len(pdf.pages), len(other.pages)) + 1) if pdf.page_starts != other.page_starts else ()
    ignored = set(map(str, numbers))
    theirs = [plain for plain, _ in other.lines(ignored) if plain]
    joined, broken = "".join(theirs), "\n".join(["", *theirs, ""])
    for line, printed in pdf.lines(ignored):
        # A figure, a table or a footnote may stand between the two parts of a line.
        parts = (f"{line[:cut]}\n" in broken and f"\n{line[cut:]}" in broken for cut in range(1, len(line)))
        if line not in joined and not any(parts):
            return printed.strip()
    return None


def _digits(text: str) -> str:
    """A printed number as it reads in a PDF's plain text."""
    text = re.sub(r"(?<=[\d)])e", "10", re.sub(r"(?<![\d.])1e", "10", text))
    return _plain(text.replace("-", "−"))


def _unprinted(results: Results, pdf: _Reading, compiled: _Reading | None) -> list[str]:
    """The numbers that the PDF shows less often than it should."""
    digits = {name: _digits(entry["text"]) for name, entry in results.numbers.items()}
    if compiled:
        due = Counter({each: compiled.plain.count(each) for each in digits.values()})
    else:  # A number in the prose may be commented out, so it counts only if the PDF links to its row.
        linked, due = pdf.links, Counter()
        for name, entry in results.numbers.items():
            due[digits[name]] += sum(
                file != "paper.tex" or entry["row"].lower() in linked for file in entry["printed_in"]
            )
    return [name for name, each in digits.items() if pdf.plain.count(each) < due[each]]


def _compare(results: Results, stored: bytes, check: Check) -> tuple[str, list[str]] | None:
    pdf = _Reading(stored)
    try:
        fresh = run_again(results, results.made_by("paper")[0])[0]
    except (LookupError, OSError, ValueError) as error:
        reason = str(error).strip().splitlines()[0]
        check.unchecked.append(f"only the numbers in paper.pdf were read, since it cannot be compiled here ({reason})")
        lost = _unprinted(results, pdf, None)
        return (f"does not print {results.numbers[lost[0]]['text']}", lost) if lost else None
    if same_pdf(stored, fresh):
        return None
    compiled = _Reading(fresh)
    if line := _first_stranger(pdf, compiled):
        return f"prints '{line[:150]}', which its LaTeX does not give", _unprinted(results, pdf, compiled)
    if line := _first_stranger(compiled, pdf):
        return f"lacks '{line[:150]}', which its LaTeX gives", _unprinted(results, pdf, compiled)
    if pdf.pictures != compiled.pictures:
        return "shows other pictures than the figures in this folder", []
    check.unchecked.append("paper.pdf has the text and pictures of its sources, but another layout than this TeX gives")
    return None


def check_pdf(results: Results) -> Check:
    logging.getLogger("pypdf").setLevel(logging.ERROR)
    check = Check("PDF", "its pages against those that the stored LaTeX and figures give")
    try:
        found = _compare(results, (results.folder / "paper.pdf").read_bytes(), check)
    except Exception as error:  # A damaged PDF can break its reader in any way.
        found = f"cannot be read: {error}", list(results.numbers)
    check.problems += [results.forged("paper.pdf", *found)] if found else []
    return check
