"""All that is kept of a set of samples: of fixed size, in log space, and mergeable."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

TAIL_KEPT = 256


@dataclass(frozen=True)
class Summary:
    samples: int = 0
    hits: int = 0  # samples above zero
    log_mean: float = -math.inf
    squares: float = 0.0  # the sum of squared deviations from the mean, over the squared mean
    log_largest: tuple[float, ...] = ()  # ascending

    @property
    def relative_variance(self) -> float:
        return self.squares / (self.samples - 1) if self.hits and self.samples > 1 else math.inf

    @property
    def rel_error(self) -> float:
        return math.sqrt(self.relative_variance / self.samples)

    @property
    def effective_samples(self) -> float:
        """Kish's effective sample size."""
        return self.samples / (1 + self.squares / self.samples) if self.hits else 0.0

    def __add__(self, other: "Summary") -> "Summary":
        """Chan, Golub and LeVeque's update, with each part's mean as a multiple of the joint mean."""
        samples, parts = self.samples + other.samples, (self, other)
        if not (self.hits or other.hits):
            return Summary(samples)
        top = max(self.log_mean, other.log_mean)
        scaled = [math.exp(part.log_mean - top) for part in parts]
        mean = sum(part.samples * value for part, value in zip(parts, scaled, strict=True)) / samples
        squares = sum(
            part.squares * (value / mean) ** 2 + part.samples * (value / mean - 1) ** 2
            for part, value in zip(parts, scaled, strict=True)
        )
        largest = tuple(sorted(self.log_largest + other.log_largest)[-TAIL_KEPT:])
        return Summary(samples, self.hits + other.hits, top + math.log(mean), squares, largest)


def summarise(log_weights: NDArray[np.float64]) -> Summary:
    positive = np.sort(log_weights[log_weights != -np.inf])
    if not len(positive):
        return Summary(len(log_weights))
    top = float(positive[-1])
    if not math.isfinite(top):
        raise FloatingPointError("a sample is infinite or not a number; this is a bug in its estimator")
    scaled = np.exp(log_weights - top)
    mean = float(scaled.mean())
    squares = float(np.square(scaled / mean - 1).sum())
    return Summary(
        len(scaled), len(positive), top + math.log(mean), squares, tuple(positive[-TAIL_KEPT:].tolist())
    )
