"""How the pages of a PDF look, as PDFium draws them."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pypdfium2
from numpy.typing import NDArray
from pypdfium2 import raw
from scipy.ndimage import map_coordinates

Image = NDArray[np.uint8]
Box = tuple[float, float, float, float]
_VIEWING_SCALE, _READING_SCALE, _MOST_PIXELS = 3, 10, 9000  # pixels to a point, and along a page
_SAME_SHADE = 8  # of 255, for rounding in the last bits of a coordinate
# In the report, set in other widths, a character's thumbnail is within 32 of its twin's, and 52 or more from another's.
_SAME_THUMBNAIL = 42
_NUMERALS = "0123456789.−"
_DOWN, _ACROSS = (np.mgrid[:24, :18] + 0.5) / [[[24]], [[18]]] - 0.5  # where a box of size 1 is sampled


def _drawn(pdf: bytes, scale: float = _VIEWING_SCALE, grayscale: bool = False) -> Iterator[tuple[Any, Image]]:
    """Viewers differ in how they draw annotations. So any but a plain link counts as a black box."""
    with pypdfium2.PdfDocument(pdf) as document:
        for page in document:
            bitmap = page.render(min(scale, _MOST_PIXELS / max(page.get_size())), grayscale=grayscale)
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


def look_alike(first: Image | None, second: Image | None) -> bool:
    if first is None or second is None or first.shape != second.shape:
        return False
    return bool((np.maximum(first, second) - np.minimum(first, second)).max() <= _SAME_SHADE)


def differing_pages(first: bytes, second: bytes) -> list[int]:
    pages = itertools.zip_longest(_drawn(first), _drawn(second), fillvalue=(None, None)) if first != second else ()
    return [number for number, ((_, one), (_, other)) in enumerate(pages, 1) if not look_alike(one, other)]


def _thumbnail(image: Image, page_box: Box, box: Box) -> NDArray[np.float64]:
    """A character's box as 4 by 3 shades. That of a point or a minus is first enlarged to a few points."""
    (x0, y0, x1, y1), (left, bottom, right, top) = page_box, box
    rows = (y1 - (top + bottom) / 2 + _DOWN * max(top - bottom, 3)) * image.shape[0] / (y1 - y0)
    columns = ((left + right) / 2 - x0 + _ACROSS * max(right - left, 2)) * image.shape[1] / (x1 - x0)
    return np.asarray(map_coordinates(image, [rows, columns], float, order=1).reshape(4, 6, 3, 6).mean((1, 3)))


def _characters(pdf: bytes) -> Iterator[tuple[str, str, Any]]:
    """Each character that the PDF claims to show and, for a numeral, its font and a thumbnail of what is there."""
    for page, image in _drawn(pdf, _READING_SCALE, grayscale=True):
        text, upright = page.get_textpage(), np.rot90(image, page.get_rotation() // 90)
        for index in range(text.count_chars()):
            if (character := chr(raw.FPDFText_GetUnicode(text, index))) in _NUMERALS:
                font = text.get_textobj(index).get_font().get_base_name().rpartition("+")[2]
                yield character, font, _thumbnail(upright, page.get_bbox(), text.get_charbox(index))
            else:
                yield character, "", None
        yield "\n", "", None


def read_beside(theirs: bytes, ours: bytes) -> tuple[str, str]:
    """The text of both. A numeral of theirs reads as '?' unless it looks as it does in ours, in the same font."""
    characters, seen, models = list(_characters(ours)), [], dict[tuple[str, str], list[Any]]()
    for character, font, thumbnail in characters:
        if thumbnail is not None:
            models.setdefault((character, font), []).append(thumbnail)
    for character, font, thumbnail in _characters(theirs):
        twins = models.get((character, font), [])
        alike = any(abs(thumbnail - twin).max() < _SAME_THUMBNAIL for twin in twins)
        seen.append(character if alike or not twins else "?")
    return "".join(seen), "".join(character for character, _, _ in characters)
