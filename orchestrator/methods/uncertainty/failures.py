"""What a statistic may be, given that some parts lie where runs fail and so have no value.

A *reading* gives those parts values. `failed`, (N,), marks them among the samples, (..., N).
"""

import numpy as np

from ...problem.uncertainty.statistics import Statistic
from .measures import measure, quantile

_TAIL = 1e-3
"""Parts that fail may be as far out as this share of all parts are. It is a judgement."""


def readings(
    statistic: Statistic, guesses: np.ndarray, failed: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """(2, ...): the statistic at its least and at its greatest.

    Those of a chance and of a quantile hold for any values. A mean has no such bounds.
    """
    if statistic.kind == "chance":
        failed = failed | np.isnan(guesses)
        return np.array([(~failed & (guesses > 0)) @ weights, (failed | (guesses > 0)) @ weights])
    guess, share = measure(statistic, guesses, weights), float(failed @ weights)
    if not share:
        return np.array([guess, guess])
    if statistic.kind == "quantile":
        ends = [np.full_like(guess, -np.inf), np.full_like(guess, np.inf)]
        for side, level in enumerate((statistic.level - share, statistic.level)):
            if 0 < level < 1 - share:
                rest = weights[~failed] / (1 - share)
                ends[side] = quantile(guesses[..., ~failed], rest, level / (1 - share))
        return np.array([np.fmin(ends[0], guess), np.fmax(ends[1], guess)])
    each = [guess, *(measure(statistic, v, weights) for v in stand_ins(guesses, failed, weights))]
    return np.array([np.min(each, axis=0), np.max(each, axis=0)])


def stand_ins(guesses: np.ndarray, failed: np.ndarray, weights: np.ndarray) -> list[np.ndarray]:
    """The values, with the parts that fail among the lowest, among the highest, or usual."""
    usual = np.average(guesses, axis=-1, weights=weights * (~failed | failed.all()))
    ends = [quantile(guesses, weights, level) for level in (_TAIL, 1 - _TAIL)]
    return [np.where(failed, value[..., None], guesses) for value in (*ends, usual)]
