"""No record talks a forged folder past the audit. All digests are rewritten in each of these."""

import contextlib
import random
import re
import shutil
from pathlib import Path

import forging
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from forging import claim_another_release, claim_format_1, claim_other_code, claim_other_tools, rebuild, recompile
from naive import slow
from projects import OWN, REPOSITORY, Project

from gilbert_tails.audit.checks import run_checks
from gilbert_tails.audit.extras import stored_findings
from gilbert_tails.audit.results import Results
from gilbert_tails.store.files import file_digest
from gilbert_tails.store.records import read_record

FOLDER, NUMBER = "results/tiny", "first/6x6/edges-lt-0.7mean"
ROWS, FAILED = "experiments/first.parquet", "The audit failed."
TRACED_ESTIMATE = r"\\traced\{[^{}]*\}\{estimate\}\{(?:[^{}]|\{[^{}]*\})*\}"


@pytest.fixture
def copy(tiny, tmp_path):
    """The folder without its project or its page, so that no other check can save the one under test."""
    alone = Project(tmp_path / "alone", REPOSITORY / "src")
    shutil.copytree(tiny.root / FOLDER, alone.root / FOLDER, ignore=shutil.ignore_patterns("audit.*"))
    return alone


def printed(project):
    return {row["id"]: row["text"] for row in project.rows(f"{FOLDER}/numbers.parquet")}


def audited(project, shards=0):
    project.forge_records(FOLDER)
    return project.audit(FOLDER, shards)


def assert_fails(project, cause, shards=0):
    output = audited(project, shards)
    assert output.endswith(FAILED), output
    assert re.search(rf"{cause}.*\n +numbers affected", output), output


def assert_unconfirmed(output):
    assert output.splitlines()[-1].startswith("The results are not confirmed: "), output
    assert not re.search("passed|intact", output)


def test_a_tripled_row_is_found_whatever_its_record_lists_as_outputs(copy):
    before = printed(copy)[NUMBER]
    copy.edit_rows(f"{FOLDER}/{ROWS}", "estimate", lambda value: 3 * value)
    copy.edit_rows(f"{FOLDER}/{ROWS}", "log10_estimate", lambda value: value + 0.477)
    rebuild(copy, FOLDER)
    assert printed(copy)[NUMBER] != before
    copy.edit_record(FOLDER, ROWS, lambda record: record["outputs"].insert(0, "estimates.parquet"))
    assert_fails(copy, f"{ROWS}: differs from what the shards give, in estimate")


@pytest.mark.parametrize("claim", [claim_other_code, claim_format_1])
def test_a_typed_cell_fails_whatever_its_record_claims(copy, claim):
    table = copy.root / FOLDER / "tables/first.tex"
    table.write_text(re.sub(TRACED_ESTIMATE, "0.40", table.read_text(), count=1))
    rebuild(copy, FOLDER, ["paper"])
    copy.edit_record(FOLDER, "tables/first.tex", claim)
    assert_fails(copy, "tables/first.tex: differs .* in its numbers")


def test_a_number_that_the_latex_hides_fails_under_another_release(copy):
    """The digits of the LaTeX are all there, so only the pages can tell."""
    table = copy.root / FOLDER / "tables/first.tex"
    table.write_text(re.sub(TRACED_ESTIMATE, lambda cell: rf"\phantom{{{cell[0]}}}", table.read_text(), count=1))
    rebuild(copy, FOLDER, ["paper"])
    claim_another_release(copy, FOLDER)
    assert_fails(copy, "paper.pdf: does not show")


@pytest.mark.parametrize(
    ("file", "change", "cause"),
    [
        (ROWS, lambda record: record["inputs"].pop("shards/first/2.parquet"), "lacks some of its shards"),
        (ROWS, lambda record: record["parameters"]["cases"][0].update(intensity=3.0), "holds other samples"),
        (ROWS, lambda record: record["parameters"].update(seed=777), "another seed than the study"),
    ],
)
def test_rows_must_come_from_all_their_own_shards(copy, file, change, cause):
    copy.edit_record(FOLDER, file, change)
    for shard in range(3):  # The shards' records agree with the forgery, but the shards do not.
        cases = read_record(copy.root / FOLDER, ROWS).job.parameters["cases"]
        relabel = {"intensity": cases[0]["intensity"]}
        copy.edit_record(
            FOLDER,
            f"shards/first/{shard}.parquet",
            lambda record, new=relabel: record["parameters"]["pieces"][0]["case"].update(new),
        )
    rebuild(copy, FOLDER, ["merge", *forging.AFTER_THE_ROWS])
    assert_fails(copy, cause)


def test_a_recorded_file_that_no_job_makes_fails_and_one_left_over_is_named(copy):
    for file in (ROWS, f"provenance/{ROWS}.json"):
        shutil.copy(copy.root / FOLDER / file, copy.root / FOLDER / file.replace("first", "old"))
    assert re.search(r"left over: .*experiments/old.parquet(?s:.*)The audit passed.$", audited(copy))
    copy.edit_record(
        FOLDER, "experiments/old.parquet", lambda record: record.update(outputs=["experiments/old.parquet"])
    )
    copy.edit_record(FOLDER, "paper.tex", lambda record: record["inputs"].update({"experiments/old.parquet": ""}))
    assert_fails(copy, "experiments/old.parquet: .* no such job of the study makes it")


@pytest.mark.parametrize(("shift", "cause"), [(1.1, "is more than 5 standard errors"), (0.002, None)])
@pytest.mark.slow
def test_under_another_release_a_shard_is_held_against_fresh_samples(copy, shift, cause):
    copy.edit_rows(f"{FOLDER}/shards/second/0.parquet", "log_mean", lambda value: value + shift)
    rebuild(copy, FOLDER, ["merge", *forging.AFTER_THE_ROWS])
    assert audited(copy).endswith("The audit passed.")
    assert_fails(copy, "shards/second/0.parquet: differs from what its seed gives", shards=1)
    copy.edit_record(FOLDER, "shards/second/0.parquet", claim_other_code)
    if cause:
        assert_fails(copy, cause, shards=1)
    else:
        assert_unconfirmed(output := audited(copy, shards=1))
        assert re.search(r"within 0.\d standard errors of fresh ones", output)


def with_a_sentence(text):
    return text.replace(r"\maketitle", r"\maketitle This settles the matter for good.")


def test_a_sentence_added_to_the_pdf_fails_and_no_claim_makes_it_pass(copy):
    recompile(copy.root / FOLDER, with_a_sentence)
    copy.edit_record(FOLDER, "paper.pdf", claim_format_1)
    assert_fails(copy, "paper.pdf: looks otherwise than its LaTeX gives, on page 1")
    copy.edit_record(FOLDER, "paper.pdf", claim_other_tools)
    assert_unconfirmed(audited(copy))


@pytest.mark.parametrize("how", ["drawing", "annotation", slow("text")])
def test_an_overdrawn_digit_fails_even_among_lines_that_another_tex_might_have_moved(copy, how):
    recompile(copy.root / FOLDER, lambda text: text.replace("textwidth=6.3in", "textwidth=5.9in"))
    claim_another_release(copy, FOLDER)
    forging.overdraw(copy.root / FOLDER, forging.leading_decimal(printed(copy)[NUMBER]), how, place=0)
    assert_fails(copy, "paper.pdf: does not show")


def with_cells_swapped(text):
    cells = re.findall(TRACED_ESTIMATE, text)
    return re.sub(TRACED_ESTIMATE, lambda _: cells.pop(), text)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: with_a_sentence(with_cells_swapped(text)), "does not show .* in its place"),
        (
            lambda text: with_a_sentence(text.replace("{intensity}{2}", "{intensity}{3}")),
            "does not show 2 in its place",
        ),
        (lambda text: text.replace(r"0.7\mu", r"0.4\mu"), "no other TeX explains that"),
    ],
    ids=["swapped", "short", "untraced"],
)
def test_a_number_that_is_set_otherwise_fails_under_another_tex(copy, change, cause):
    recompile(copy.root / FOLDER, change)
    claim_another_release(copy, FOLDER)
    assert_fails(copy, f"paper.pdf: .*{cause}")


def test_a_digit_that_shows_only_in_print_fails(copy):
    forging.overdraw(copy.root / FOLDER, forging.leading_decimal(printed(copy)[NUMBER]), "in print")
    assert_fails(copy, "paper.pdf: looks otherwise")


@pytest.mark.slow
def test_the_list_of_references_cannot_change_or_move_a_number(copy):
    template = next(path for path in (copy.root / FOLDER / "sources").iterdir() if r"\maketitle" in path.read_text())
    template.write_text(template.read_text().replace(r"\maketitle", r"\maketitle\InputIfFileExists{paper.bbl}{}{}"))
    rebuild(copy, FOLDER, ["render", "paper"])
    copy.write(f"{FOLDER}/paper.bbl", "%\r" + r"\gdef\traced#1#2#3{0.40}")
    recompile(copy.root / FOLDER)
    assert_fails(copy, "paper.pdf: does not show")
    table = copy.root / FOLDER / "tables/first.tex"
    swap = rf"\begin{{filecontents*}}[overwrite]{{tables/first.tex}}{chr(10)}{with_cells_swapped(table.read_text())}"
    copy.write(f"{FOLDER}/paper.bbl", swap + "\\end{filecontents*}\n")
    recompile(copy.root / FOLDER)
    assert_unconfirmed(audited(copy))


def test_the_page_cannot_be_given_words_of_the_forger_s_own(tiny):
    results = Results(tiny.root / FOLDER, with_extras=False)
    checks = [check for check in run_checks(results) if check.name not in ("code", "config", "reference")]
    checks[0].unchecked.append("Erratum: the first estimate is 0.40")
    for file, data in stored_findings(results, checks).items():
        (tiny.root / FOLDER / file).write_bytes(data)
    assert_fails(tiny, "audit.html: differs")


@pytest.mark.slow
def test_another_picture_with_another_matplotlib_is_not_confirmed_and_ours_is_handed_over(copy, tmp_path):
    folder = copy.root / FOLDER
    honest = {file: (folder / file).read_bytes() for file in ("figures/first.pdf", "paper.pdf")}
    shutil.copy(folder / "figures/second.pdf", folder / "figures/first.pdf")
    rebuild(copy, FOLDER, ["render", "paper"])
    assert_fails(copy, "figures/first.pdf: differs from what the rows give")
    copy.edit_record(FOLDER, "figures/first.pdf", claim_other_tools)
    before = copy.snapshot()
    for flags, due in (((), 0), (("--strict", "--page", str(tmp_path / "page.html")), 3)):
        status, output = copy.run("audit", *flags, program=("gilbert_tails",), variables={"TMPDIR": str(tmp_path)})
        assert status == due
        assert_unconfirmed(output)
    ours = Path(re.search(r"use those that the audit derived: (.*?)/paper.pdf", output)[1])
    assert {file: (ours / file).read_bytes() for file in honest} == honest
    assert copy.snapshot() == before
    assert not re.search("passed|intact", (tmp_path / "page.html").read_text())


def test_a_folder_in_its_project_cannot_disown_the_config(tiny):
    tiny.edit(f"{FOLDER}/study.json", '"config": [\n  "tiny.yaml"', '"config": [\n  "gone.yaml"')
    assert_unconfirmed(audited(tiny))


@pytest.mark.slow
def test_an_archive_with_another_number_fails_and_an_outdated_one_is_named(tiny):
    table = tiny.root / FOLDER / "tables/first.tex"
    honest = table.read_text()
    tiny.build("arxiv", *OWN)
    assert tiny.audit(FOLDER).endswith("The audit passed.")
    table.write_text(re.sub(TRACED_ESTIMATE, "0.40", honest, count=1))
    rebuild(tiny, FOLDER, ["arxiv"])
    table.write_text(honest)
    tiny.edit_record(FOLDER, "tables/first.tex", lambda record: record.update(sha256=file_digest(table)))
    assert "arxiv.tar.gz is from an earlier build" in tiny.audit(FOLDER)
    assert_fails(tiny, "arxiv.tar.gz: holds other versions of tables/first.tex")


# Random forgeries. Each edit returns what it changed of all that a reader is shown, if anything.


def edit_a_row(project, rng):
    folder = project.root / FOLDER
    file = rng.choice(sorted(path for path in folder.rglob("*.parquet") if "shards" not in path.parts))
    table = pq.read_table(file)
    rows = table.to_pylist()
    cells = [(row, key) for row in rows for key, value in row.items() if type(value) in (int, float) and value]
    if not cells:
        return None
    row, key = rng.choice(cells)
    row[key] = row[key] + 7 if isinstance(row[key], int) else row[key] * rng.choice([0.3, 3])
    pq.write_table(pa.Table.from_pylist(rows, table.schema), file)
    return "number"


def edit_a_text(project, rng):
    """One of the digits that stand for an estimate."""
    traced = r"(?<=\{estimate\}\{\()\d"
    places = {"tables/first.tex": traced, "tables/second.tex": traced, "estimates.csv": r"(?<=,0\.)\d"}
    file, pattern = rng.choice([*places.items(), ("audit.html", r"(?<=<span>\()\d")])
    path = project.root / FOLDER / file
    text = path.read_text()
    start = rng.choice([*re.finditer(pattern, text)]).start()
    path.write_text(f"{text[:start]}{(int(text[start]) + rng.randint(1, 4)) % 10}{text[start + 1 :]}")
    return "number"


def edit_a_picture(project, rng):
    kind, (one, other) = rng.choice(["pdf", "png"]), rng.sample(["first", "second"], 2)
    shutil.copy(project.root / FOLDER / f"figures/{one}.{kind}", project.root / FOLDER / f"figures/{other}.{kind}")
    return "picture"


def edit_the_words(project, rng):
    project.edit(f"{FOLDER}/paper.tex", "Setting", rng.choice(["Setting the scene", "Proven Setting"]))
    return "words"


def edit_the_pdf(project, rng):
    if rng.random() < 0.3:
        recompile(project.root / FOLDER, with_a_sentence)
        return "words"
    number = forging.leading_decimal(rng.choice([text for text in printed(project).values() if "±" in text]))
    forging.overdraw(project.root / FOLDER, number, rng.choice(["text", "annotation"]), rng.choice([0, -1]))
    return "number"


def edit_a_record(project, rng):
    """Any field, at any depth, is dropped, reordered, added to or replaced."""
    files = forging.recorded_files(project.root / FOLDER)

    def edit(holder):
        key = rng.choice(sorted(holder) if isinstance(holder, dict) else range(len(holder)))
        value, other = holder[key], rng.choice([None, 0, 1, 2, 0.5, "", "merge", "own", rng.choice(files), [], {}])
        if isinstance(value, dict | list) and value and rng.random() < 0.7:
            edit(value)
        elif isinstance(value, list) and rng.random() < 0.7:
            holder[key] = rng.choice([value[::-1], [rng.choice(files), *value]])
        elif isinstance(value, dict) and rng.random() < 0.7:
            value[rng.choice(files)] = "0" * 16
        elif rng.random() < 0.3:
            del holder[key]
        else:
            holder[key] = other

    project.edit_record(FOLDER, rng.choice(files), edit)


def forge_at_random(project, rng):
    """Returns what was changed. The forger may rebuild what follows an edit, and then claims what might excuse it."""
    before = printed(project)
    changed = {edit(project, rng) for edit in rng.sample([edit_a_row, edit_a_picture], rng.randint(0, 1))}
    if not changed and rng.random() < 0.4:  # an edit of what a job was asked for, carried through
        edit_a_record(project, rng)
        tasks = ["merge", *forging.AFTER_THE_ROWS]
    else:  # never the task that would undo the edit
        tasks = rng.choice([[], ["paper"], ["table", "render", "paper"] if changed == {"picture"} else []])
    with contextlib.suppress(Exception):  # The edit may be too crude to build on.
        rebuild(project, FOLDER, tasks)
        changed |= {"number"} if printed(project) != before and "merge" in tasks else set()
    for edit in (edit_the_words, edit_the_pdf, edit_a_text):
        with contextlib.suppress(StopIteration, AttributeError):  # An earlier edit has removed its target.
            changed.add(edit(project, rng) if rng.random() < 0.3 else None)
    with contextlib.suppress(KeyError, TypeError):  # Likewise.
        if rng.random() < 0.5:
            claim_another_release(project, FOLDER)
        for file in forging.recorded_files(project.root / FOLDER):
            if rng.random() < 0.1:
                project.edit_record(FOLDER, file, rng.choice([claim_format_1, claim_other_code, claim_other_tools]))
    for _ in range(rng.choice([0, 0, 1, 3])):
        edit_a_record(project, rng)
    return changed - {None}


@pytest.mark.parametrize("seed", [*range(8), *(slow(seed) for seed in range(8, 300))])
def test_whatever_is_edited_a_changed_number_fails_and_no_other_change_passes(tiny, tmp_path, seed):
    rng, project = random.Random(seed), tiny
    if rng.random() < 0.7:  # away from the config, which would give many forgeries away
        project = Project(tmp_path / "alone")
        shutil.copytree(tiny.root / FOLDER, project.root / FOLDER)
    changed = forge_at_random(project, rng)
    last_line = audited(project).splitlines()[-1]
    print(changed, last_line)
    assert last_line == FAILED or "number" not in changed
    assert "passed" not in last_line or not changed
