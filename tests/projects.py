"""Copies of the repository, each with its own source, in which tests build studies."""

import contextlib
import json
import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from unittest.mock import patch

import pyarrow as pa
import pyarrow.parquet as pq

from gilbert_tails.audit.checks import run_checks
from gilbert_tails.audit.findings import as_text
from gilbert_tails.audit.results import Results
from gilbert_tails.report import figures, tex
from gilbert_tails.report.settings import Drawing
from gilbert_tails.store.files import file_digest

REPOSITORY = Path(__file__).parents[1]
BUILD, COMMAND, SNAKEMAKE = ("gilbert_tails", "build"), ("gilbert_tails",), ("snakemake", "--cores=2")
OWN = ("--configfile", "tiny.yaml")
QUICK = ("--configfile", "config/quick.yaml")
TITLE = r"50% & $x_1 \input{a} <b> Erdős--Rényi's λ ≤ 2"
TINY = f"""\
title: {TITLE}
intensities: 2
shard_cases: 2
experiments:
  first:
    windows: [6x6, 8x8]
    events: edges < 0.7*mean
    methods: conditional
    samples: 3e4
    shard_samples: 1e4
  second:
    windows: 5
    events: edges <= 1
    methods: sweep
"""


# Most audits in the tests are of copies of one study, so each LaTeX is compiled and each figure drawn only once.
_made = {}


def _once(key, make):
    if key not in _made:
        _made[key] = make()
    return _made[key]


def _typeset(files, in_1970=False, name="paper", typeset=tex.typeset):
    return _once((frozenset(files.items()), in_1970, name), lambda: typeset(files, in_1970, name))


def _draw(place, settings: Drawing, draw=figures.draw):
    return _once(
        (settings, *(file_digest(place.folder / file) for file in place.inputs)), lambda: draw(place, settings)
    )


@dataclass
class Project:
    root: Path
    source: Path | None = None  # for a project without a copy of the package

    def clone(self):
        self.root.mkdir(parents=True)
        shutil.copy(REPOSITORY / "Snakefile", self.root)
        for folder in ("workflow", "profiles", "paper", "config", "src"):
            shutil.copytree(REPOSITORY / folder, self.root / folder, ignore=shutil.ignore_patterns("__pycache__"))
        return self

    def start(self, *arguments, program=BUILD, variables=None, **options):
        own = {"PYTHONPATH": str(self.source or self.root / "src"), "PYTHONDONTWRITEBYTECODE": ""}
        own["PATH"] = f"{Path(sys.executable).parent}:{os.environ['PATH']}"
        return subprocess.Popen(
            [sys.executable, "-m", *program, *arguments] if program else arguments,
            **{"cwd": self.root} | options,
            env=os.environ | own | (variables or {}),
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )

    def shell(self, command, **options):
        return self.run("bash", "-c", command, program=None, **options)

    def run(self, *arguments, **options):
        process = self.start(*arguments, **options)
        output = process.communicate()[0]
        return process.returncode, output

    def build(self, *arguments, **options):
        status, output = self.run(*arguments, **options)
        assert status == 0, output
        return output

    def command(self, *arguments):
        return self.run(*arguments, program=COMMAND)

    def pending(self, *arguments):
        """The first output of each job that would run, relative to the study's folder."""
        return set(re.findall(r"output: results/[\w-]+/([^,\n]+)", self.build(*arguments, "--dry-run")))

    def write(self, file, text):
        (self.root / file).parent.mkdir(parents=True, exist_ok=True)
        (self.root / file).write_text(text)

    def edit(self, file, old, new):
        text = (self.root / file).read_text()
        assert old in text
        self.write(file, text.replace(old, new, 1))

    def rows(self, file):
        return pq.read_table(self.root / file).to_pylist()

    def edit_rows(self, file, column, change):
        table = pq.read_table(self.root / file)
        rows = table.to_pylist()
        rows[0][column] = change(rows[0][column])
        pq.write_table(pa.Table.from_pylist(rows, table.schema), self.root / file)

    def edit_record(self, folder, file, change):
        path = self.root / folder / "provenance" / f"{file}.json"
        record = json.loads(path.read_text())
        change(record)
        path.write_text(json.dumps(record))

    def forge_records(self, folder):
        """Make every digest match again, as someone covering their tracks would."""
        folder = self.root / folder
        for path in (folder / "provenance").rglob("*.json"):
            record = json.loads(path.read_text())
            record["sha256"] = file_digest(folder / path.relative_to(folder / "provenance").with_suffix(""))
            if isinstance(record.get("inputs"), dict):
                record["inputs"] = {name: file_digest(folder / name) for name in record["inputs"]}
            path.write_text(json.dumps(record))

    def audit(self, folder, shards=0):
        """The audit's text, from this process and so against the repository's own source."""
        with contextlib.chdir(self.root), patch.object(tex, "typeset", _typeset), patch.object(figures, "draw", _draw):
            return as_text(run_checks(Results(Path(folder)), shards))

    def snapshot(self):
        """Every file with its time, but for Python's and Snakemake's own."""
        files = (path for path in self.root.rglob("*") if not {".snakemake", "__pycache__"} & set(path.parts))
        return {path: path.stat().st_mtime_ns for path in files if path.is_file()}
