"""One sample's points, to be drawn.

Of `samples` candidates one is picked in proportion to its value, which approximates a draw given
the event. For an event of the edge count, `crude` shows the process as it is.
"""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import KDTree

from gilbert_tails.errors import InputError
from gilbert_tails.estimators.crossing import run_crossings
from gilbert_tails.estimators.methods import clump, crude, planted, sweep, tilted
from gilbert_tails.estimators.sampler import Rng
from gilbert_tails.estimators.streams import stream
from gilbert_tails.kernels.proposals.uniform import Uniform
from gilbert_tails.model.question import Question
from gilbert_tails.store.jobs import Place
from gilbert_tails.store.tables import Row, read_rows, to_table
from gilbert_tails.study.cases import Case, Sampling


def _proposal(question: Question, method: str, pilot: Rng) -> Any:
    if method not in ("tilted", "clump"):
        return Uniform()
    gain = tilted.gain_for(question, pilot)
    if method == "clump":
        return clump.mixture_for(question, clump.tuned_components(question, pilot, gain), gain)
    return tilted.proposal_for(question, gain)


def _candidate(question: Question, method: str, proposal: Any, rng: Rng) -> tuple[float, NDArray[np.float64]]:
    """A sample's log value, and points whose graph is in the event if that value is not 0."""
    model = question.model
    if method == "sweep":
        log_weights, points = sweep.run_sweeps(question, rng, 1)
        return log_weights[0], points[:, None]
    if method == "crude" and question.record.counts_edges:
        return 0.0, crude.edge_counts(model, rng, 1)[1]
    if method == "crude":
        counts, crossings = crude.samples(question, rng, 1)
        log_value, count = crude.log_hits(question, counts, crossings)[0], counts[0]
        outcome, grid = crossings.outcomes[0], crossings.grid
        drawn = min(outcome["crossing"], count)
    else:
        (outcome,), grid = run_crossings(question, proposal, rng, np.array([question.capacity]))
        log_value, drawn = outcome["log_weight"], min(outcome["crossing"] - question.lower, question.capacity)
        count = max(drawn, model.count.fewest)
    # A sample stops once it is in an upper tail. The points that it still lacks are uniform.
    return log_value, np.vstack([grid.points[:drawn], rng.random((count - drawn, model.dimension)) * model.sides])


def _picture(case: Case, seed: int) -> Row:
    question, method, model = case.question, case.method, case.question.model
    rng = stream(seed, f"{question.identity} {method} picture")
    if method == "planted":
        draw = planted.graph_sampler(question, rng)
    else:
        draw = partial(_candidate, question, method, _proposal(question, method, rng))
    candidates = (draw(rng) for _ in range(case.samples))
    log_value, points = max(candidates, key=lambda candidate: candidate[0] + rng.gumbel())
    if log_value == -np.inf:
        raise InputError(f"{case.id}: no candidate for the picture is in the event; raise samples or change the method")
    # degrees[i]: the edges that point i brings with it
    pairs = (KDTree(points % model.sides, boxsize=model.sides) if model.space.periodic else KDTree(points)).query_pairs(
        1, output_type="ndarray"
    )
    degrees = np.bincount(pairs.max(axis=1), minlength=len(points)).tolist()
    return (
        case.setting(seed)
        | {"limit": question.limit, "mean_edges": model.mean_edges, "mean_points": model.mean_points}
        | {"point_count": len(points), "edge_count": sum(degrees), "value": float(np.exp(log_value))}
        | {"points": model.in_window(points).tolist(), "degrees": degrees}
    )


def sample(place: Place, settings: Sampling) -> list[Any]:
    return [to_table([_picture(piece.case, settings.seed) for piece in settings.pieces])]


def merge(place: Place) -> list[Any]:
    return [to_table(read_rows(place.folder / place.inputs[0]))]
