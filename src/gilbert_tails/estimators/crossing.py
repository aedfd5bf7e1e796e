"""Run the sequential sampling loop from Python."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import NDArray

from gilbert_tails.estimators.method import Sampler, Sharing, per_thread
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

    def __init__(self, question: Question, make_proposal: Callable[[], Proposal] = Proposal, capacity: int = 0) -> None:
        self.question, self.capacity = question, capacity or question.capacity
        self._proposal = per_thread(make_proposal)
        self._state = per_thread(lambda: empty_state(question, question.model.mean_points, self.capacity))

    def cross(self, rng: Rng, limits: Counts, stops: Counts, log_tail: Floats) -> NDArray[np.void]:
        outcomes = np.empty((len(stops), len(limits)), OUTCOME)
        with self._state().grid.metered():
            self._proposal().cross(rng, self._state(), limits, np.minimum(stops, self.capacity), log_tail, outcomes)
        return outcomes

    def run(self, rng: Rng, count: int, stops: Counts | None = None) -> NDArray[np.void]:
        """An outcome for each sample, which runs to its crossing or to its entry of `stops`.

        A statistic that can fall has no crossing. Its samples run to their stops, and only their values count.
        """
        question, stops = self.question, np.full(count, self.capacity) if stops is None else stops
        limit = question.limit if question.definition.grows else MAX_LEVEL
        return self.cross(rng, np.array([limit]), stops, question.log_tail)[:, 0]

    def last_points(self, rng: Rng, fewest: int, most: int) -> Floats:
        """Those of the last sample. It stops once it is in an upper tail, and those that it still lacks are uniform."""
        points = self._state().grid.points[:most]
        return np.vstack([points, self.question.model.space.random_points(rng, max(fewest - len(points), 0))])


def _draw_for(make_proposal: Callable[[], Proposal], questions: Sequence[Question]) -> Callable[[Rng, int], Floats]:
    """A sample crosses every level on its way, and each crossing serves every intensity."""
    limits, places = np.unique([each.limit for each in questions], return_inverse=True)
    crossings = Crossings(questions[0], make_proposal, max(each.capacity for each in questions))
    tails = [each.log_tail for each in questions]

    def draw(rng: Rng, count: int) -> Floats:
        outcomes = crossings.cross(rng, limits, np.full(count, crossings.capacity), np.zeros(crossings.capacity + 2))
        columns = zip(outcomes.T[places], tails, strict=True)
        return np.column_stack([own["log_weight"] + tail.take(own["crossing"], mode="clip") for own, tail in columns])

    return draw


def crossing_sampler(
    question: Question, make_proposal: Callable[[], Proposal], reach: float | None = None, **settings: float
) -> Sampler:
    """With a `reach`, samples serve the levels that are so near. The proposal's weight must then be a plain ratio."""
    crossings, sharing = Crossings(question, make_proposal), None
    if reach is not None and question.model.count.varies:
        most = reach if question.definition.serves_any_limit else 0
        sharing = Sharing(lambda other: abs(other.limit - question.limit) <= most, partial(_draw_for, make_proposal))

    def draw_graph(rng: Rng) -> tuple[float, Floats]:
        (outcome,) = crossings.run(rng, 1)
        kept = outcome["crossing"] - question.lower
        return outcome["log_weight"], crossings.last_points(rng, question.model.count.fewest, kept)

    return Sampler(lambda rng, count: crossings.run(rng, count)["log_weight"], settings, draw_graph, sharing=sharing)
