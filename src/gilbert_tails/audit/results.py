"""A results folder as the audit and the trace read it."""

import shlex
from functools import cached_property
from pathlib import Path

from gilbert_tails.errors import InputError
from gilbert_tails.replication import verdicts
from gilbert_tails.report import numbers
from gilbert_tails.store.files import NewerFormatError, file_digest, read_json
from gilbert_tails.store.records import Record, ancestry
from gilbert_tails.store.tables import Row, read_rows
from gilbert_tails.study.measures import probability

FINAL_FILES = ["paper.pdf", "numbers.parquet", "estimates.csv", "study.json"]
_COLUMNS = {
    "numbers.parquet": numbers.COLUMNS,
    "estimates.parquet": probability.COLUMNS,
    "comparison.parquet": verdicts.COLUMNS,
}


class Results:
    """Damaged files read as empty here; the checks report them."""

    def __init__(self, folder: Path) -> None:
        if not any((folder / name).exists() for name in ("study.json", "provenance")):
            studies = sorted(str(path.parent) for path in Path("results").glob("*/study.json"))
            advice = f"name one of: {', '.join(studies)}" if studies else "build a study first, or name its folder"
            raise InputError(f"{folder} holds no built study; {advice}")
        self.folder = folder
        # The paper does not rest on these, so they may be out of date, but not altered.
        self.extras = [file for file in ("audit.html", "audit.json", "arxiv.tar.gz") if (folder / file).exists()]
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
                self._rows[file] = {row["id"]: row for row in read_rows(self.folder / file, _COLUMNS.get(file))}
            except NewerFormatError:
                raise
            except (InputError, KeyError):
                self._rows[file] = {}
        return self._rows[file]

    @property
    def numbers(self) -> dict[str, Row]:
        return self.rows("numbers.parquet")

    def command(self, *arguments: str) -> str:
        """The command that builds this study, with further arguments."""
        program, *settings = self.study.get("command", ["./reproduce"])
        return shlex.join([program, *arguments, *settings])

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
