"""Each PDF against the PDF that its LaTeX gives here. It holds only if all pages look the same.

If they do not, another TeX may be the cause. That can break lines elsewhere, but each number keeps its neighbours.
"""

import re
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import groupby

from gilbert_tails.audit import pages
from gilbert_tails.audit.findings import Check, Problem, some
from gilbert_tails.audit.results import Results
from gilbert_tails.report import latex, own_files, tex
from gilbert_tails.store.jobs import Job

_NEIGHBOURS = 10  # tokens on either side of a number: enough to tell the rows of a table apart
_UNCOMPILED = "its LaTeX does not compile here; a class or a package may be missing"


def _around(tokens: list[str], start: int, size: int) -> tuple[list[str], list[str]]:
    return tokens[max(start - _NEIGHBOURS - 1, 0) : start][::-1], tokens[start + size : start + size + _NEIGHBOURS + 1]


def _agree(first: list[str], second: list[str]) -> bool:
    """Whether they start alike, but for one more token in either, such as a page number."""
    pairs = ((first, iter(second)), (second, iter(first)))
    return any(all(token in longer for token in shorter[:_NEIGHBOURS]) for shorter, longer in pairs)


def _misplaced(stored: bytes, files: dict[str, bytes], name: str, check: Check) -> dict[str, bool]:
    """The numbers that `stored` does not show beside what the LaTeX puts before or after them; True if nowhere."""
    marked, numbers = latex.with_marks(files, f"{name}.tex")
    if not (witness := tex.typeset(marked, False, name).pdf):
        check.unchecked.append(_UNCOMPILED)
        return {}
    shown, due = ([token for token in each if token.text.strip()] for each in pages.read_beside(stored, witness))
    theirs, ours, found = [token.text for token in shown], [token.text for token in due], {}
    starts: dict[str, list[int]] = {}
    for at, text in enumerate(theirs):
        starts.setdefault(text, []).append(at)
    for mark, (*span,) in groupby(range(len(due)), lambda index: due[index].mark):
        if mark >= 0 and mark not in found:  # Running heads repeat a number, and only its first place counts.
            start, size = span[0], len(span)
            number, neighbours = ours[start : start + size], _around(ours, start, size)
            places = [at for at in starts.get(number[0], []) if theirs[at : at + size] == number]
            fitting = [at for at in places if any(map(_agree, _around(theirs, at, size), neighbours))]
            found[mark] = not places, tuple(fitting)
    rivals = Counter(found.values())  # Numbers that are alike, with their neighbours, need a place each.
    return {numbers[mark]: each[0] for mark, each in found.items() if len(each[1]) < rivals[each]}


def _changed_in_place(stored: bytes, fresh: bytes) -> bool:
    """Whether all lines have the same letters, but not the same numerals."""
    theirs, ours = (" ".join(token.text for token in each) for each in pages.read_beside(stored, fresh))
    lines = [re.findall(r"[^\n]+", re.sub(r"[^A-Za-z\n\f]", "", each)) for each in (theirs, ours)]
    return lines[0] == lines[1] and theirs.split() != ours.split()


def _compare(results: Results, job: Job, name: str, check: Check) -> Problem | None:
    """What is wrong with one document. What is merely not confirmed goes into `check`."""
    pdf, bbl, typeset = f"{name}.pdf", f"{name}.bbl", partial(tex.typeset, name=name)
    stored, replaced = results.read(pdf), {file for file in job.inputs if file in results.replacements}
    derived = {file: path.read_bytes() for file, path in job.sources.items() if own_files.is_listed(file)}
    derived |= {file: results.derived.get(file) or results.read(file) for file in job.inputs}
    # A figure that differs has been reported. The stored one takes its place, so that it excuses nothing else.
    figures = {file: results.read(file) for file in replaced if file.endswith(".pdf")}
    references = {bbl: results.read(bbl)} if results.references(name) else {}
    with ThreadPoolExecutor(1) as beside:  # TeX is a process of its own, so this costs no time.
        compiling = beside.submit(typeset, files := derived | figures | references)
        # The list of references is LaTeX that nobody derives again, so the numbers must also stand so without it.
        without = _misplaced(stored, derived | figures, name, check) if references else {}
    fresh = compiling.result()
    results.derived |= fresh.made
    differing = pages.differing_pages(stored, fresh.pdf) if fresh.pdf else []
    within = _misplaced(stored, files, name, check) if differing else {}
    cites_lost = not results.digest(bbl) and any(file.endswith(".bib") for file in files)
    wrong = {number for number in without | within if without.get(number) or within.get(number)}
    wrong |= set() if cites_lost else within.keys()  # Citations are neighbours too.
    if ids := [each for each, entry in results.numbers.items() if latex.markup_of(entry) in wrong]:
        return results.forged(pdf, f"does not show {results.numbers[ids[0]]['text']} in its place", ids)
    if not fresh.pdf:
        check.unchecked.append(_UNCOMPILED)
    elif without:
        check.unchecked.append(f"without {bbl}, which no audit derives, some numbers have other neighbours")
    if ours := typeset(derived | references).pdf if figures else fresh.pdf if differing else None:
        results.replacements[pdf] = ours
    if differing:
        message = f"looks otherwise than its LaTeX gives, on page {some([*map(str, differing)], 6)}"
        cause = "its list of references was not stored, so ours lacks it" if cites_lost else "TeX may differ"
        record = results.record(pdf)
        same_tex = (
            record and record.libraries.get(tex.key_of(name)) == fresh.installation and replaced <= figures.keys()
        )
        if same_tex or _changed_in_place(stored, fresh.pdf):
            if not pages.differing_pages(typeset(files, True).pdf or fresh.pdf, fresh.pdf):
                return results.forged(pdf, f"{message}, and no other TeX explains that")
            cause = "it prints the date"
        check.unchecked.append(f"{pdf} {message}; {cause}")
    return None


def check_pdf(results: Results, job: Job) -> Check:
    check = Check("PDF", "its pages against those that the LaTeX and the figures give")
    for file in (file for file in job.outputs if file.endswith(".pdf")):
        with results.failing_on_error(check, file, "cannot be compared"):
            if program := tex.missing_program():
                check.unchecked.append(f"{file} cannot be compiled here without {program}")
            elif problem := _compare(results, job, file.removesuffix(".pdf"), check):
                check.problems.append(problem)
    check.unchecked = [*dict.fromkeys(check.unchecked)]
    return check
