"""A results folder as the audit and the trace read it."""

import contextlib
import functools
import itertools
import os
import re
import shlex
from collections.abc import Collection, Iterator
from functools import cached_property
from importlib.metadata import version
from pathlib import Path

from gilbert_tails.audit.findings import Check, Problem
from gilbert_tails.errors import InputError
from gilbert_tails.report.pdf import references_in
from gilbert_tails.store.files import NewerFormatError, file_digest, shown, unless_damaged
from gilbert_tails.store.jobs import Job
from gilbert_tails.store.records import Record, ancestry, read_record
from gilbert_tails.store.tables import Row, read_rows
from gilbert_tails.study.manifest import read_manifest
from gilbert_tails.study.study import REFERENCE
from gilbert_tails.tasks import code_of

FINAL_FILES = ["paper.pdf", "numbers.parquet", "estimates.csv", "study.json"]
_EXTRAS = ("audit.html", "audit.json", "arxiv.tar.gz")
_LEDGER = ("text", "source", "rule", "row", "field", "printed_in")  # the columns of a number that are never empty


class Results:
    """Damaged files read as empty here; the checks report them."""

    def __init__(self, folder: Path, with_extras: bool = True) -> None:
        if not any((folder / name).exists() for name in ("study.json", "provenance")):
            studies = sorted(str(path.parent) for path in Path("results").glob("*/study.json"))
            advice = f"name one of: {', '.join(studies)}" if studies else "build a study first, or name its folder"
            raise InputError(f"{folder} holds no built study; {advice}")
        self.folder = folder
        self.extras = [file for file in _EXTRAS if with_extras and (folder / file).exists()]
        self.derived: dict[str, bytes] = {}  # the texts and figures that the audit has derived so far
        self.replacements: dict[str, bytes] = {}  # what it derived for each stored file that differs
        self.record = functools.cache(lambda file: read_record(folder, file))
        self.digest = functools.cache(lambda file: file_digest(folder / file))
        self.rows = functools.cache(self._rows)
        self._resting = functools.cache(self._find_resting)

    @cached_property
    def records(self) -> dict[str, Record | None]:
        """For every file that the paper rests on, its siblings from the same job, and what else was built."""
        found = ancestry(self.folder, *FINAL_FILES)
        siblings = [file for record in found.values() if record for file in record.job.outputs if file not in found]
        return found | ancestry(self.folder, *siblings, *self.extras, deep=False)

    @cached_property
    def study(self) -> Row:
        return read_manifest(self.folder / "study.json")

    @cached_property
    def keeps_sources(self) -> bool:
        """All formats but the first do. Its LaTeX says so in the first line."""
        header = self.text("paper.tex").partition("\n")[0]
        return (self.folder / "sources").exists() or not header.endswith("format version 1.")

    def references(self, document: str) -> bytes:
        return references_in(self.read(f"{document}.bbl")) if self.digest(f"{document}.bbl") else b""

    @cached_property
    def documents(self) -> dict[str, set[str]]:
        """Each one's name, with the rendered files that it prints."""
        record = self.record("paper.pdf")
        names = (
            [file.removesuffix(".pdf") for file in record.job.outputs if file.endswith(".pdf")] if record else ["paper"]
        )
        return {
            name: {f"{name}.tex", *re.findall(r"\\input\{(tables/.*?)\}", self.text(f"{name}.tex"))} for name in names
        }

    def read(self, file: str) -> bytes:
        return (self.folder / file).read_bytes()

    def text(self, file: str) -> str:
        return self.read(file).decode(errors="replace") if self.digest(file) else ""

    def _rows(self, file: str) -> dict[str, Row]:
        with unless_damaged():
            needed = ("id", *_LEDGER) if file == "numbers.parquet" else ("id",)
            return {row["id"]: row for row in read_rows(self.folder / file) if all(row[key] for key in needed)}
        return {}

    @property
    def numbers(self) -> dict[str, Row]:
        return self.rows("numbers.parquet")

    def outdated_inputs(self, file: str) -> list[str]:
        record = self.record(file)
        return [name for name, then in record.inputs.items() if then != self.digest(name)] if record else []

    @cached_property
    def is_frozen(self) -> bool:
        return REFERENCE in self.folder.resolve().parts[-2:]

    @cached_property
    def project(self) -> Path | None:
        """The one that the results were built in or, for a folder copied elsewhere, the working directory."""
        above = self.folder.resolve().parents[1 : 2 + self.is_frozen]
        for folder in (*(each / self.study.get("project", ".") for each in above), Path.cwd()):
            if self.study and all((folder / file).is_file() for file in ("Snakefile", *self.study["config"])):
                return Path(os.path.relpath(folder))
        return None

    @property
    def is_live(self) -> bool:
        """Whether these are the results that a build in their project keeps up to date."""
        home = self.folder.resolve().parent.parent / self.study.get("project", ".")
        return not self.is_frozen and self.project is not None and home.resolve() == self.project.resolve()

    def command(self, *arguments: str) -> str:
        """What builds this study in the project's folder, with further arguments."""
        words = self.study.get("command", ["gilbert-tails", "build"])
        program = [*itertools.takewhile(lambda word: not word.startswith("-"), words)]
        return shlex.join([*program, *arguments, *words[len(program) :]])

    def from_here(self, command: str) -> str:
        """The same command for the working directory."""
        if self.project is None:
            return f"{command}  # in the project's folder"
        return command if self.project == Path() else f"(cd {shlex.quote(shown(self.project))} && {command})"

    def rebuild(self, file: str = "") -> str:
        targets = ["arxiv"] * (file == "arxiv.tar.gz") + ["freeze"] * self.is_frozen
        return f"rebuild with: {self.from_here(self.command(*targets))}"

    def other_maker(self, job: Job, *libraries: str) -> str | None:
        """A record may lie, so this never makes a check hold. It only tells "not confirmed" from "failed"."""
        record = self.record(job.outputs[0])
        if record and record.code != code_of(job):
            return f"its record names other code, of version {record.libraries.get('gilbert-tails')}"
        used = [(name, record.libraries[name]) for name in libraries if record and name in record.libraries]
        return next((f"its record names {name} {then}" for name, then in used if then != version(name)), None)

    def forged(self, file: str, message: str, numbers: list[str] | None = None) -> Problem:
        """For a fault that the records do not show, so that a build would not repair it."""
        next_step = f"delete the file, and {self.rebuild(file)}"
        return Problem(file, message, numbers or self.numbers_resting_on(file), next_step)

    @contextlib.contextmanager
    def failing_on_error(self, check: Check, file: str, message: str) -> Iterator[None]:
        try:
            yield
        except NewerFormatError:
            raise
        except Exception as error:  # Damaged files can break a task or a reader in any way.
            check.problems.append(self.forged(file, f"{message}: {error}"))

    def numbers_from(self, rows: Collection[str]) -> list[str]:
        """Those that print one of these rows, or a comparison with one."""
        compared, rows = self.rows("comparison.parquet").items(), {*rows}
        rows |= {name for name, row in compared if rows & {row.get("ours_id"), row.get("reference_id")}}
        return [name for name, entry in self.numbers.items() if rows & {name, *(row for _, row in origins(entry))}]

    def numbers_resting_on(self, *files: str) -> list[str]:
        """A shard stands for its experiment, so that thousands of damaged shards cost no more than one."""
        return self._resting(frozenset(re.sub(r"^shards/(.*)/[\w-]+", r"experiments/\1", file) for file in files))

    def _find_resting(self, files: frozenset[str]) -> list[str]:
        if files <= {"numbers.parquet", *(f"{name}.pdf" for name in self.documents)}:
            return list(self.numbers)
        readers = [file for file, record in self.records.items() if record and files & {*record.inputs}]
        holders = {*files, *(file for file in readers if file.startswith("experiments/"))}
        found = self.numbers_from({row for file in holders if file.endswith(".parquet") for row in self.rows(file)})
        found += [name for name, entry in self.numbers.items() if files & {entry["source"], *entry["printed_in"]}]
        # Only the first few are shown, so the estimates lead.
        return sorted(dict.fromkeys(found), key=lambda name: self.numbers[name]["field"] != "estimate")


def origins(entry: Row) -> list[tuple[str, str]]:
    """The stored rows behind a printed number, each as its file and id."""
    if entry.get("operands") is None:
        return [(entry["source"], entry["row"])]
    return [(operand.partition("#")[0], operand.partition("#")[2]) for operand in entry["operands"]]
