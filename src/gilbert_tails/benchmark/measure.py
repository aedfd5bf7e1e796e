"""Take all measurements, one after another, as rows of section, subject, quantity and value."""

import dataclasses
import itertools
import math
import multiprocessing
import os
import subprocess
import sys
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from gilbert_tails import curve, estimate, values
from gilbert_tails.benchmark import far_tails, patterns, peers
from gilbert_tails.benchmark.settings import Settings
from gilbert_tails.benchmark.timing import Work, blocks_of, processor, seconds_each
from gilbert_tails.estimators import registry
from gilbert_tails.estimators.crossing import Crossings
from gilbert_tails.estimators.streams import Run, stream
from gilbert_tails.model.question import Question, ask
from gilbert_tails.store.jobs import JobFiles
from gilbert_tails.store.tables import Row, to_table
from gilbert_tails.study.config.keys import validate
from gilbert_tails.study.config.reading import read_file

Measurement = tuple[str, str, dict[str, Any]]  # section, subject, and a value for each quantity
_COMMAND = [sys.executable, "-m", "gilbert_tails"]
# A child's peak memory starts from its parent's, so a small process stands between.
_PEAK = "import resource as r, subprocess as s, sys; s.run(sys.argv[1:], check=True, stdout=s.DEVNULL); print(r.getrusage(r.RUSAGE_CHILDREN).ru_maxrss)"  # noqa: E501
_LONG_ROUNDS = 3  # for calls that take seconds
_MANY = 40_000  # samples, for a relative variance or a time on several cores


def _question(problem: Row) -> Question:
    return ask(problem["events"][0], problem["windows"][0], problem["intensities"][0])


def _estimate(question: Question, settings: Row, **options: Any) -> Any:
    model = question.model
    return estimate(
        question.event.text, window=model.window, intensity=model.intensity, seed=settings["seed"], **options
    )


def _timed(settings: Row, competitors: dict[Any, Work]) -> dict[Any, float]:
    return seconds_each(competitors, settings["seconds"], settings["rounds"])


def _once(function: Any) -> Work:
    def work() -> int:
        function()
        return 1

    return work


def _one_sample(settings: Row) -> Iterator[Measurement]:
    problem, rng = settings["headline"], stream(settings["seed"], "benchmark")
    question = _question(problem)
    peer = peers.Pyregg(question, problem["pyregg"], problem["level"], settings["seed"])
    points = Crossings(question).run(rng, 100)["crossing"].mean()
    numbers = round(points) * question.model.dimension
    competitors = {
        "our conditional sample": blocks_of(Run(question, "conditional", settings["seed"])),
        # A call's set-up costs about three of these samples.
        "pyregg's conditional sample": lambda: peer.run(settings["pyregg_samples"]).samples,
        "one cKDTree edge count": peers.tree_count(question.model, rng),
        "drawing the coordinates, with our generator": peers.drawing(numbers, rng),
        "the same with NumPy's default generator": peers.drawing(numbers, np.random.default_rng(settings["seed"])),
    }
    for name, seconds in _timed(settings, competitors).items():
        yield "sample", name, {"seconds": seconds}


def _precision(settings: Row, problem: Row) -> Measurement:
    """Our time is that of a whole call, tuning included. pyregg's is projected from its best sampler."""
    question, target = _question(problem), settings["rel_error"]
    peer = peers.Pyregg(question, problem["pyregg"], problem["level"], settings["seed"])
    effort = settings["pyregg_seconds"], settings["pyregg_samples"]
    runs = {grid: peer.run_for(*effort, grid) for grid in {*settings["pyregg_grids"], peers.DEFAULT_GRID}}
    # A short run understates the conditional estimator's variance. Ours is the same estimator.
    variance = _estimate(question, settings, method="conditional", samples=_MANY).relative_variance
    conditional = dataclasses.replace(peer.run_for(effort[0] / 3, 10), relative_variance=variance)
    best = min([*runs.values(), conditional], key=lambda run: run.seconds_to(target))
    # Coarse grids can be quickest, but their weights are too heavy-tailed for a test of agreement.
    theirs = runs[peers.DEFAULT_GRID]
    their_error = theirs.estimate * math.sqrt(theirs.relative_variance / theirs.samples)
    ours = _estimate(question, settings, samples=_MANY)
    call = _once(partial(_estimate, question, settings, rel_error=target))
    quantities = {
        "method": ours.method,
        "rel_error": target,
        "seconds": seconds_each({"call": call}, settings["seconds"], _LONG_ROUNDS)["call"],
        "seconds_each": ours.seconds / ours.samples,
        "relative_variance": ours.relative_variance,
        "estimate": ours.estimate,
        "pyregg_method": best.method,
        "pyregg_seconds": best.seconds_to(target),
        "pyregg_seconds_each": best.seconds_each,
        "pyregg_relative_variance": best.relative_variance,
        "pyregg_estimate": theirs.estimate,
        "z": (ours.estimate - theirs.estimate) / math.hypot(ours.std_error, their_error),
    }
    return "precision", f"{values.show_window(question.model.window)}, {question.event.text}", quantities


def _scaling(settings: Row) -> Iterator[Measurement]:
    headline = _question(settings["headline"])
    volume, intensity = math.prod(headline.model.window), headline.model.intensity
    for dimension in settings["dimensions"]:
        windows = {factor: [(volume * factor) ** (1 / dimension)] * dimension for factor in settings["area_factors"]}
        for name, method in registry.METHODS.items():
            for event in (headline.event.text, settings["upper_event"]):
                questions = {factor: ask(event, window, intensity) for factor, window in windows.items()}
                both_tails_alike = event != headline.event.text and name in ("crude", "conditional")
                if method.has_chains or both_tails_alike or not all(map(method.supports, questions.values())):
                    continue
                runs = {
                    factor: blocks_of(Run(question, name, settings["seed"])) for factor, question in questions.items()
                }
                costs = seconds_each(runs, settings["seconds"] / 4, settings["rounds"])
                tail = "lower" if event == headline.event.text else "upper"
                each = {values.show(factor): cost / (volume * factor * intensity) for factor, cost in costs.items()}
                yield "scaling", f"{dimension}D {name}, {tail}", each


def _curve(settings: Row, problem: Row) -> Measurement:
    """Both calls take turns, each time with a new seed, since a run's length varies by chance."""
    event, intensity, aim = problem["events"][0], problem["intensities"][0], problem["rel_error"]
    options = {"window": problem["windows"][0], "rel_error": aim}
    found = curve(event, intensity=intensity, seed=settings["seed"], **options)
    hardest = min(found, key=lambda point: point.log10_estimate or 0)

    def calls(function: Any, event: str, intensity: Any) -> Work:
        seeds = itertools.count(settings["seed"])
        return _once(lambda: function(event, intensity=intensity, seed=next(seeds), **options))

    rivals = {"point": calls(estimate, hardest.event, hardest.intensity), "curve": calls(curve, event, intensity)}
    counts = {"points": str(len(found)), "runs": str(len({point.run for point in found}))}
    return "curves", f"{event} at intensity {intensity}, to {aim:.0%}", counts | _timed(settings, rivals)


def _two_cores(settings: Row) -> Measurement:
    """Two independent processes show how much of a second core the machine really gives."""
    run = partial(_estimate, _question(settings["headline"]), settings, method="conditional", samples=_MANY)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:

        def halves() -> None:
            for future in [pool.submit(run, samples=_MANY // 2) for _ in range(2)]:
                future.result()

        competitors = {"one": _once(run), "threads": _once(partial(run, cores=2)), "processes": _once(halves)}
        times = seconds_each(competitors, settings["seconds"], 3 * settings["rounds"])
    quantities = {
        "speed-up": times["one"] / times["threads"],
        "that of two independent processes": times["one"] / times["processes"],
        "identical": float(run() == run(cores=2)),
    }
    return "machine", "2 cores against 1", quantities


def _machine(settings: Row) -> Iterator[Measurement]:
    question = _question(settings["headline"])
    yield _two_cores(settings)
    small = partial(subprocess.run, [*_COMMAND, *settings["small_command"]], check=True, capture_output=True)
    yield "machine", "a small estimate, whole process", {"seconds": _timed(settings, {"": _once(small)})[""]}
    model = question.model
    command = [*_COMMAND, "estimate", question.event.text, "--window", values.show_window(model.window)]
    command += ["--intensity", str(model.intensity), "--method", "conditional", "--samples"]
    for samples in settings["memory_samples"]:
        peak = int(subprocess.check_output([sys.executable, "-c", _PEAK, *command, str(samples)]))
        mebibytes = peak / 2 ** (20 if sys.platform == "darwin" else 10)
        yield "machine", f"peak memory for {samples:,} samples", {"MiB": mebibytes}
    yield "machine", "processor", {"": f"{processor()}, {os.cpu_count()} cores"}


def measure(job_files: JobFiles) -> list[Any]:
    settings = validate(Settings, read_file(job_files.sources / "benchmark.yaml")).model_dump(mode="json")
    taken = [
        *_one_sample(settings),
        *(_precision(settings, problem) for problem in (settings["headline"], *settings["events"])),
        *_scaling(settings),
        *far_tails.times(settings),
        *far_tails.at_random(settings),
        *far_tails.growth(settings),
        *far_tails.in_polygon(settings),
        *(_curve(settings, problem) for problem in settings["curves"]),
        *(patterns.compare(job_files.sources / "pines.csv", settings) if settings["pines"] else ()),
        *_machine(settings),
    ]
    rows = [
        {
            "section": section,
            "subject": subject,
            "quantity": quantity,
            "text" if isinstance(value, str) else "value": value,
        }
        for section, subject, quantities in taken
        for quantity, value in quantities.items()
    ]
    return [to_table(rows, {"section": str, "subject": str, "quantity": str, "value": float, "text": str})]
