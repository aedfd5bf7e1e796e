"""The whole audit."""

from collections import Counter

from gilbert_tails.audit import chain, staleness
from gilbert_tails.audit.findings import Check
from gilbert_tails.audit.reference import check_reference
from gilbert_tails.audit.results import Results
from gilbert_tails.doubts import GISTS
from gilbert_tails.store.tables import Row


def run_checks(results: Results, shards_to_recompute: int = 0) -> list[Check]:
    checks = [
        chain.check_files(results),
        chain.check_estimates(results),
        chain.check_text(results),
        chain.check_pdf(results),
        staleness.check_code(results),
        staleness.check_config(results),
    ]
    if shards_to_recompute:
        checks.append(chain.check_shards(results, shards_to_recompute))
    if verdicts := Counter(row.get("verdict") for row in results.rows("comparison.parquet").values()):
        detail = "; ".join(f"{verdict}: {count}" for verdict, count in verdicts.most_common())
        checks.append(Check("published values", detail, verifies=False))
    return [*checks, check_reference(results), _warnings(results)]


def _gist(row: Row) -> str:
    """Rows of format 1 have no codes, so their warnings are shown in full."""
    return "; ".join(GISTS.get(code, code) for code in row.get("warning_codes") or ()) or " ".join(row["warnings"])


def _warnings(results: Results) -> Check:
    estimates = results.rows("estimates.parquet")
    warned = [f"{name}: {_gist(row)}" for name, row in estimates.items() if row.get("warnings")]
    return Check(
        "warnings",
        f"{len(warned)} of {len(estimates)} estimates should not be taken at face value",
        verifies=False,
        remarks=warned,
    )
