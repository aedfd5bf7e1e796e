"""Crude Monte Carlo: draw the points and see whether the event happens."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.estimators.crossing import Crossings
from gilbert_tails.estimators.method import Method, Sampler, Sharing, plain_work
from gilbert_tails.jit.structs import Counts, Floats, Rng
from gilbert_tails.model.events import MAX_LEVEL, parse_event
from gilbert_tails.model.model import Model
from gilbert_tails.model.question import Question


def edge_counts(model: Model, rng: Rng, count: int) -> Counts:
    crossings = Crossings(Question(model, parse_event(f"edges <= {MAX_LEVEL}")))
    return crossings.run(rng, count, model.count.draw(rng, count))["value"]


def prepare(question: Question, pilot: Rng, gamma: float | None) -> Sampler:
    crossings, law = Crossings(question), question.model.count

    def log_hits(outcomes: NDArray[np.void], limits: Counts | int = question.limit) -> Floats:
        return np.where((outcomes["value"] <= limits) == question.lower, 0.0, -np.inf)

    def draw_graph(rng: Rng) -> tuple[float, Floats]:
        """For an event of the edge count, this shows the process as it is."""
        points = law.draw(rng, 1)
        (log_hit,) = log_hits(crossings.run(rng, 1, points))
        return 0.0 if question.definition.counts_edges else log_hit, crossings.last_points(rng, points[0], points[0])

    def draw_for(questions: Sequence[Question]) -> Callable[[Rng, int], Floats]:
        highest, limits = Crossings(max(questions, key=lambda each: each.limit)), [each.limit for each in questions]
        return lambda rng, count: log_hits(highest.run(rng, count, law.draw(rng, count))[:, None], np.array(limits))

    def draw(rng: Rng, count: int) -> Floats:
        return log_hits(crossings.run(rng, count, law.draw(rng, count)))

    sharing = Sharing(lambda other: other.model == question.model and other.definition.serves_any_limit, draw_for)
    return Sampler(draw, {}, draw_graph, resumes=False, sharing=sharing)


METHOD = Method("nothing", lambda question: True, plain_work, prepare, bounded=True, draws_graphs=True, anywhere=True)
