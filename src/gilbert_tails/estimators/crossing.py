"""Run the sequential sampling loop from Python."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.estimators.method import Sampler, per_thread
from gilbert_tails.jit.structs import Counts, Floats, Rng
from gilbert_tails.kernels.crossing import OUTCOME, Proposal
from gilbert_tails.kernels.grid import Grid
from gilbert_tails.kernels.state import State
from gilbert_tails.model.events import MAX_LEVEL
from gilbert_tails.model.question import Question


def empty_state(question: Question, usual_points: float, capacity: int) -> State:
    return State(Grid(question.model.space, usual_points, capacity), question.definition(capacity, question.limit))


class Crossings:
    """Samples of one question from one kind of proposal. Threads may share it."""

    def __init__(self, question: Question, make_proposal: Callable[[], Proposal] = Proposal) -> None:
        self.question, self._proposal = question, per_thread(make_proposal)
        self._state = per_thread(lambda: empty_state(question, question.model.mean_points, question.capacity))

    def run(self, rng: Rng, count: int, stops: Counts | None = None) -> NDArray[np.void]:
        """An outcome for each sample, which runs to its crossing or to its entry of `stops`.

        A statistic that can fall has no crossing. Its samples run to their stops, and only their values count.
        """
        question, outcomes = self.question, np.empty(count, OUTCOME)
        limit = question.limit if question.definition.grows else MAX_LEVEL
        stops = np.full(count, question.capacity) if stops is None else np.minimum(stops, question.capacity)
        with self._state().grid.metered():
            self._proposal().cross(rng, self._state(), limit, stops, question.log_tail, outcomes)
        return outcomes

    def last_points(self, rng: Rng, fewest: int, most: int) -> Floats:
        """Those of the last sample. It stops once it is in an upper tail, and those that it still lacks are uniform."""
        points = self._state().grid.points[:most]
        return np.vstack([points, self.question.model.space.random_points(rng, max(fewest - len(points), 0))])


def crossing_sampler(question: Question, make_proposal: Callable[[], Proposal], **settings: float) -> Sampler:
    crossings = Crossings(question, make_proposal)

    def draw_graph(rng: Rng) -> tuple[float, Floats]:
        (outcome,) = crossings.run(rng, 1)
        kept = outcome["crossing"] - question.lower
        return outcome["log_weight"], crossings.last_points(rng, question.model.count.fewest, kept)

    return Sampler(lambda rng, count: crossings.run(rng, count)["log_weight"], settings, draw_graph)
