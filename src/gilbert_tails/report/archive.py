"""The archive for arXiv, which publishes every byte of it."""

import gzip
import io
import re
import tarfile
from typing import Any

from gilbert_tails.errors import InputError
from gilbert_tails.report import pdf, tex
from gilbert_tails.report.settings import Compiling
from gilbert_tails.store.jobs import JobFiles

_PROSE, _STYLES = (".tex", ".tikz", ".pgf", ".inc"), (".sty", ".cls", ".clo", ".cfg", ".def")
_PRIVATE = re.compile(
    r"""
      (?P<kept> \A%\ Rendered\ by\ gilbert-tails[^\n]*
              | \\begin\{(?P<verbatim>[Vv]erbatim\*?|lstlisting|minted|alltt|filecontents\*?)\}.*?\\end\{(?P=verbatim)\}
              | \\(?:verb\*?|lstinline)(?P<bar>[^a-zA-Z{\s])[^\n]*?(?P=bar)
              | \\(?:url|href|path|nolinkurl|lstinline)\s*\{[^{}]*\}
              | \\let\s*\\[a-zA-Z@]+\s*=?\s*\\iffalse )
    | ^[ \t]*(?:%[^\n]*(?:\n|\Z) | \\begin\{comment\}.*?\\end\{comment\}[^\n]*\n?)
    | (?P<sign>%)[^\n]*
    | \\iffalse(?![a-zA-Z])(?:(?!\\(?:if(?!f\b)|else\b)).)*?(?<![%\\])\\fi(?![a-zA-Z])[ \t]*(?P<line>\n?)
    | (?P<end>^[^%\n]*?\\end\{document\}).*
    | (?P<escaped>\\[%\\])
    """,
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)


def without_comments(name: str, data: bytes) -> bytes:
    """Also without what is switched off, or follows the document. A style file with a licence keeps its notice."""
    text, is_style = data.decode("latin-1"), name.endswith(_STYLES)
    if not name.endswith(_PROSE) and (not is_style or re.search(r"(?i)copyright|licen[cs]e", text)):
        return data

    def public(match: re.Match[str]) -> str:
        if is_style and (match["end"] or match["line"] is not None):  # In code, these mean something else.
            return match[0]
        return (
            match["kept"]
            or match["escaped"]
            or match["sign"]
            or (match["line"] and "%\n")
            or (match["end"] and f"{match['end']}\n")
            or ""
        )

    return _PRIVATE.sub(public, text).encode("latin-1")


def pack(job_files: JobFiles, settings: Compiling) -> list[Any]:
    """Only what LaTeX reads is packed. A .bib file is not, since it holds notes and works that are not cited."""
    with pdf.compiled(job_files, settings, "paper") as run:
        given = {name: (run.folder / name).read_bytes() for name in run.files_read if name in run.given}
        files = {name: data for name, data in given.items() if not name.endswith((".bib", ".bst"))} | run.made
        files |= {"paper.bbl": run.product("bbl")} if "paper.bbl" in run.files_read else {}
        pages = run.product("pdf")
    public = {name: without_comments(name, data) for name, data in sorted(files.items())}
    if tex.typeset(public).pdf != pages:
        changed = (name for name in files if public[name] != files[name])
        culprit = next(
            (name for name in changed if tex.typeset(files | {name: public[name]}).pdf != pages), "the paper"
        )
        raise InputError(
            f"without its comments, {culprit} gives other pages. If it prints % signs as they stand, "
            r"use \verb or the environment verbatim, or end the name of a listed file in .txt"
        )
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, data in public.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return [gzip.compress(buffer.getvalue(), mtime=0)]
