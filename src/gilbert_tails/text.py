"""Read a user's file as text, in whichever encoding their editor or spreadsheet saved it."""

import codecs
from pathlib import Path

from gilbert_tails.errors import InputError


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    if len(data) > limit:
        size = f"{limit >> 20} MiB" if limit >> 20 else f"{limit >> 10} KiB"
        raise InputError(f"{path} is larger than the limit of {size}")
    return data


def decode(data: bytes, path: Path, code_page: str | None = None) -> str:
    """The text, with Unix line ends.

    A file does not say which code page it is in. Only a caller that can do without letters beyond
    ASCII should name one to fall back on.
    """
    encoding = "utf-8-sig"
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif 0 in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if code_page is None or encoding != "utf-8-sig":
            line = data[: error.start].count(b"\n") + 1
            raise InputError(f"{path}, line {line}: this is not UTF-8 or UTF-16; save the file as UTF-8") from None
        text = data.removeprefix(codecs.BOM_UTF8).decode(code_page, "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff")
