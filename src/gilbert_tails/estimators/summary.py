"""All that is kept of a set of samples: of fixed size, in log space, and mergeable."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

TAIL_KEPT = 256


@dataclass(frozen=True)
class Summary:
    samples: int = 0
    hits: int = 0  # samples above zero
    log_mean: float = -math.inf
    # Sums of powers of (sample / mean - 1).
    squares: float = 0.0
    cubes: float = 0.0
    fourths: float = 0.0
    log_largest: tuple[float, ...] = ()  # ascending
    others: tuple["Summary", ...] = ()  # for the further questions that the samples serve

    @property
    def relative_variance(self) -> float:
        return self.squares / (self.samples - 1) if self.hits and self.samples > 1 else math.inf

    @property
    def variance_of_hits(self) -> float:
        """Relative, among the samples that are not 0. Zeros are no sign that large samples may be missing."""
        return self.hits / self.effective_samples - 1 if self.hits else 0.0

    @property
    def rel_error(self) -> float:
        return math.sqrt(self.relative_variance / max(self.samples, 1))

    @property
    def variance_rel_error(self) -> float | None:
        """The relative standard error of the sample variance."""
        if not (self.squares**2):
            return None
        return math.sqrt(max(self.fourths / self.squares**2 - 1 / self.samples, 0.0))

    @property
    def effective_samples(self) -> float:
        """Kish's effective sample size."""
        return self.samples / (1 + self.squares / self.samples) if self.hits else 0.0

    def __add__(self, other: "Summary") -> "Summary":
        """Each part's sums are moved to the joint mean by the binomial theorem."""
        samples, parts = self.samples + other.samples, (self, other)
        others = tuple(map(Summary.__add__, self.others, other.others)) or self.others or other.others
        if not (self.hits or other.hits):
            return Summary(samples, others=others)
        top = max(self.log_mean, other.log_mean)
        scaled = [math.exp(part.log_mean - top) for part in parts]
        mean = sum(part.samples * value for part, value in zip(parts, scaled, strict=True)) / samples
        squares = cubes = fourths = 0.0
        for part, value in zip(parts, scaled, strict=True):
            ratio = value / mean
            shift = ratio - 1
            second, third, fourth = part.squares * ratio**2, part.cubes * ratio**3, part.fourths * ratio**4
            squares += second + part.samples * shift**2
            cubes += third + 3 * shift * second + part.samples * shift**3
            fourths += fourth + 4 * shift * third + 6 * shift**2 * second + part.samples * shift**4
        largest = tuple(sorted(self.log_largest + other.log_largest)[-TAIL_KEPT:])
        return Summary(samples, self.hits + other.hits, top + math.log(mean), squares, cubes, fourths, largest, others)


def summarise(log_weights: NDArray[np.float64]) -> Summary:
    """Of one question's samples, or of a column for each of several."""
    if log_weights.ndim == 2:
        own, *others = map(summarise, log_weights.T.copy())
        return replace(own, others=tuple(others))
    positive = np.sort(log_weights[log_weights != -np.inf])
    if not len(positive):
        return Summary(len(log_weights))
    top = float(positive[-1])
    if not math.isfinite(top):
        raise FloatingPointError("a sample is infinite or not a number; this is a bug in its estimator")
    scaled = np.exp(log_weights - top)
    mean = float(scaled.mean())
    deviations = scaled / mean - 1
    squared = deviations * deviations
    squares, cubes, fourths = (float((squared * factor).sum()) for factor in (1, deviations, squared))
    largest = tuple(positive[-TAIL_KEPT:].tolist())
    return Summary(len(scaled), len(positive), top + math.log(mean), squares, cubes, fourths, largest)
