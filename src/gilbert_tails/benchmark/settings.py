"""The benchmark's settings."""

from gilbert_tails.study.config.keys import Counts, Events, Grid, Positive, Positives, Strict, Windows


class Problem(Strict):
    windows: Windows
    intensities: Positives
    events: Events
    pyregg: str  # its module
    level: int | None = None  # where pyregg's is not our limit


class Pines(Strict):
    windows: Windows
    radii: Positives
    simulations: int  # for pointpats


class FarTail(Grid):
    log10: float | None = None  # of the probability, from an independent source
    error: float = 0.0  # its relative standard error


class Settings(Strict):
    seed: int
    seconds: Positive
    rounds: int
    rel_error: Positive
    pyregg_grids: tuple[int, ...]
    pyregg_seconds: Positive
    pyregg_samples: int
    headline: Problem
    upper_event: str
    area_factors: Positives
    dimensions: tuple[int, ...]
    memory_samples: Counts
    small_command: tuple[str, ...]
    events: tuple[Problem, ...]
    pines: Pines | None = None
    far_tails: tuple[FarTail, ...] = ()
    random_questions: int = 0
    annealing: tuple[Grid, ...] = ()
    polygon: tuple[Grid, ...] = ()
    curves: tuple[Grid, ...] = ()
