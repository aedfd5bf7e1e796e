"""What the user asks a run to reach or to spend, and what that would cost a sampler."""

import math
from dataclasses import dataclass

from gilbert_tails.estimators.trust import FEWEST_EFFECTIVE
from gilbert_tails.work import SECOND

DEFAULT_SAMPLES = 10_000
DEFAULT_SECONDS, PRECISION_SECONDS = 20.0, 150.0
DEAR_PRECISION = 0.02  # the aim, where the default number of samples would cost too much
FIRST_SAMPLES = 3 * FEWEST_EFFECTIVE // 2
# If the hits have a relative variance above 3, draw 2.5 times as many as first looked sound, since large weights may
# not have appeared yet. Both numbers are held to the coverage that tests/test_auto.py demands.
CONFIRMATION, SKEWED_VARIANCE = 2.5, 3.0
_TUNING_SHARE = 0.4  # A run that can reach its aim in time needs about half of this.


@dataclass(frozen=True)
class Effort:
    """A number of samples, or a precision with or without a budget, or neither. Any may have a time limit."""

    samples: int | None = None
    rel_error: float | None = None
    max_samples: int | None = None
    max_seconds: float | None = None

    @property
    def seconds(self) -> float:
        return self.max_seconds or (PRECISION_SECONDS if self.rel_error else DEFAULT_SECONDS)

    @property
    def counts_samples(self) -> bool:
        return bool(self.samples or self.max_samples)

    @property
    def work(self) -> float:
        """For tuning and sampling together. A number of samples that the user named replaces the default."""
        return math.inf if self.counts_samples and not self.max_seconds else SECOND * self.seconds

    @property
    def tuning_work(self) -> float:
        return _TUNING_SHARE * SECOND * self.seconds

    def cost(self, sample_work: float, relative_variance: float, variance_of_hits: float = 0.0) -> float:
        """The work of a run that ends without a warning.

        All numbers of samples count as the default one, so that the shards of a study agree on their method.
        """
        # A skewed run also waits until its largest sample is small, which about doubles it.
        sound = FEWEST_EFFECTIVE * (1 + relative_variance) * (2 * CONFIRMATION) ** (variance_of_hits > SKEWED_VARIANCE)
        needed = max(sound, FIRST_SAMPLES, relative_variance / (self.rel_error or DEAR_PRECISION) ** 2)
        allowed = DEFAULT_SAMPLES if self.samples else self.max_samples or math.inf
        # A sampler that would still warn after the allowed samples must be far cheaper to be preferred.
        return float(sample_work * needed * max(FEWEST_EFFECTIVE * relative_variance / allowed, 1) ** 4)
