"""Several objectives as one (Hawe 2008, table 5.2 and equation 7.4).

Each takes objectives scaled to [0, 1], shape (n, objectives), and weights that sum to one.
"""

from collections.abc import Callable

import numpy as np

SLOPE = 0.05

SCALARISATIONS: dict[str, Callable[[np.ndarray, np.ndarray, float], np.ndarray]] = {
    "weighted-sum": lambda f, w, p: f @ w,
    "lp": lambda f, w, p: (f**p @ w) ** (1 / p),
    "tchebycheff": lambda f, w, p: (f * w).max(axis=1),
    "augmented-tchebycheff": lambda f, w, p: (f * w).max(axis=1) + SLOPE * f @ w,
    "modified-tchebycheff": lambda f, w, p: ((f + SLOPE * f.sum(1, keepdims=True)) * w).max(axis=1),
}
"""`p` is the exponent of the Lp metric."""
