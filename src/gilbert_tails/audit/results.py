"""A results folder as the audit and the trace read it."""

import itertools
import os
import shlex
from functools import cached_property
from pathlib import Path

from gilbert_tails.audit.findings import Problem
from gilbert_tails.errors import InputError
from gilbert_tails.store.files import NewerFormatError, file_digest, read_json, shown
from gilbert_tails.store.records import Record, ancestry
from gilbert_tails.store.tables import Row, read_rows
from gilbert_tails.study.study import REFERENCE

FINAL_FILES = ["paper.pdf", "numbers.parquet", "estimates.csv", "study.json"]
_EXTRAS = ("audit.html", "audit.json", "arxiv.tar.gz")
# Later formats add columns. These have been there since the first, and the audit cannot do without them.
_NEEDED_COLUMNS = {
    "numbers.parquet": ["text", "value", "source", "rule", "row", "field", "operands", "printed_in"],
    "comparison.parquet": ["table", "z", "verdict"],
}


class Results:
    """Damaged files read as empty here; the checks report them."""

    def __init__(self, folder: Path, with_extras: bool = True) -> None:
        if not any((folder / name).exists() for name in ("study.json", "provenance")):
            studies = sorted(str(path.parent) for path in Path("results").glob("*/study.json"))
            advice = f"name one of: {', '.join(studies)}" if studies else "build a study first, or name its folder"
            raise InputError(f"{folder} holds no built study; {advice}")
        self.folder = folder
        self.extras = [file for file in _EXTRAS if with_extras and (folder / file).exists()]
        self._rows: dict[str, dict[str, Row]] = {}
        self._resting: dict[frozenset[str], list[str]] = {}
        self._digests: dict[str, str | None] = {}

    @cached_property
    def records(self) -> dict[str, Record | None]:
        """For every file that the paper rests on, its siblings from the same job, and what else was built."""
        found = ancestry(self.folder, *FINAL_FILES)
        siblings = [file for record in found.values() if record for file in record.job.outputs if file not in found]
        return found | ancestry(self.folder, *siblings, *self.extras, deep=False)

    @cached_property
    def study(self) -> Row:
        intact = (record := self.records["study.json"]) and record.sha256 == self.digest("study.json")
        return read_json(self.folder / "study.json") if intact else {}

    def digest(self, file: str) -> str | None:
        if file not in self._digests:
            self._digests[file] = file_digest(self.folder / file)
        return self._digests[file]

    def rows(self, file: str) -> dict[str, Row]:
        if file not in self._rows:
            try:
                self._rows[file] = {
                    row["id"]: row for row in read_rows(self.folder / file, _NEEDED_COLUMNS.get(file, []))
                }
            except NewerFormatError:
                raise
            except (InputError, KeyError):
                self._rows[file] = {}
        return self._rows[file]

    @property
    def numbers(self) -> dict[str, Row]:
        return self.rows("numbers.parquet")

    def made_by(self, *tasks: str) -> list[Record]:
        """One record for each job of these tasks."""
        records = (record for record in self.records.values() if record and record.job.task in tasks)
        return [*{record.job.outputs[0]: record for record in records}.values()]

    def outdated_inputs(self, file: str) -> list[str]:
        record = self.records[file]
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

    def forged(self, file: str, message: str, numbers: list[str]) -> Problem:
        """For a fault that the records do not show, so that a build would not repair it."""
        return Problem(file, message, numbers, f"delete the file, and {self.rebuild(file)}")

    @cached_property
    def _read_by(self) -> dict[str, list[str]]:
        """For each shard or experiment, the experiments that were made from it."""
        readers: dict[str, list[str]] = {}
        for file, record in self.records.items():
            for name in record.inputs if record and file.startswith("experiments/") else ():
                readers.setdefault(name, []).append(file)
        return readers

    def numbers_resting_on(self, *files: str) -> list[str]:
        """A shard stands for its experiment, so that thousands of damaged shards cost no more than one."""
        shards = {file for file in files if file.startswith("shards/")}
        key = frozenset({*files} - shards).union(*(self._read_by.get(shard, []) for shard in shards))
        if key not in self._resting:
            self._resting[key] = self._find_resting(key)
        return self._resting[key]

    def _find_resting(self, direct: frozenset[str]) -> list[str]:
        if direct <= {"paper.pdf", "numbers.parquet"}:
            return list(self.numbers)
        affected, pending = set(), list(direct)
        for file in pending:
            if file not in affected:
                affected.add(file)
                pending += self._read_by.get(file, [])
        holders = [file for file in affected if file.startswith(("experiments/", "estimates.parquet"))]
        touched = {name for file in holders for name in self.rows(file)}

        def rests(source: str, row: str) -> bool:
            if source == "comparison.parquet" and source not in direct:
                compared = self.rows(source).get(row, {})
                return not touched.isdisjoint([compared.get("ours_id"), compared.get("reference_id")])
            return source in affected or row in touched

        found = [
            name
            for name, entry in self.numbers.items()
            if any(rests(*origin) for origin in origins(entry)) or not direct.isdisjoint(entry["printed_in"])
        ]
        # Only the first few are shown, so those that come straight from the damaged file lead.
        return sorted(
            found,
            key=lambda name: (self.numbers[name]["source"] not in direct, self.numbers[name]["field"] != "estimate"),
        )


def origins(entry: Row) -> list[tuple[str, str]]:
    """The stored rows behind a printed number, each as its file and id."""
    if entry["operands"] is None:
        return [(entry["source"], entry["row"])]
    return [(operand.partition("#")[0], operand.partition("#")[2]) for operand in entry["operands"]]
