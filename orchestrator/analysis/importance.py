"""How much each variable matters to a model."""

import numpy as np
from scipy.stats import qmc

from ..problem.space import Space
from ..surrogates.kinds import Fitted

_PREDICTIONS = 12_000
"""For one model. More make the indices steadier, and the report slower."""
_LEAST_POWER = 7
"""At least 2⁷ samples, or with many variables the indices would be mostly noise."""
ROUNDING = 16 * np.finfo(float).eps
"""A model that varies by less, relative to its size, varies only by rounding."""


def total_effects(model: Fitted, space: Space) -> np.ndarray:
    """Sobol's total index of each of the d variables over the bounds, (d,), by Jansen's estimator.

        T_i = mean((f(A) - f(A with column i from B))²) / (2 var f(A))

    A and B, each (n, d), are the two halves of a Sobol sequence in 2d dimensions.
    """
    power = max(int(np.log2(_PREDICTIONS / (space.dimension + 1))), _LEAST_POWER)
    pairs = qmc.Sobol(2 * space.dimension, rng=0).random_base2(power)
    first, second = np.hsplit(pairs, 2)

    def values(points: np.ndarray) -> np.ndarray:
        return model.warp.backward(model.mean(space.snap(points)))

    base = values(first)
    changes = [
        np.mean((values(np.where(np.arange(space.dimension) == i, second, first)) - base) ** 2)
        for i in range(space.dimension)
    ]
    varies = np.ptp(base) > ROUNDING * np.abs(base).max()
    return (
        np.minimum(np.array(changes) / (2 * base.var()), 1) if varies else np.zeros(space.dimension)
    )
