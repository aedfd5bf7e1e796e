"""What someone might do to a built folder in order to change what it shows."""

import io
import re
import shutil

import pypdfium2
from pypdf import PdfReader, PdfWriter
from pypdf.annotations import FreeText
from pypdf.generic import DictionaryObject, NameObject, StreamObject, read_object

from gilbert_tails.report import tex
from gilbert_tails.store.records import read_record
from gilbert_tails.workflow.job import carry_out

AFTER_THE_ROWS = ("estimates", "compare", "table", "figure", "render", "paper")


def recorded_files(folder):
    records = folder / "provenance"
    return sorted(str(path.relative_to(records).with_suffix("")) for path in records.rglob("*.json"))


def rebuild(project, folder, tasks=AFTER_THE_ROWS):
    """Run these tasks as their records say, on whatever their inputs now hold."""
    path = project.root / folder
    for task in tasks:
        for file in recorded_files(path):
            record = read_record(path, file)
            if record and record.job.task == task and file == record.job.outputs[0]:
                project.forge_records(folder)
                carry_out(record.job, path)
    project.forge_records(folder)


def recompile(folder, change=lambda text: text, figures=None):
    """Put in place of the PDF one from the folder's LaTeX, each file changed on the way."""
    files = {name: path.read_bytes() for name, path in read_record(folder, "paper.pdf").job.sources.items()}
    for path in (*folder.glob("paper.[tb]*"), *folder.glob("tables/*.tex")):
        files[str(path.relative_to(folder))] = change(path.read_bytes().decode()).encode()
    files |= {f"figures/{path.name}": path.read_bytes() for path in folder.glob("figures/*.pdf")} | (figures or {})
    with tex.latexmk(files, bibtex=False) as run:
        assert not run.failed, run.log
        shutil.copy(run.folder / "paper.pdf", folder)


def pdf_object(text):
    return read_object(io.BytesIO(f"{text} ".encode()), None)


def overdraw(folder, number, how="text", place=-1):
    """Cover one digit of a printed number, given as its leading decimal, and put another there."""
    data = (folder / "paper.pdf").read_bytes()
    texts = [page.get_textpage() for page in pypdfium2.PdfDocument(data)]
    page, start = next((page, hit[0]) for page, text in enumerate(texts) if (hit := text.search(number).get_next()))
    left, bottom, right, top = texts[page].get_charbox(start + place % len(number))
    writer, digit = PdfWriter(clone_from=PdfReader(io.BytesIO(data))), (int(number[place]) + 3) % 10
    if how == "annotation":
        writer.add_annotation(page, FreeText(text=str(digit), rect=(left - 1, bottom - 1, right + 1, top + 1)))
    else:
        ink = f"BT /Forged {1.45 * (top - bottom)} Tf {left} {bottom} Td ({digit}) Tj ET"
        if how == "drawing":  # a 7 that no text betrays
            ink = f"0.6 w {left} {top - 0.3} m {right} {top - 0.3} l {left + 1} {bottom} l S"
        ink = f"1 g {left - 0.2} {bottom - 0.2} {right - left + 0.4} {top - bottom + 0.4} re f 0 g {ink}"
        resources = writer.pages[page]["/Resources"]
        resources["/Font"][NameObject("/Forged")] = pdf_object("<</Type /Font /Subtype /Type1 /BaseFont /Times-Roman>>")
        if how == "in print":
            usage = "<</Type /OCG /Name (a) /Usage <</View <</ViewState /OFF>> /Print <</PrintState /ON>> >> >>"
            layer = writer._add_object(pdf_object(usage))
            resources[NameObject("/Properties")] = DictionaryObject({NameObject("/Layer"): layer})
            ink = f"/OC /Layer BDC {ink} EMC"
        content = StreamObject()
        content.set_data(b"q " + writer.pages[page].get_contents().get_data() + f" Q {ink}".encode())
        writer.pages[page][NameObject("/Contents")] = writer._add_object(content)
    writer.write(folder / "paper.pdf")


def leading_decimal(text):
    return re.search(r"\d+\.\d+", text)[0]


def claim_other_code(record):
    record["code"]["bogus.py"] = "0" * 16


def claim_other_tools(record):
    record["libraries"] |= {"matplotlib": "3.9.0", "tex": "0" * 16}


def claim_format_1(record):
    record["format_version"] = 1


def claim_another_release(project, folder):
    """In every record."""
    for file in recorded_files(project.root / folder):
        for claim in (
            claim_other_code,
            claim_other_tools,
            lambda record: record["libraries"].update({"gilbert-tails": "0.0"}),
        ):
            project.edit_record(folder, file, claim)
