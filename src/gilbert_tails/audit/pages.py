"""How the pages of a PDF look, as PDFium draws them."""

import itertools
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pypdfium2
from numpy.typing import NDArray
from pypdfium2 import raw
from scipy.ndimage import map_coordinates

from gilbert_tails.report.latex import FIRST_MARK

Image = NDArray[np.uint8]
Shades = NDArray[np.float64]
_VIEWING_SCALE, _READING_SCALE, _MOST_PIXELS = 3, 10, 9000  # pixels to a point, and along a page
_SAME_SHADE = 8  # of 255, for rounding in the last bits of a coordinate
# In the report, set in other widths, a character's thumbnail is within 32 of its twin's, and 52 or more from another's.
_SAME_THUMBNAIL = 42
_NUMERALS = "0123456789.−"
_DOWN, _ACROSS = (np.mgrid[:24, :18] + 0.5) / [[[24]], [[18]]] - 0.5  # where a box of size 1 is sampled


class Token(NamedTuple):
    text: str  # a letter, a run of digits, a point, a minus, or the end of a line or page
    mark: int  # which number of `latex.with_marks` it belongs to, or negative


def _drawn(pdf: bytes, scale: float = _VIEWING_SCALE, **options: Any) -> Iterator[tuple[Any, Image]]:
    """Viewers differ in how they draw annotations. So any but a plain link counts as a black box."""
    with pypdfium2.PdfDocument(pdf) as document:
        for page in document:
            bitmap = page.render(min(scale, _MOST_PIXELS / max(page.get_size())), **options)
            image, box, border = bitmap.to_numpy(), raw.FS_RECTF(), [raw.FS_FLOAT() for _ in range(3)]
            for note in (raw.FPDFPage_GetAnnot(page, index) for index in range(raw.FPDFPage_GetAnnotCount(page))):
                width = border[2].value if raw.FPDFAnnot_GetBorder(note, *border) else 0
                is_plain_link = raw.FPDFAnnot_GetSubtype(note) == raw.FPDF_ANNOT_LINK and width <= 1
                if not is_plain_link and raw.FPDFAnnot_GetRect(note, box):
                    corners = (box.left, box.top), (box.right, box.bottom)
                    x, y = np.sort([bitmap.get_posconv(page).to_bitmap(*each) for each in corners], 0).clip(0).T
                    image[y[0] : y[1] + 1, x[0] : x[1] + 1] = 0
                raw.FPDFPage_CloseAnnot(note)
            yield page, image


def look_alike(first: Image, second: Image) -> bool:
    return first.shape == second.shape and (np.maximum(first, second) - np.minimum(first, second)).max() <= _SAME_SHADE


def differing_pages(first: bytes, second: bytes) -> list[int]:
    """On a screen or in print, for which a PDF may have layers of its own."""
    found = set()
    for view in (None, "print") if first != second else ():
        images = ((image for _, image in _drawn(pdf, optimize_mode=view)) for pdf in (first, second))
        pairs = itertools.zip_longest(*images, fillvalue=np.empty(0, np.uint8))
        found |= {number for number, pair in enumerate(pairs, 1) if not look_alike(*pair)}
    return sorted(found)


def _thumbnail(image: Image, page_box: tuple[float, ...], box: tuple[float, ...]) -> Shades:
    """A character's box as 4 by 3 shades. That of a point or a minus is first enlarged to a few points."""
    (x0, y0, x1, y1), (left, bottom, right, top) = page_box, box
    rows = (y1 - (top + bottom) / 2 + _DOWN * max(top - bottom, 3)) * image.shape[0] / (y1 - y0)
    columns = ((left + right) / 2 - x0 + _ACROSS * max(right - left, 2)) * image.shape[1] / (x1 - x0)
    return np.asarray(map_coordinates(image, [rows, columns], float, order=1).reshape(4, 6, 3, 6).mean((1, 3)))


def _tokens(pdf: bytes, seen: Callable[[str, str, Shades], str]) -> Iterator[Token]:
    """`seen` gives what a numeral reads as, from what the PDF claims it to be, its font and its thumbnail."""
    for page, image in _drawn(pdf, _READING_SCALE, grayscale=True):
        text, upright = page.get_textpage(), np.rot90(image, page.get_rotation() // 90)
        read, marks, line = "", {}, 0.0
        for index in range(text.count_chars()):
            if (character := chr(raw.FPDFText_GetUnicode(text, index))) in _NUMERALS:
                holder, before, line = text.get_textobj(index), line, text.get_charbox(index, loose=True)[1]
                read += " " * (abs(line - before) > 0.5)  # An exponent or a footnote's mark is a token of its own.
                marks[len(read)] = raw.FPDFPageObj_GetMarkedContentID(holder) - FIRST_MARK
                font = holder.get_font().get_base_name().rpartition("+")[2]
                character = seen(character, font, _thumbnail(upright, page.get_bbox(), text.get_charbox(index)))
            read += character
        for token in re.finditer(r"[0-9\0]+|[.−A-Za-z\n\f]", f"{read}\n\f"):
            yield Token(token[0], max(marks.get(place, -1) for place in range(*token.span())))


def read_beside(theirs: bytes, ours: bytes) -> tuple[list[Token], list[Token]]:
    """A numeral of theirs reads as NUL unless it looks as it does somewhere in ours, in the same font."""
    models: dict[tuple[str, str], list[Shades]] = {}

    def learn(character: str, font: str, thumbnail: Shades) -> str:
        models.setdefault((character, font), []).append(thumbnail)
        return character

    def recognise(character: str, font: str, thumbnail: Shades) -> str:
        twins = models.get((character, font), [thumbnail])
        return character if any(abs(thumbnail - twin).max() < _SAME_THUMBNAIL for twin in twins) else "\0"

    model = list(_tokens(ours, learn))
    return list(_tokens(theirs, recognise)), model
