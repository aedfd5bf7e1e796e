"""The running estimate as samples accrue."""

from typing import Any

from gilbert_tails.store.jobs import JobFiles
from gilbert_tails.store.tables import to_table
from gilbert_tails.study.cases import Merging
from gilbert_tails.study.measures.blocks import running_totals
from gilbert_tails.study.measures.probability import COLUMNS, estimate_row

_GROWTH = 1.15  # between rows, which a logarithmic axis spaces evenly


def merge(job_files: JobFiles, settings: Merging) -> list[Any]:
    cases = {case.stored_as: case for case in settings.cases}
    rows: dict[str, list[dict[str, Any]]] = {name: [] for name in cases}
    for block, total in running_totals(job_files):
        case, earlier = cases[block["case"]], rows[block["case"]]
        if not earlier or total.samples >= min(_GROWTH * earlier[-1]["samples"], case.samples):
            row = estimate_row(case, settings.seed, (block, total))
            earlier.append(row | {"id": f"{case.id}/after{total.samples}"})
    return [to_table([row for each in rows.values() for row in each], COLUMNS)]
