"""Which files of an author's folder are documents, and what they are called."""

import re
from pathlib import Path

from gilbert_tails.errors import InputError
from gilbert_tails.report import latex, own_files, templates

PAPER = "paper"  # what the main document's files are called
MAIN = f"main{templates.SUFFIX}"
_WHOLE = re.compile(r"\\documentclass(?s:.*)\\begin\s*\{document\}|\\begin\s*\{document\}(?s:.*)\\documentclass")


def _parts(folders: tuple[Path, ...], name: str) -> dict[str, str]:
    """The text of a template and of all that it includes. One that is not used may include what is not there."""
    found, pending = {}, [name]
    for each in pending:
        if each not in found and (path := templates.find(folders, each)):
            found[each] = latex.COMMENT.sub("", own_files.text_of(path).replace("<%", "<").replace("%>", ">"))
            pending += re.findall(r"<[-+]?\s*(?:include|extends)\s+['\"]([^'\"]+)", found[each])
    return found


def documents_in(folders: tuple[Path, ...]) -> dict[str, str]:
    """Each document's template by its name, the paper first. A plain .tex file can only be the paper."""
    names = sorted(path.name for path in folders[0].glob("[!.]*") if path.name.endswith((".tex", templates.SUFFIX)))
    parts = {name: _parts(folders, name) for name in names}
    included = {part for name, own in parts.items() for part in own if part != name}
    whole = [name for name, own in parts.items() if name not in included and _WHOLE.search("".join(own.values()))]
    rendered = [name for name in whole if name.endswith(templates.SUFFIX)]
    usual = [name for name in (MAIN, "main.tex", f"{PAPER}{templates.SUFFIX}", f"{PAPER}.tex") if name in names]
    # A drawing or an old draft that compiles by itself is no rival of a template.
    rivals = usual[:1] or rendered or [name for name in whole if "{standalone}" not in parts[name][name]]
    if len(rivals) > 1:
        raise InputError(f"{folders[0]}: which of {' and '.join(rivals)} is the paper? Call that one {MAIN}")
    found = {PAPER: rivals[0] if rivals else MAIN}
    for template in (each for each in rendered if each != found[PAPER]):
        name = template.removesuffix(templates.SUFFIX)
        if name in found or not re.fullmatch(r"[A-Za-z0-9][\w.-]*", name, re.ASCII):
            raise InputError(
                f"{folders[0] / template} cannot give {name}.pdf: use letters, digits, - and _, and not {PAPER}"
            )
        found[name] = template
    return found


def unused_templates(folders: tuple[Path, ...], used: set[Path]) -> list[Path]:
    """Ours may lie within the author's folder, as they do in a checkout."""
    others = [folder.resolve() for folder in folders[1:] if folder.resolve() != folders[0].resolve()]
    found = (path for path in own_files.walk(folders[0]) if path.suffix.lower() == ".j2" and path not in used)
    return [path for path in found if path.resolve().parent not in others]
