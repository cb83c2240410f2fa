"""Keeps an extrapolated stress on the material's hardening curve.

Past yield it is the strain that grows in a straight line to the surface, and the stress lags.
"""

from itertools import takewhile

import numpy as np

from ..deck import Card, to_number
from .tensors import von_mises


def on_curve(surface: np.ndarray, inside: np.ndarray, material: dict[str, Card]) -> np.ndarray:
    """Scale down the stresses at the `surface` (n, k, 6), given those `inside` (n, points, 6)."""
    if not ("ELASTIC" in material and "PLASTIC" in material and material["PLASTIC"].data):
        return surface
    rows = [[to_number(cell) for cell in [*row, "0", "0"][:3]] for row in material["PLASTIC"].rows]
    coldest = np.array(list(takewhile(lambda row: row[2] == rows[0][2], rows)))
    flow = np.r_[0, np.maximum.accumulate(coldest[:, 0])]
    strain = np.r_[0, coldest[:, 1]] + flow / to_number(next(material["ELASTIC"].rows)[0])
    peak, linear = von_mises(inside).max(axis=1, keepdims=True), von_mises(surface)
    is_beyond = linear > peak
    growth = np.divide(linear, peak, out=np.ones_like(linear), where=is_beyond)
    reached = np.maximum(peak, np.interp(growth * np.interp(peak, flow, strain), strain, flow))
    share = np.divide(reached, linear, out=np.ones_like(linear), where=is_beyond)
    return np.asarray(surface * np.minimum(share, 1)[..., None])
