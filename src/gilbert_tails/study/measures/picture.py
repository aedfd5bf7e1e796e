"""One sample's points, to be drawn.

Of `samples` candidates one is picked in proportion to its value, which approximates a draw given
the event. For an event of the edge count, `crude` shows the process as it is.
"""

from typing import Any

import numpy as np

from gilbert_tails.errors import InputError
from gilbert_tails.estimators.registry import AUTO, METHODS
from gilbert_tails.estimators.streams import Run, stream
from gilbert_tails.store.jobs import JobFiles
from gilbert_tails.store.tables import Row, read_rows, to_table
from gilbert_tails.study.cases import Case, Merging, Sampling


def check(case: Case) -> None:
    if case.method == AUTO or not METHODS[case.method].draws_graphs:
        names = (name for name, method in METHODS.items() if method.draws_graphs)
        raise InputError(f"the methods for picture are {', '.join(names)}")
    if case.question.model.dimension > 2:
        raise InputError("pictures show a line or the plane")


def _picture(case: Case, seed: int) -> Row:
    question, model = case.question, case.question.model
    rng, draw = (
        stream(seed, f"{question.identity} {case.method} picture"),
        Run(question, case.method, seed).sampler.draw_graph,
    )
    assert draw
    candidates = (draw(rng) for _ in range(case.samples))
    log_value, points = max(candidates, key=lambda candidate: candidate[0] + rng.gumbel())
    if log_value == -np.inf:
        raise InputError(
            f"no candidate for a picture of '{case.event}' is in the event; raise samples, or change method"
        )
    degrees = np.bincount(model.space.pairs(points)[:, 1], minlength=len(points)).tolist()  # as each point arrives
    return (
        case.setting(seed)
        | {"limit": question.limit, "mean_edges": model.precise_mean[0], "mean_points": model.mean_points}
        | {"point_count": len(points), "edge_count": sum(degrees), "value": float(np.exp(log_value))}
        | {"points": model.in_window(points).tolist(), "degrees": degrees}
        | {"largest_degree": model.space.largest_degree(points)}
        | (model.ground.picture() if model.ground else {})
    )


def sample(job_files: JobFiles, settings: Sampling) -> list[Any]:
    return [to_table([_picture(piece.case, settings.seed) for piece in settings.pieces])]


def merge(job_files: JobFiles, settings: Merging) -> list[Any]:
    rows = {row["id"]: row for file in job_files.inputs for row in read_rows(job_files.folder / file)}
    names = ({"id": case.id, "experiment": case.id.partition("/")[0]} for case in settings.cases)
    return [to_table([rows[case.stored_as] | own for case, own in zip(settings.cases, names, strict=True)])]
