"""The preprint's choice of gamma (Section 4.1), corrected, in any dimension.

A Strauss process with interaction 1 / gamma should have the threshold as its mean edge count. Its
intensity and pair correlation come from the saddle-point approximation of Baddeley and Nair (2012).
"""

import numpy as np
from scipy.special import betainc, lambertw, roots_legendre

from gilbert_tails.estimators.registry import MAX_GAMMA
from gilbert_tails.model.model import Model
from gilbert_tails.spaces.balls import ball_volume


def edge_ratio(model: Model, interaction: float) -> float:
    """A Strauss process's mean edge count over that of the Poisson process, boundary apart."""
    dimension = model.dimension
    exclusion = (1 - interaction) * ball_volume(dimension) * model.density
    thinned = float(lambertw(exclusion).real)
    nodes, weights = roots_legendre(32)
    distance = (nodes + 1) / 2
    overlap = betainc((dimension + 1) / 2, 0.5, 1 - distance**2 / 4)  # of two balls, as a share of one
    correlation = interaction * np.exp((1 - interaction) * thinned * overlap)
    return float(np.exp(-2 * thinned) * np.sum(weights / 2 * dimension * distance ** (dimension - 1) * correlation))


def saddle_point_gamma(model: Model, ratio: float) -> float:
    """The gamma from 1 to MAX_GAMMA that comes nearest to an edge count of `ratio` times the mean."""
    low, high = 1 / MAX_GAMMA, 1.0
    for _ in range(50):  # Importing SciPy's root finders would take longer than all of this.
        middle = (low + high) / 2
        low, high = (middle, high) if edge_ratio(model, middle) < ratio else (low, middle)
    return 1 / high
