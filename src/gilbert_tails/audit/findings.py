"""What an audit finds, and its outcome."""

from dataclasses import dataclass, field

PASSED, FAILED, UNCONFIRMED = "passed", "failed", "not confirmed"
_MOST_SHOWN = 8


@dataclass(frozen=True)
class Problem:
    file: str
    message: str
    numbers: list[str]
    next_step: str


@dataclass
class Check:
    name: str
    detail: str  # what it compares; this depends on the results alone, not on where they are audited
    problems: list[Problem] = field(default_factory=list)
    unchecked: list[str] = field(default_factory=list)  # what it could not confirm, and why
    verifies: bool = True  # False for a mere note
    remarks: list[str] = field(default_factory=list)

    @property
    def status(self) -> str:
        return "FAILED" if self.problems else "UNSURE" if self.unchecked else "ok" if self.verifies else "note"


def outcome(checks: list[Check]) -> str:
    statuses = {check.status for check in checks}
    return FAILED if "FAILED" in statuses else UNCONFIRMED if "UNSURE" in statuses else PASSED


def verdict(checks: list[Check]) -> str:
    if outcome(checks) != UNCONFIRMED:
        return f"The audit {outcome(checks)}."
    return f"The results are not confirmed: {', '.join(check.name for check in checks if check.unchecked)}."


def some(items: list[str], most: int = 3) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")


def as_text(checks: list[Check]) -> str:
    lines = []
    for check in checks:
        lines.append(f"{check.status:6}  {check.name}: {check.detail}")
        lines += [f"        {line}" for line in check.unchecked + check.remarks]
        for problem in check.problems[:_MOST_SHOWN]:
            lines += [
                f"        {problem.file}: {problem.message}",
                f"          numbers affected: {some(problem.numbers) or 'none in the text'}",
                f"          next step: {problem.next_step}",
            ]
        if len(check.problems) > _MOST_SHOWN:
            lines.append(f"        and {len(check.problems) - _MOST_SHOWN:,} more files")
    return "\n".join([*lines, verdict(checks)])
