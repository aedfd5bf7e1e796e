"""What a reader should know beside the checks. None of it changes the outcome."""

from collections import Counter

from gilbert_tails.audit.findings import Check, some
from gilbert_tails.audit.results import Results
from gilbert_tails.doubts import GISTS
from gilbert_tails.report import latex, own_files, templates
from gilbert_tails.report.plan import settings_of
from gilbert_tails.report.typed_numbers import CONSTANT, excused_numbers
from gilbert_tails.store.jobs import Job

_OWN = ("p_values", "curve")  # These measures have warnings that estimates.parquet lacks.


def untraced(results: Results, jobs: list[Job]) -> Check:
    paper = jobs[-1]
    own = [name for name in paper.sources if own_files.is_listed(name)]
    texts = [results.text(file) for file in paper.inputs if file.endswith(".tex")]
    texts += [own_files.text_of(paper.sources[name]) for name in own if name.endswith(".tex")]
    written = [path for name, path in paper.sources.items() if name.endswith((".tex", templates.SUFFIX))]
    words = "\n\n".join(map(templates.printable, written))
    kinds = {
        "constants": [each[1:-1] for each in dict.fromkeys(CONSTANT.findall(latex.COMMENT.sub("", "\n".join(texts))))],
        "typed settings, quantities with units and addresses": [
            *dict.fromkeys(excused_numbers(words, settings_of(jobs)))
        ],
        "the author's pictures": [name for name in own if own_files.is_picture(name)],
        "the author's styles and other files": [name for name in own if not own_files.is_picture(name)],
        "the list of references": [f"{name}.bbl" for name in results.documents if results.references(name)],
    }
    remarks = [f"{kind}: {', '.join(items)}" for kind, items in kinds.items() if items]
    detail = "no sample stands behind the author's own words" + ", or behind these" * bool(remarks)
    return Check("not traced", detail, verifies=False, remarks=remarks)


def left_over(results: Results, jobs: list[Job]) -> list[Check]:
    """A build deletes nothing, so the files of an experiment stay when the config drops it."""
    paths = (path for kind in ("experiments", "tables", "figures") for path in results.folder.glob(f"{kind}/[!.]*"))
    files = {f"{path.parent.name}/{path.name}" for path in paths} | {path.name for path in results.folder.glob("*.pdf")}
    files = files.difference(*(job.outputs for job in jobs))
    return [Check("left over", f"not used, and not checked: {some(sorted(files))}", verifies=False)] if files else []


def published(results: Results) -> list[Check]:
    verdicts = Counter(row.get("verdict") for row in results.rows("comparison.parquet").values())
    detail = "; ".join(f"{name}: {count}" for name, count in verdicts.most_common())
    return [Check("published values", detail, verifies=False)] if verdicts else []


def warnings(results: Results, jobs: list[Job]) -> Check:
    tested = [job.outputs[0] for job in jobs if job.task == "merge" and job.parameters["measure"] in _OWN]
    estimates = {name: row for file in ("estimates.parquet", *tested) for name, row in results.rows(file).items()}
    warned = [
        f"{name}: {'; '.join(GISTS.get(each, each) for each in row.get('warning_codes') or row['warnings'])}"
        for name, row in estimates.items()
        if row.get("warnings")
    ]
    detail = f"{len(warned)} of {len(estimates)} estimates should not be taken at face value"
    return Check("warnings", detail, verifies=False, remarks=warned)
