"""A statistic, (...), of `values`, (..., N), with `weights`, (N,)."""

import numpy as np
from scipy.special import ndtr, ndtri

from ...problem.uncertainty.statistics import Statistic

_QUANTILE_BAND, _CHANCE_BAND = 0.04, 0.03
"""In deviations. Smoothing over them gives a search slopes to follow."""


def measure(
    statistic: Statistic, values: np.ndarray, weights: np.ndarray, is_smooth: bool = False
) -> np.ndarray:
    if statistic.kind == "expected":
        return np.asarray(values @ weights)
    if statistic.kind == "deviation":
        return deviation(values, weights)
    if statistic.kind == "quantile":
        return quantile(values, weights, statistic.level)
    if is_smooth:
        band = _CHANCE_BAND * deviation(values, weights)[..., None] + np.finfo(float).tiny
        with np.errstate(over="ignore"):
            return np.asarray(np.nan_to_num(ndtr(values / band), nan=1) @ weights)
    return np.asarray(~(values <= 0) @ weights)  # what is undefined is not taken to be safe


def deviation(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    return np.asarray(np.sqrt((values - (values @ weights)[..., None]) ** 2 @ weights))


def quantile(values: np.ndarray, weights: np.ndarray, level: float) -> np.ndarray:
    """A mean of the sorted values, under a narrow kernel on the normal score of their rank."""
    if level > 0.5:  # a far tail's weights must be added from its own end
        return -quantile(-values, weights, 1 - level)
    order = np.argsort(values, axis=-1)
    scores = ndtri(np.cumsum(weights[order], axis=-1).clip(0, 1))
    shares = np.diff(ndtr((scores - ndtri(level)) / _QUANTILE_BAND), axis=-1, prepend=0)
    return np.asarray((shares * np.take_along_axis(values, order, axis=-1)).sum(axis=-1))
