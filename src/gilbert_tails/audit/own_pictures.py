"""Pictures that the audit cannot draw again: those of an author's own script, and those that no job made."""

from gilbert_tails.audit.findings import Check
from gilbert_tails.audit.results import Results
from gilbert_tails.report.own_files import PICTURES


def check_own_pictures(results: Results) -> list[Check]:
    checks = []
    if scripted := results.made_by("own_plot"):
        unchecked = [
            f"{record.job.outputs[0]} is drawn by the script {', '.join(record.templates)}, which an audit never runs"
            for record in scripted
        ]
        checks.append(Check("own plots", "figures from the author's scripts", unchecked=unchecked))
    given = [name for record in results.made_by("paper") for name in record.templates]
    if pictures := [name for name in given if name.lower().endswith(PICTURES)]:
        detail = "no job made these, so nothing ties them to the results"
        checks.append(Check("other pictures", detail, verifies=False, remarks=pictures))
    return checks
