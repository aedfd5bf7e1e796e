"""Crude Monte Carlo: draw the points and see whether the event happens."""

import numpy as np

from gilbert_tails.estimators.crossing import Crossings
from gilbert_tails.estimators.method import Method, Sampler, plain_work
from gilbert_tails.jit.structs import Counts, Floats, Rng
from gilbert_tails.model.events import MAX_LEVEL, parse_event
from gilbert_tails.model.model import Model
from gilbert_tails.model.question import Question


def edge_counts(model: Model, rng: Rng, count: int) -> Counts:
    crossings = Crossings(Question(model, parse_event(f"edges <= {MAX_LEVEL}")))
    return crossings.run(rng, count, model.count.draw(rng, count))["value"]


def prepare(question: Question, pilot: Rng, gamma: float | None) -> Sampler:
    crossings, law = Crossings(question), question.model.count

    def log_hits(rng: Rng, points: Counts) -> Floats:
        values = crossings.run(rng, len(points), points)["value"]
        return np.where((values <= question.limit) == question.lower, 0.0, -np.inf)

    def draw_graph(rng: Rng) -> tuple[float, Floats]:
        """For an event of the edge count, this shows the process as it is."""
        points = law.draw(rng, 1)
        (log_hit,) = log_hits(rng, points)
        return 0.0 if question.definition.counts_edges else log_hit, crossings.last_points(rng, points[0], points[0])

    return Sampler(lambda rng, count: log_hits(rng, law.draw(rng, count)), {}, draw_graph, resumes=False)


METHOD = Method("nothing", lambda question: True, plain_work, prepare, bounded=True, draws_graphs=True, anywhere=True)
