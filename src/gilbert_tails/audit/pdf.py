"""paper.pdf against the PDF that its LaTeX gives here. It holds only if all pages look the same.

If they do not, another TeX may be the cause. That can move numbers, but it cannot change or hide one.
"""

import re
from collections import Counter

from gilbert_tails.audit import pages
from gilbert_tails.audit.findings import Check, Problem, some
from gilbert_tails.audit.results import Results
from gilbert_tails.report import latex, own_files, tex
from gilbert_tails.store.jobs import Job


def _compile(files: dict[str, bytes], in_1970: bool = False) -> tuple[bytes, str]:
    """The PDF and the digest of the TeX that made it. Both are empty if it failed."""
    with tex.latexmk({"paper.bbl": b""} | files, bibtex=False, in_1970=in_1970) as run:
        return (b"", "") if run.failed else ((run.folder / "paper.pdf").read_bytes(), run.installation)


def _numerals(text: str) -> str:
    return "".join(f" {part} " for part in re.findall(r"−?[\d?]+(?:[.?][\d?]+)*", text))


def _hidden_numbers(results: Results, source: str, theirs: str, ours: str) -> list[str]:
    """Those that their pages show less often than ours. Running heads repeat numbers, so the source caps the count."""
    shown, due, theirs, ours = {}, Counter[str](), _numerals(theirs), _numerals(ours)
    for name, entry in results.numbers.items():
        shown[name] = _numerals(re.sub(r"(?<![\d.])1e|e", " 10", entry["text"]).replace("-", "−"))
        due[shown[name]] += source.count(latex.traced(entry["row"], entry["field"], entry["text"]))
    return [name for name, each in shown.items() if theirs.count(each) < min(ours.count(each), due[each])]


def _numbers_changed_in_place(theirs: str, ours: str) -> bool:
    words = [re.sub(r"[^A-Za-z\n]", "", text).split() for text in (theirs, ours)]
    return words[0] == words[1] and _numerals(theirs) != _numerals(ours)


def _compare(results: Results, job: Job, check: Check) -> Problem | None:
    """What is wrong. What is merely not confirmed goes into `check`."""
    stored, replaced = results.read("paper.pdf"), {name for name in job.inputs if name in results.replacements}
    files = {name: path.read_bytes() for name, path in job.sources.items() if own_files.is_listed(name)}
    files |= {name: results.derived.get(name) or results.read(name) for name in job.inputs}
    # A figure that differs has been reported. The stored one takes its place, so that it excuses nothing else.
    figures = {name: results.read(name) for name in replaced if name.endswith(".pdf")}
    references = {"paper.bbl": results.read("paper.bbl")} if results.digest("paper.bbl") else {}
    fresh, installation = _compile(files | figures | references)
    differing = pages.differing_pages(stored, fresh) if fresh else []
    # The list of references is not derived again, so the numbers must also be those of a PDF without it.
    cites = latex.COMMENT.sub("", results.text("paper.bbl")).strip()
    bare = _compile(files | figures)[0] if cites else fresh
    if bare and (differing or cites):
        source = b"".join(files[name] for name in job.inputs if name.endswith(".tex")).decode(errors="replace")
        if hidden := _hidden_numbers(results, source, *pages.read_beside(stored, bare)):
            return results.forged("paper.pdf", f"does not show {results.numbers[hidden[0]]['text']}", hidden)
    if not (fresh and bare):
        check.unchecked.append("its LaTeX does not compile here; a class or a package may be missing")
    if ours := _compile(files | references)[0] if figures else fresh if differing else None:
        results.replacements["paper.pdf"] = ours
    if differing:
        message = f"looks otherwise than its LaTeX gives, on page {some([*map(str, differing)], 6)}"
        record, lost_references = results.record("paper.pdf"), not references and any(".bib" in name for name in files)
        cause = "its list of references was not stored, so ours lacks it" if lost_references else "TeX may differ"
        same_tex = record and record.libraries.get("tex") == installation and replaced <= figures.keys()
        if same_tex or _numbers_changed_in_place(*pages.read_beside(stored, fresh)):
            if not pages.differing_pages(_compile(files | figures | references, in_1970=True)[0] or fresh, fresh):
                return results.forged("paper.pdf", f"{message}, and no other TeX explains that")
            cause = "it prints the date"
        check.unchecked.append(f"paper.pdf {message}; {cause}")
    return None


def check_pdf(results: Results, job: Job) -> Check:
    check = Check("PDF", "its pages against those that the LaTeX and the figures give")
    with results.failing_on_error(check, "paper.pdf", "cannot be compared"):
        if program := tex.missing_program():
            check.unchecked.append(f"paper.pdf cannot be compiled here without {program}")
        elif problem := _compare(results, job, check):
            check.problems.append(problem)
    return check
