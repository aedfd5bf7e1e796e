"""The archive for arXiv, which publishes every byte of it."""

import gzip
import io
import re
import tarfile
from typing import Any

from gilbert_tails.errors import InputError
from gilbert_tails.report import own_files, pdf, tex
from gilbert_tails.report.settings import Compiling
from gilbert_tails.store.jobs import JobFiles

_LICENCE = re.compile(r"copyright\W+(?:c\W+)?\d{4}|public licen[cs]e|licensed under|SPDX-", re.IGNORECASE)
_TOKEN = re.compile(
    r"""
      \A%\ Rendered\ by\ gilbert-tails[^\n]*
    | \\begin\{(?P<verbatim>[Vv]erbatim\*?|lstlisting|minted|alltt|filecontents\*?)\}.*?\\end\{(?P=verbatim)\}
    | \\(?:verb\*?|lstinline)(?P<bar>[^a-zA-Z{\s])[^\n]*?(?P=bar)
    | \\(?:url|href|path|nolinkurl|lstinline)\s*\{[^{}]*\}
    | \\(?:let\s*\\[a-zA-Z@]+\s*=?|newif)\s*\\if[a-zA-Z@]*
    | (?P<line>^[ \t]*(?:%[^\n]*(?:\n|\Z) | \\begin\{comment\}.*?\\end\{comment\}[^\n]*\n?))
    | (?P<comment>%[^\n]*)
    | (?P<end>\\end\{document\}|^[ \t]*\\endinput(?![a-zA-Z]))
    | (?P<off>\\if(?:false(?![a-zA-Z])|\ ?0(?=\s)))
    | (?P<condition>\\if(?!f\b|thenelse)[a-zA-Z]*+(?!\{)|\\else(?![a-zA-Z])|\\fi(?![a-zA-Z]))
    | \\[%\\]
    """,
    re.VERBOSE | re.DOTALL | re.MULTILINE,
)


def without_comments(name: str, data: bytes) -> bytes:
    """Also without what is switched off, or follows the end. A style file with a licence keeps its notice."""
    text, is_style = data.decode("latin-1"), name.endswith(own_files.STYLES)
    if not (own_files.is_prose(name) or is_style) or (is_style and _LICENCE.search(text)):
        return data
    kept, done, depth = list[str](), 0, 0  # `depth` counts the open conditions within a false one.
    for token in _TOKEN.finditer(text):
        before, done = text[done : token.start()], token.end()
        if depth:
            opens = token["off"] or (token["condition"] or "").startswith(r"\if")
            depth += 1 if opens else -(token[0] == r"\fi" or (token[0], depth) == (r"\else", 1))
            kept.append("" if depth else token[0])
        elif token["end"] and not (is_style and "document" in token[0]):
            return "".join([*kept, before, token[0], "\n"]).encode("latin-1")
        elif token["off"] and not is_style:  # Code may hide a brace that way.
            kept, depth = [*kept, before, r"\iffalse"], 1
        else:
            kept += before, "" if token["line"] else "%" if token["comment"] else token[0]
    return "".join([*kept, "" if depth else text[done:]]).encode("latin-1")


def pack(job_files: JobFiles, settings: Compiling) -> list[Any]:
    """Only what LaTeX reads is packed. A .bib file is not, since it holds notes and works that are not cited."""
    with pdf.compiled(job_files, settings, "paper") as run:
        given = {name: (run.folder / name).read_bytes() for name in run.files_read if name in run.given}
        files = {name: data for name, data in given.items() if not name.endswith((".bib", ".bst"))}
        public = {name: without_comments(name, data) for name, data in files.items()}
        made = run.made | ({"paper.bbl": run.product("bbl")} if "paper.bbl" in run.files_read else {})
        pages = run.product("pdf")
    if tex.typeset(public | made).pdf != pages:  # A file that is listed, or read as data, may need its % signs.
        changed = [name for name in files if public[name] != files[name] and not name.endswith(".tex")]
        public |= {
            name: files[name] for name in changed if tex.typeset(files | made | {name: public[name]}).pdf != pages
        }
        if tex.typeset(public | made).pdf != pages:
            raise InputError(
                "without its comments, the paper gives other pages. If it prints % signs as they stand, "
                r"use \verb or the environment verbatim, or end the name of a listed file in .txt"
            )
    for name in (name for name in files if public[name] == files[name] and not name.endswith(".tex")):
        if not own_files.is_picture(name) and re.search(rb"(?m)^\s*%.*\w", files[name]):
            job_files.notes.append(f"{name} keeps its comments in the archive, for its licence or because they print")
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, data in sorted((public | made).items()):
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return [gzip.compress(buffer.getvalue(), mtime=0)]
