"""How much each variable matters to a model."""

import numpy as np
from scipy.stats import qmc

from ..problem.space import Space
from ..surrogates.kinds import Fitted

_PREDICTIONS = 12_000


def total_effects(model: Fitted, space: Space) -> np.ndarray:
    """Sobol's total index of each variable over the bounds, by Jansen's (1999) estimator."""
    power = max(int(np.log2(_PREDICTIONS / (space.dimension + 1))), 7)
    pairs = qmc.Sobol(2 * space.dimension, rng=0).random_base2(power)
    first, second = map(space.snap, np.hsplit(pairs, 2))

    def values(points: np.ndarray) -> np.ndarray:
        return model.warp.backward(model.mean(points))

    base = values(first)
    changes = [
        np.mean((values(np.where(np.arange(space.dimension) == i, second, first)) - base) ** 2)
        for i in range(space.dimension)
    ]
    varies = np.ptp(base) > 1e-9 * np.abs(base).max()
    return (
        np.minimum(np.array(changes) / (2 * base.var()), 1) if varies else np.zeros(space.dimension)
    )
