"""The command line. Exit status: 0 fine, 1 audit failed, 2 bad input, 3 not confirmed under --strict.

Each command imports what it needs itself, to keep a small estimate quick.
"""

import contextlib
import gc
import io
import json
import os
import shlex
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option
from typer.core import TyperCommand

import gilbert_tails
from gilbert_tails import values
from gilbert_tails.drawing import check_file
from gilbert_tails.errors import refusing_plainly
from gilbert_tails.estimators.registry import NAMES

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)
_OF_THE_COMMAND = ("file", "plot", "as_json")  # All other parameters are those of the function of the same name.
Region = Annotated[
    str | None, Option(metavar="SHAPE", help="Instead of --window: disc:RADIUS, WKT, or a .wkt or GeoJSON file.")
]
Density = Annotated[Path | None, Option(metavar="FILE", help="Weights on a grid [y, x]: .npy, CSV or an image.")]
Window = Annotated[str | None, Option(metavar="SIDES", help="The box, such as 20x20, 5 or 6x6x6.")]
Radius = Annotated[str, Option(metavar="X", help="Points at most this far apart are joined.")]
Boundary = Annotated[str, Option(metavar="NAME", help="open, or torus (periodic) to glue opposite faces.")]
Method = Annotated[str, Option(metavar="NAME", help=f"One of {', '.join(NAMES)}.")]
Gamma = Annotated[str | None, Option(metavar="X", help="For thinning and clustering.  [default: tuned]")]
Seed = Annotated[str, Option(metavar="N", help="The same seed gives the same result.")]
Cores = Annotated[str, Option(metavar="N", help="Threads; the result does not depend on them.")]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Also draw the result, as .png, .pdf or .svg.")]
Folder = Annotated[Path | None, Argument(help="A study's results.  [default: results/paper, or the only study]")]


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"gilbert-tails {version('gilbert-tails')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Rare events in random geometric (Gilbert) graphs.

    \b
    Examples:
      gilbert-tails estimate 'edges < 0.8*mean' --window 20x20 --intensity 2
      gilbert-tails curve disconnected --window 5x5 --points 100..400 --target 1e-6
      gilbert-tails p-values trees.csv --window 96x100 --radius 7
      gilbert-tails init my-study
      gilbert-tails build --cores 2
      gilbert-tails audit results/paper
      gilbert-tails trace 2.02e-3
    """


@contextlib.contextmanager
def _progress_bar() -> Iterator[Callable[[float], None] | None]:
    warnings.formatwarning = lambda message, *_: f"note: {message}\n"
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("preparing", total=None)
        yield lambda share: bar.update(task, description="sampling", total=1, completed=share)


@app.command()
def estimate(
    event: Annotated[str, Argument(help="Such as 'edges < 0.8*mean', 'max_degree <= 2' or 'connected'.")],
    window: Window = None,
    region: Region = None,
    density: Density = None,
    intensity: Annotated[str | None, Option(metavar="X", help="Mean points in a unit of volume (Poisson).")] = None,
    points: Annotated[str | None, Option(metavar="N", help="A fixed number of points, instead.")] = None,
    radius: Radius = "1",
    boundary: Boundary = "open",
    method: Method = "auto",
    samples: Annotated[str | None, Option(metavar="N", help="How many.  [default: 1e4, or what time allows]")] = None,
    rel_error: Annotated[str | None, Option(metavar="X", help="Sample until this relative standard error.")] = None,
    max_samples: Annotated[str | None, Option(metavar="N", help="The budget for --rel-error.")] = None,
    max_seconds: Annotated[
        str | None, Option(metavar="X", help="For tuning and sampling.  [default: 20, or 150 with --rel-error]")
    ] = None,
    gamma: Gamma = None,
    seed: Seed = "1",
    cores: Cores = "1",
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Estimate the probability of an event.

    \b
    Examples:
      gilbert-tails estimate 'edges >= 2*mean' --window 20x20 --intensity 2
      gilbert-tails estimate forest --window 10x10 --intensity 0.65 --rel-error 0.01 --json
      gilbert-tails estimate 'isolated >= 1' --window 5x5 --points 100 --boundary torus
      gilbert-tails estimate 'not connected' --region disc:3 --points 400
    """
    options = {name: value for name, value in locals().items() if name not in _OF_THE_COMMAND}
    with _progress_bar() as progress:
        result = gilbert_tails.estimate(**options, progress=progress)
    print(json.dumps(result.to_dict(), allow_nan=False) if as_json else result)


@app.command()
def curve(
    event: Annotated[str, Argument(help="Such as 'not connected', or with a range of levels 'edges <= 10..40'.")],
    window: Window = None,
    region: Region = None,
    density: Density = None,
    intensity: Annotated[str | None, Option(metavar="X", help="A number, or a range such as 0.1..2.")] = None,
    points: Annotated[str | None, Option(metavar="N", help="A number, or a range: 100..400, or 100..400..25.")] = None,
    radius: Radius = "1",
    boundary: Boundary = "open",
    target: Annotated[str | None, Option(metavar="P", help="Also find where the curve crosses this.")] = None,
    method: Method = "auto",
    samples: Annotated[str | None, Option(metavar="N", help="For each run, instead of --rel-error.")] = None,
    rel_error: Annotated[str | None, Option(metavar="X", help="Of each point.  [default: 0.05]")] = None,
    max_samples: Annotated[str | None, Option(metavar="N", help="The budget of each run, for --rel-error.")] = None,
    max_seconds: Annotated[
        str | None, Option(metavar="X", help="For the whole curve.  [default: 60, or 450 with --rel-error]")
    ] = None,
    gamma: Gamma = None,
    seed: Seed = "1",
    cores: Cores = "1",
    plot: Plot = None,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object.")] = False,
) -> None:
    """Estimate a probability over a range, and find a target on it.

    One of the level, --points and --intensity is a range.

    \b
    Examples:
      gilbert-tails curve 'edges <= 1200..2400' --window 20x20 --intensity 2
      gilbert-tails curve 'not connected' --window 5x5 --points 100..400 --target 1e-6 --plot outage.png
    """
    options = {name: value for name, value in locals().items() if name not in _OF_THE_COMMAND}
    check_file(plot)
    with _progress_bar() as progress:
        result = gilbert_tails.curve(**options, progress=progress)
    print(json.dumps(result.to_dict(), allow_nan=False) if as_json else result)
    if plot:
        result.plot(plot)


@app.command()
def p_values(
    file: Annotated[Path, Argument(metavar="FILE", help="CSV, TSV, xlsx, GeoJSON or parquet.")],
    radius: Annotated[
        list[str], Option(metavar="X", help="Points at most this far apart are joined. May be repeated.")
    ],
    window: Annotated[str | None, Option(metavar="SIDES", help="The box that was surveyed, such as 96x100.")] = None,
    region: Region = None,
    density: Density = None,
    by: Annotated[str | None, Option(metavar="COLUMN", help="Test each image, slice or plot by itself.")] = None,
    origin: Annotated[str | None, Option(metavar="X,Y", help="The box's lowest corner.  [default: 0,0]")] = None,
    statistic: Annotated[str, Option(metavar="NAME", help="Such as edges, triangles or max_degree.")] = "edges",
    boundary: Boundary = "open",
    columns: Annotated[str | None, Option(metavar="X,Y", help="The coordinates, by name or by number from 1.")] = None,
    decimal: Annotated[str | None, Option(metavar="MARK", help="point or comma, if the file is ambiguous.")] = None,
    rel_error: Annotated[str | None, Option(metavar="X", help="Of the p-values.  [default: 0.05]")] = None,
    max_seconds: Annotated[
        str | None, Option(metavar="X", help="For each radius.  [default: 10, or 150 with --rel-error]")
    ] = None,
    max_samples: Annotated[str | None, Option(metavar="N", help="The budget for each p-value.")] = None,
    seed: Seed = "1",
    cores: Cores = "1",
    plot: Plot = None,
    as_json: Annotated[bool, Option("--json", help="Print a JSON list, with an object for each test.")] = False,
) -> None:
    """Test your own points against uniform ones.

    Are they more clustered, or more regular, than as many uniform points in the same place?

    \b
    Examples:
      gilbert-tails p-values trees.csv --window 96x100 --radius 5 --radius 7 --plot trees.png
      gilbert-tails p-values nests.tsv --window 400x250 --origin 512000,6104500 --radius 20 --columns east,north
      gilbert-tails p-values cells.xlsx --region tissue.geojson --radius 12 --by Slice
    """
    options = {name: value for name, value in locals().items() if name not in _OF_THE_COMMAND}
    check_file(plot)
    with _progress_bar() as progress:
        result = gilbert_tails.p_values(file, **options, progress=progress)
    if as_json:
        for note in result.notes:
            print(f"note: {note}", file=sys.stderr)
    print(json.dumps([row.to_dict() for row in result], allow_nan=False) if as_json else result)
    if plot:
        result.plot(plot)


def _results_folder(given: Path | None) -> Path:
    found = [path.parent for path in Path("results").glob("*/provenance")]
    built = [folder for folder in found if folder.name != "reference"] or found
    return given or (built[0] if len(built) == 1 else Path("results/paper"))


def _hand_over(files: dict[str, bytes]) -> str:
    """Write the files that an audit derived to a new folder, and say so."""
    from gilbert_tails.audit.findings import some
    from gilbert_tails.store.files import write_atomically

    folder = Path(tempfile.mkdtemp(prefix="gilbert-tails-audit-"))
    for file, data in files.items():
        write_atomically(folder / file, data)
    paths = [str(folder / file) for file in sorted(files, key=lambda file: file != "paper.pdf")]
    return f"In place of the stored files, use those that the audit derived: {some(paths)}"


@app.command()
def audit(
    folder: Folder = None,
    recompute: Annotated[
        bool, Option("--recompute", help="Also simulate a random sample of the shards again.")
    ] = False,
    shards: Annotated[int | None, Option(min=1, help="So many of each experiment.  [default: 1]")] = None,
    page: Annotated[Path | None, Option(metavar="FILE", help="Also write the findings as a web page.")] = None,
    strict: Annotated[bool, Option("--strict", help="Exit 3 if anything is not confirmed.")] = False,
) -> None:
    """Verify a study's results, from the shards to the PDF. Exits 1 if anything is wrong.

    \b
    Example:
      gilbert-tails audit results/paper --recompute
    """
    from gilbert_tails.audit.checks import run_checks
    from gilbert_tails.audit.findings import FAILED, UNCONFIRMED, as_text, outcome
    from gilbert_tails.audit.page import as_html
    from gilbert_tails.audit.results import Results

    results = Results(_results_folder(folder))
    checks = run_checks(results, shards or int(recompute))
    advice = _hand_over(results.replacements) if outcome(checks) == UNCONFIRMED and results.replacements else ""
    print(f"{as_text(checks)} {advice}".strip())
    if page:
        page.write_bytes(as_html(results, checks, advice))
    raise typer.Exit({FAILED: 1, UNCONFIRMED: 3 * strict}.get(outcome(checks), 0))


@app.command(context_settings={"ignore_unknown_options": True})  # A value may start with a minus sign.
def trace(
    query: Annotated[str, Argument(metavar="ID", help="An id from the appendix, a figure's name, or a printed value.")],
    folder: Folder = None,
) -> None:
    """Show where a printed number comes from, and how to rebuild it.

    \b
    Examples:
      gilbert-tails trace table4/20x20/edges-lt-0.8mean
      gilbert-tails trace 2.02e-3 results/paper
    """
    from gilbert_tails.audit.results import Results
    from gilbert_tails.audit.trace import trace as find

    print(find(Results(_results_folder(folder)), query))


class _Verbatim(TyperCommand):
    """A command whose arguments another parser reads, `--` and `--help` included."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.args = args
        return []


@app.command(cls=_Verbatim)
def build(context: typer.Context) -> None:
    """Build a study. Takes Snakemake's arguments, and --full-log."""
    from gilbert_tails.workflow import launch

    launch.build(context.args)


@app.command(cls=_Verbatim, hidden=True)
def job(context: typer.Context) -> None:
    """Run one job, as a rule does."""
    from gilbert_tails.workflow.job import run

    run(context.args)


@app.command(hidden=True)
def freeze(folder: Path) -> None:
    """Copy a study's results to results/reference/, as the rule `freeze` does."""
    from gilbert_tails.workflow.freeze import freeze as copy

    print(f"Frozen in {copy(folder)}")


@app.command()
def manual(page: Annotated[str, Argument(help="Such as templates, config or curves.")] = "templates") -> None:
    """Print a page of the manual."""
    from gilbert_tails.store.sources import SHIPPED

    pages = {path.stem: path for path in sorted(SHIPPED.glob("docs/*.md"))}
    print(pages[values.choice(page.removeprefix("docs/").removesuffix(".md"), "page", pages)].read_text("utf-8"))


@app.command()
def init(folder: Annotated[Path, Argument(metavar="DIR", help="Where to put it.")]) -> None:
    """Lay out a study of your own: a Snakefile, a config and a template.

    \b
    Example:
      gilbert-tails init my-study
    """
    from gilbert_tails.workflow.scaffold import lay_out

    lay_out(folder)
    print(f"Edit {folder / 'config/study.yaml'}, then run:\n  cd {shlex.quote(str(folder))} && gilbert-tails build")


def main() -> None:
    gc.set_threshold(200_000)  # Collecting garbage among imports would slow a small estimate.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # An ASCII locale has no ±.
    try:
        with refusing_plainly():
            app(prog_name="gilbert-tails")
    except SystemExit as stop:
        if stop.code == 130:  # After Ctrl-C, do not wait for threads that are inside compiled code.
            os._exit(130)
        raise
