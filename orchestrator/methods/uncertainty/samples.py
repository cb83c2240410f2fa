"""Quasi-random samples of the random inputs, with more of them where rare events happen.

They come from a mixture q of normals: the standard one, a wider one, and one at each *centre*. A
sample's weight is φ / q. The standard part bounds the weights (Hesterberg 1995).
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import logsumexp, ndtri
from scipy.stats import qmc

from ...problem.uncertainty.distributions import FARTHEST
from ...problem.uncertainty.inputs import Inputs

BLOCKS = 8
"""Each is scrambled by itself, so their spread gives the sampling error."""
_STANDARD, _WIDE = 0.3, 0.15
"""Their shares where there are centres."""
_STARTS, _ITERATIONS, _START_RADIUS = 24, 12, 3.0
_DIFFERENCE_STEP = 1e-2
_APART, _FARTHER, _MOST_CENTRES = 1.0, 1.5, 8
"""Centres are kept that are so far apart, and at most so much farther out than the nearest."""


@dataclass(frozen=True)
class Samples:
    draws: np.ndarray
    """(1 + N, r). The first is the nominal one."""
    weights: np.ndarray
    """(N,). They add up to 1."""

    @classmethod
    def of(cls, inputs: Inputs, count: int, centres: np.ndarray, rng: np.random.Generator) -> Self:
        """`count` is a power of two, and `centres` is (any, r), in the inputs' normals."""
        size = len(inputs)
        rest = (1 - _STANDARD - _WIDE) / max(len(centres), 1)
        shares = np.r_[1 - _WIDE - rest * len(centres), _WIDE, np.full(len(centres), rest)]
        means = np.vstack([np.zeros((2, size)), centres])
        # Wide enough to reach the far tails. With many inputs, less so, or no weight would count.
        widths = np.r_[1, 1 + min(3 / np.sqrt(size), 1.5), np.ones(len(centres))]
        cube = np.vstack(
            [qmc.Sobol(size + 1, rng=rng).random(count // BLOCKS) for _ in range(BLOCKS)]
        )
        parts = np.searchsorted(np.cumsum(shares)[:-1], cube[:, 0])
        normals = means[parts] + widths[parts, None] * ndtri(cube[:, 1:].clip(1e-12, 1 - 1e-12))
        logs = -cdist(normals, means, "sqeuclidean") / (2 * widths**2) - size * np.log(widths)
        weights = np.exp(logs[:, 0] - logsumexp(logs, axis=1, b=shares))
        return cls(np.vstack([inputs.nominal, inputs.draws(normals)]), weights / weights.sum())


def likeliest_failures(
    margin: Callable[[np.ndarray], np.ndarray],
    size: int,
    radius: float | None,
    rng: np.random.Generator,
) -> np.ndarray:
    """The points, (any, r), nearest to the origin at which a `margin` of the normals is zero.

    They come from many starts of Rackwitz and Fiessler's (1978) iteration, u = (a·u - g / |∇g|) a,
    where a is the direction of ∇g. With a `radius` they are where it is greatest that far out.
    """
    points = rng.standard_normal((_STARTS, size))
    points *= _START_RADIUS / np.linalg.norm(points, axis=1, keepdims=True)
    moves = np.vstack([np.zeros(size), _DIFFERENCE_STEP * np.eye(size)])
    for _ in range(_ITERATIONS):
        values = np.nan_to_num(margin((points[:, None] + moves).reshape(-1, size))).reshape(
            _STARTS, -1
        )
        slopes = (values[:, 1:] - values[:, :1]) / _DIFFERENCE_STEP
        lengths = np.maximum(np.hypot.reduce(slopes, axis=1, initial=0), 1e-100)
        ways = slopes / lengths[:, None]
        reach = (ways * points).sum(axis=1) - values[:, 0] / lengths
        wanted = np.clip(reach if radius is None else radius, -FARTHEST, FARTHEST)
        points += 0.6 * (
            np.reshape(wanted, (-1, 1)) * ways - points
        )  # damped, or a kink would cycle
    # A start that has found no limit is as good as far out.
    distances, kept = np.where(lengths > 1e-100, np.abs(reach), np.inf), points[:0]
    for i in np.argsort(distances, kind="stable"):
        is_new = np.linalg.norm(kept - points[i], axis=1).min(initial=np.inf) > _APART
        if is_new and distances[i] < distances.min() + _FARTHER and len(kept) < _MOST_CENTRES:
            kept = np.vstack([kept, points[i]])
    return kept
