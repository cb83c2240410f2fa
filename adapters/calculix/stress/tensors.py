"""Stresses as CalculiX prints them: a last axis of xx, yy, zz, xy, xz and yz."""

import numpy as np

_PLACES = np.array([[0, 3, 4], [3, 1, 5], [4, 5, 2]])
_ROWS, _COLUMNS = [0, 1, 2, 0, 0, 1], [0, 1, 2, 1, 2, 2]


def von_mises(stresses: np.ndarray) -> np.ndarray:
    xx, yy, zz, xy, xz, yz = np.moveaxis(stresses, -1, 0)
    normal = ((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2
    return np.sqrt(normal + 3 * (xy**2 + xz**2 + yz**2))


def as_matrices(stresses: np.ndarray) -> np.ndarray:
    return stresses[..., _PLACES]


def as_components(matrices: np.ndarray) -> np.ndarray:
    return matrices[..., _ROWS, _COLUMNS]
