"""`gilbert-tails freeze`: copy a study's results to results/reference/."""

from pathlib import Path

from gilbert_tails.audit.reference import reference_folder
from gilbert_tails.audit.results import Results
from gilbert_tails.store.files import write_atomically
from gilbert_tails.store.records import record_path
from gilbert_tails.store.sources import SHIPPED


def _files(results: Results) -> set[Path]:
    """All that an audit reads."""
    folder, records = results.folder, results.records
    paths = {path for file in records for path in (folder / file, record_path(folder, file))}
    paths |= {path for record in records.values() if record for path in record.job.sources.values()}
    return {path.relative_to(folder) for path in paths}


def freeze(folder: Path) -> Path:
    target, results = reference_folder(folder), Results(folder)
    results.extras = [file for file in results.extras if file.startswith("audit.")]
    files = _files(results)
    outdated = _files(Results(target)) - files if (target / "study.json").exists() else set()
    for file in files:
        write_atomically(target / file, (folder / file).read_bytes())
    # The copy is meant to be committed, perhaps to a repository that converts line ends.
    write_atomically(target / ".gitattributes", (SHIPPED / "workflow/starter/gitattributes").read_bytes())
    for file in outdated:
        (target / file).unlink(missing_ok=True)
    return target
