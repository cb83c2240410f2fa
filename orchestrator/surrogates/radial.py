"""Radial basis functions with a constant trend (Han and Zhang, section 2.2.3 and table 1)."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import pinvh
from scipy.spatial.distance import cdist
from scipy.special import xlogy

from .embedding import Embedding
from .likelihood import Sample
from .surrogate import Certain, Slopes, differenced
from .warp import Warp

BASES = {
    "gaussian": lambda r: np.exp(-(r**2) / 2),
    "power": lambda r: r**1.8,
    "thin-plate": lambda r: xlogy(r**2, r),
    "multiquadric": lambda r: np.sqrt(1 + r**2),
    "inverse-multiquadric": lambda r: 1 / np.sqrt(1 + r**2),
}
"""Of the distance in the unit cube."""


@dataclass(frozen=True)
class Radial(Certain):
    embedding: Embedding
    warp: Warp
    basis: str
    sites: np.ndarray
    weights: np.ndarray
    level: float
    _left_out: np.ndarray

    def mean(self, points: np.ndarray) -> np.ndarray:
        distances = cdist(self.embedding(points), self.sites)
        return self.level + BASES[self.basis](distances) @ self.weights

    def slopes(self, points: np.ndarray) -> Slopes:
        # The weights can be huge, and their rounding would swamp a shorter step.
        return differenced(self, points, step=1e-5)

    def left_out(self) -> np.ndarray:
        return self._left_out


def fit_radial(basis: str, sample: Sample) -> Radial:
    warp, sites = Warp.spanning(sample.values), sample.coordinates
    matrix = np.pad(BASES[basis](cdist(sites, sites)), (0, 1), constant_values=1)
    matrix[-1, -1] = 0
    # The smooth bases are singular to rounding as soon as results crowd together.
    inverse = pinvh(matrix, rtol=1e-12)
    warped = warp.forward(sample.values)
    solution = inverse[:, :-1] @ warped
    left_out = warped - solution[:-1] / inverse.diagonal()[:-1]  # Rippa (1999)
    return Radial(sample.embedding, warp, basis, sites, solution[:-1], solution[-1], left_out)
