"""A run against the frozen reference."""

import math
from pathlib import Path

from gilbert_tails.audit.content import same_value
from gilbert_tails.audit.findings import some
from gilbert_tails.audit.results import Results
from gilbert_tails.errors import InputError
from gilbert_tails.estimators.conclusion import z_limit
from gilbert_tails.store.files import file_digest
from gilbert_tails.store.tables import Row, read_rows
from gilbert_tails.study.cases import identity_of
from gilbert_tails.study.estimates import most_precise
from gilbert_tails.study.study import REFERENCE


def reference_folder(folder: Path) -> Path:
    """The paper's reference is results/reference/; any other study's is a folder in there."""
    folder = folder.absolute()
    return folder.parent / REFERENCE / ("" if folder.name == "paper" else folder.name)


def _z(ours: Row, frozen: Row) -> float:
    """On a log scale, which also serves below the range of a double."""
    gap = abs((ours["log10_estimate"] or 0) - (frozen["log10_estimate"] or 0)) * math.log(10)
    return max(gap - 1e-9, 0) / max(math.hypot(ours["rel_error"], frozen["rel_error"]), 1e-300)


def compare_with_reference(results: Results) -> str:
    places = (reference_folder(results.folder), results.folder / ".." / REFERENCE, Path("results", REFERENCE))
    file = next((place / "estimates.parquet" for place in places if (place / "estimates.parquet").is_file()), None)
    if file is None:
        return "there is no frozen reference beside these results"
    try:
        frozen = read_rows(file)
        ours = list(results.rows("estimates.parquet").values())
        if same_value(ours, frozen):
            same_pdf = results.digest("paper.pdf") == file_digest(file.with_name("paper.pdf"))
            return f"identical: all {len(ours)} estimates{', and the PDF to the byte' * same_pdf}"
        best = most_precise(frozen)
        pairs = [(row, best.get(identity_of(row))) for row in ours]
        scores = {
            row["id"]: _z(row, other)
            for row, other in pairs
            if other and all(each["rel_error"] is not None and not each["warnings"] for each in (row, other))
        }
    except (InputError, KeyError, TypeError) as error:
        return f"not compared: {error}"
    if not scores:
        return "not compared: it shares no trusted estimate with this study"
    limit = z_limit(len(scores))
    if far := [name for name, z in scores.items() if z > limit]:
        return f"different, by over {limit:.1f} standard errors: {some(far)}"
    return f"equal within error: {len(scores)} shared estimates, largest |z| {max(scores.values()):.1f}"
