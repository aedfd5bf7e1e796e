"""All of a study's probabilities in one table, as parquet and as CSV."""

import math
from collections.abc import Iterable
from typing import Any

from gilbert_tails import values
from gilbert_tails.store.files import FORMAT_VERSION
from gilbert_tails.store.jobs import JobFiles
from gilbert_tails.store.tables import Row, read_rows, to_table, with_model
from gilbert_tails.study.cases import identity_of
from gilbert_tails.study.measures.probability import COLUMNS


def collect(job_files: JobFiles) -> list[Any]:
    stored = (row for file in job_files.inputs for row in read_rows(job_files.folder / file))
    rows = [with_model(row) for row in stored if not row.get("target")]
    table = to_table([row | {"window_text": values.show_window(row["window"])} for row in rows], COLUMNS)
    return [table, _csv(table)]


def _csv(table: Any) -> bytes:
    frame = table.to_pandas()
    frame["window"] = frame["window"].map(values.show_window)
    frame["points"] = frame["points"].astype("Int64")  # An empty cell would turn the others into decimals.
    for column in ("warnings", "warning_codes"):
        frame[column] = frame[column].map(" ".join, na_action="ignore")  # Rows of format 1 have no codes.
    for column in ("region", "density"):  # A spreadsheet would take some names of files for formulas.
        frame[column] = frame[column].map(lambda name: name if name[0].isalnum() else f"./{name}", na_action="ignore")
    frame["format_version"] = FORMAT_VERSION
    # No other cell can be taken for one: names start with a letter or a digit, and the rest is our own text.
    return str(frame.to_csv(index=False, lineterminator="\n")).encode()


def most_precise(rows: Iterable[Row]) -> dict[str, Row]:
    """For each question, by its identity, the trusted estimate with the least error."""

    def doubt(row: Row) -> tuple[bool, float]:
        return bool(row["warnings"]), math.inf if row["rel_error"] is None else row["rel_error"]

    return {identity_of(row): row for row in sorted(rows, key=doubt, reverse=True)}
