"""Criteria for two minimised objectives, over a region that is a staircase.

Every region in Parr (2013, chapters 6 and 7) and Hawe (2008, section 7.4) is a union of quadrants.
An integral over it is the sum over the quadrants less that over each neighbouring pair's overlap.
Means and errors have shape (n, 2), and the objectives are independent Gaussians.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import log_ndtr, ndtr, owens_t

from ..problem.ranking import nondominated
from .improvement import log_expected_improvement
from .tunable import hazard

FAR = 1e3
"""Stands for no limit, where objectives are scaled to about [0, 1]."""
_SMALLEST_EXACT = np.log(1e-9)
"""Below this probability the bivariate normal distribution is lost to rounding."""


@dataclass(frozen=True)
class Staircase:
    """All that is better, in both objectives, than one of the `corners`."""

    corners: np.ndarray

    @classmethod
    def under(cls, corners: np.ndarray) -> Self:
        return cls(-in_order(-corners)[::-1])

    @classmethod
    def beyond(cls, front: np.ndarray) -> Self:
        """All that no member of the front dominates."""
        first, second = in_order(front).T
        return cls(np.column_stack([np.r_[first, FAR], np.r_[FAR, second]]))

    @classmethod
    def dominating(cls, front: np.ndarray, count: int) -> Self:
        """All that dominates at least `count` members of the front."""
        first, second = in_order(front).T
        return cls(np.column_stack([first[: len(first) - count + 1], second[count - 1 :]]))

    @cached_property
    def _quadrants(self) -> np.ndarray:
        """Shape (quadrants, 1, 2): the corners, and then those of the overlaps."""
        return np.vstack([self.corners, np.minimum(self.corners[1:], self.corners[:-1])])[:, None]

    @cached_property
    def _signs(self) -> np.ndarray:
        return np.where(np.arange(len(self._quadrants)) < len(self.corners), 1.0, -1.0)

    def _total(self, logs: np.ndarray) -> np.ndarray:
        largest = logs.max(axis=0)
        shares = np.exp(np.maximum(logs - largest, -100))
        return largest + np.log(np.maximum(self._signs @ shares, 1e-30))

    def log_probability(self, mean: np.ndarray, error: np.ndarray) -> np.ndarray:
        return self._total(log_ndtr((self._quadrants - mean) / error).sum(axis=2))

    def log_euclidean(self, mean: np.ndarray, error: np.ndarray, marks: np.ndarray) -> np.ndarray:
        """The probability, times the distance from its centroid to the nearest of `marks`."""
        z = (self._quadrants - mean) / error
        logs = log_ndtr(z).sum(axis=2)
        shares = self._signs[:, None] * np.exp(np.maximum(logs - logs.max(axis=0), -100))
        shares /= np.maximum(shares.sum(axis=0), 1e-30)
        centroid = mean - error * np.einsum("qn,qnk->nk", shares, hazard(z))
        squared = ((centroid - marks[:, None]) ** 2).sum(axis=2).min(axis=0)
        return self._total(logs) + np.log(np.maximum(squared, 1e-300)) / 2

    def log_area(self, mean: np.ndarray, error: np.ndarray, corner: np.ndarray) -> np.ndarray:
        """The expected area of the rectangle from Y to `corner`, counting Y in the region only."""
        return self._total(log_gap(mean, error, self._quadrants, corner).sum(axis=2))

    def log_depth(self, mean: np.ndarray, error: np.ndarray) -> np.ndarray:
        """The expected amount by which both objectives could worsen and stay in the region."""
        return self._total(log_least_gain(self._quadrants - mean, error))


def in_order(front: np.ndarray) -> np.ndarray:
    """The distinct points that none dominates, by the first objective."""
    front = np.unique(front, axis=0)
    return front[nondominated(front)]


def log_gap(
    mean: np.ndarray, error: np.ndarray, limit: np.ndarray | float, mark: np.ndarray | float
) -> np.ndarray:
    """log E[mark - Y; Y < limit], for a mark that is not below the limit."""
    beyond = np.log(np.maximum(np.subtract(mark, limit), 1e-300)) + log_ndtr((limit - mean) / error)
    return np.logaddexp(log_expected_improvement(mean, error, limit), beyond)


def log_least_gain(gain: np.ndarray, error: np.ndarray) -> np.ndarray:
    """log E[max(min(A, B), 0)], for Gaussians whose means and errors lie along the last axis."""
    error = np.broadcast_to(error, gain.shape)
    logs, singles = log_ndtr(gain / error), log_expected_improvement(-gain, error, 0.0)
    # The reciprocals of the mean gains add up in the far tail, and where one is much the larger.
    result = logs.sum(axis=-1) - np.logaddexp.reduce(logs - singles, axis=-1)
    apart = np.abs(gain[..., 0] - gain[..., 1]) > 8 * np.hypot(error[..., 0], error[..., 1])
    certain = apart & (logs.max(axis=-1) > -1e-12)
    smaller = np.take_along_axis(singles, gain.argmin(axis=-1)[..., None], -1)[..., 0]
    result = np.where(certain, smaller, result)
    exact = ~certain & (logs.sum(axis=-1) > _SMALLEST_EXACT)
    result[exact] = np.log(np.maximum(_least_gain(*gain[exact].T, *error[exact].T), 1e-300))
    return result


def _least_gain(a: np.ndarray, b: np.ndarray, s: np.ndarray, t: np.ndarray) -> np.ndarray:
    """E[A; 0 < A < B] + E[B; 0 < B < A], for A ~ N(a, s^2) and B ~ N(b, t^2)."""
    spread = np.hypot(s, t)
    h, k, lead = (np.where(z == 0, 1e-100, z) for z in (a / s, b / t, (b - a) / spread))
    # P(0 < A < B) by Owen's (1956) formula. A and B - A have the correlation -s / spread.
    a_least = (ndtr(h) + ndtr(lead) - (h * lead < 0)) / 2
    a_least -= owens_t(h, k / h) + owens_t(lead, (h * spread + s * lead) / (t * lead))
    tie = spread * _density(lead) * ndtr((h * t + k * s) / spread)
    edges = s * _density(h) * ndtr(k) + t * _density(k) * ndtr(h)
    return a * a_least + b * (ndtr(h) * ndtr(k) - a_least) + edges - tie


def _density(z: np.ndarray) -> np.ndarray:
    return np.exp(-np.minimum(z**2 / 2, 700)) / np.sqrt(2 * np.pi)
