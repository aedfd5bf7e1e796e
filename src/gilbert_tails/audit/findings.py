"""What an audit finds, and its verdict."""

from dataclasses import dataclass, field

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
    unchecked: list[str] = field(default_factory=list)  # what it could not compare, and why
    verifies: bool = True  # False for a mere note
    remarks: list[str] = field(default_factory=list)

    @property
    def status(self) -> str:
        return "FAILED" if self.problems else "SKIP" if self.unchecked else "ok" if self.verifies else "note"

    @property
    def text(self) -> str:
        return f"not checked: {some(self.unchecked, 4, '; ')}" if self.status == "SKIP" else self.detail


def passed(checks: list[Check]) -> bool:
    return not any(check.problems for check in checks)


def verdict(checks: list[Check]) -> str:
    skipped = [check.name for check in checks if check.unchecked]
    gaps = ", ".join(name for name in skipped if name != "code")
    if not passed(checks):
        return "The audit failed." + f" Not checked in full: {gaps}." * bool(gaps)
    if "code" in skipped:
        return "The results are intact, and were made by other code." + f" Not checked in full: {gaps}." * bool(gaps)
    return f"The audit passed, but these were not checked in full: {gaps}." if gaps else "The audit passed."


def some(items: list[str], most: int = 3, between: str = ", ") -> str:
    return between.join(items[:most]) + (f" and {len(items) - most:,} more" if len(items) > most else "")


def as_text(checks: list[Check]) -> str:
    lines = []
    for check in checks:
        lines.append(f"{check.status:6}  {check.name}: {check.text}")
        lines += [f"        {remark}" for remark in check.remarks]
        for problem in check.problems[:_MOST_SHOWN]:
            lines += [
                f"        {problem.file}: {problem.message}",
                f"          numbers affected: {some(problem.numbers) or 'none in the text'}",
                f"          next step: {problem.next_step}",
            ]
        if len(check.problems) > _MOST_SHOWN:
            lines.append(f"        and {len(check.problems) - _MOST_SHOWN:,} more files")
    return "\n".join([*lines, verdict(checks)])
