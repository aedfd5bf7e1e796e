"""One sample's points, to be drawn.

Of `samples` candidates one is picked in proportion to its value, which approximates a draw given
the event. `crude` shows the process as it is.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.estimators.crossing import run_crossings
from gilbert_tails.estimators.methods import clump, crude, sweep, tilted
from gilbert_tails.estimators.sampler import Rng
from gilbert_tails.estimators.streams import stream
from gilbert_tails.kernels.proposals.uniform import Uniform
from gilbert_tails.model.question import Question
from gilbert_tails.store.jobs import Place
from gilbert_tails.store.tables import Row, read_rows, to_table
from gilbert_tails.study.cases import Case, Sampling


def _proposal(question: Question, method: str) -> Any:
    if method == "clump":
        return clump.mixture_for(question, clump.components_for(question))
    return tilted.proposal_for(question) if method == "tilted" else Uniform()


def _candidate(question: Question, method: str, proposal: Any, rng: Rng) -> tuple[float, NDArray[np.float64]]:
    """A sample's log value, and points whose graph is in the event."""
    if method == "sweep":
        log_weights, points = sweep.run_sweeps(question, rng, 1)
        return log_weights[0], points[:, None]
    if method == "crude":
        return 0.0, crude.edge_counts(question.model, rng, 1)[1]
    (outcome,), grid = run_crossings(question, proposal, rng, np.array([question.capacity]))
    return outcome["log_weight"], grid.points[: outcome["crossing"] - question.lower]


def _picture(case: Case, seed: int) -> Row:
    question, method = case.question, case.method
    proposal, rng = _proposal(question, method), stream(seed, f"{question.identity} {method} picture")
    candidates = (_candidate(question, method, proposal, rng) for _ in range(case.samples))
    log_value, points = max(candidates, key=lambda candidate: candidate[0] + rng.gumbel())
    # degrees[i]: the edges that point i brings with it
    degrees = [int((((points[:index] - point) ** 2).sum(axis=1) <= 1).sum()) for index, point in enumerate(points)]
    model = question.model
    return (
        case.setting(seed)
        | {"limit": question.limit, "mean_edges": model.mean_edges, "mean_points": model.mean_points}
        | {"point_count": len(points), "edge_count": sum(degrees), "value": float(np.exp(log_value))}
        | {"points": (points * model.radius).tolist(), "degrees": degrees}
    )


def sample(place: Place, settings: Sampling) -> list[Any]:
    return [to_table([_picture(piece.case, settings.seed) for piece in settings.pieces])]


def merge(place: Place) -> list[Any]:
    return [to_table(read_rows(place.folder / place.inputs[0]))]
