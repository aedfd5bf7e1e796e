"""Each recorded number against its row and the LaTeX. This needs no template, so it serves every format."""

from gilbert_tails.audit.content import same_value
from gilbert_tails.audit.findings import Check, some
from gilbert_tails.audit.results import Results, origins
from gilbert_tails.report import latex
from gilbert_tails.report.numbers import reading
from gilbert_tails.store.tables import Row


def _true_to_its_row(results: Results, entry: Row, files: list[str]) -> bool:
    try:
        rows = [results.rows(file)[row] for file, row in origins(entry) if file in files]
        return same_value([entry["text"], entry["value"]], [*(reading(entry, rows) or ())])
    except (ArithmeticError, LookupError, SyntaxError, TypeError, ValueError):
        return False


def check_text(results: Results, files: list[str]) -> Check:
    """`files` are those that the audit derives. A row from any other proves nothing."""
    check = Check("text", f"{len(results.numbers):,} recorded numbers against their rows and the LaTeX")
    if wrong := [name for name, entry in results.numbers.items() if not _true_to_its_row(results, entry, files)]:
        sources = sorted({file for name in wrong for file, _ in origins(results.numbers[name])})
        check.problems.append(results.forged("numbers.parquet", f"does not say what {some(sources)} holds", wrong))
    found = {file: set(latex.TRACED.findall(results.text(file))) for file in files if file.endswith(".tex")}
    printed = set[str]().union(*results.documents.values())
    for file in sorted((file for file in found if "/" not in file or file in printed), key=lambda file: "/" in file):
        entries = (entry for entry in results.numbers.values() if file in entry["printed_in"])
        due = {entry["id"]: latex.markup_of(entry) for entry in entries}
        lost = [name for name, markup in due.items() if markup not in found[file]]
        if strangers := found[file] - {*due.values()}:
            check.problems.append(results.forged(file, f"prints {min(strangers)}, which no estimate gives", lost))
        elif lost and (file in results.replacements or not results.keeps_sources):
            check.problems.append(results.forged(file, f"does not print {results.numbers[lost[0]]['text']}", lost))
        elif lost:
            check.remarks.append(f"the templates of {file} compute these, but do not print them: {some(lost)}")
    return check
