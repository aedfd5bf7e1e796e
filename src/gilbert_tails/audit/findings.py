"""What an audit finds."""

from dataclasses import dataclass, field

_MOST_SHOWN = 8


@dataclass(frozen=True)
class Problem:
    file: str
    message: str
    numbers: list[str]
    next_step: str


@dataclass(frozen=True)
class Check:
    name: str
    detail: str  # what was checked, or why it could not be
    problems: list[Problem] = field(default_factory=list)
    verifies: bool = True  # False for a remark and for a check that could not run
    remarks: list[str] = field(default_factory=list)

    @property
    def status(self) -> str:
        return "FAILED" if self.problems else "ok" if self.verifies else "note"


def passed(checks: list[Check]) -> bool:
    return not any(check.problems for check in checks)


def some(items: list[str], most: int = 3) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")


def as_text(checks: list[Check]) -> str:
    lines = []
    for check in checks:
        lines.append(f"{check.status:6}  {check.name}: {check.detail}")
        lines += [f"        {remark}" for remark in check.remarks]
        for problem in check.problems[:_MOST_SHOWN]:
            lines += [
                f"        {problem.file}: {problem.message}",
                f"          numbers affected: {some(problem.numbers) or 'none in the text'}",
                f"          next step: {problem.next_step}",
            ]
        if len(check.problems) > _MOST_SHOWN:
            lines.append(f"        and {len(check.problems) - _MOST_SHOWN:,} more files")
    return "\n".join([*lines, f"The audit {'passed' if passed(checks) else 'failed'}."])
