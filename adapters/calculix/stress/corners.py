"""Extrapolates a solid's or a shell's stress from its integration points to its corners.

CalculiX expands shells and plane elements into bricks and wedges, whose last axis is the thickness.
"""

import numpy as np

_MIDDLE = ("CPS", "CPE", "CAX", "M3D")  # these do not bend, so their middle plane is read


def line(count: int) -> np.ndarray:
    """(2, count): from Gauss points to the two ends, along the best straight line.

    A parabola through three points would magnify the error that lies between the two best ones.
    """
    points, weights = np.polynomial.legendre.leggauss(count)
    return np.asarray(weights / 2 * (1 + 3 * np.outer([-1, 1], points)))


def _simplex(count: int, share: float) -> np.ndarray:
    """From points that each lie `share` of the way to every far corner."""
    return np.linalg.inv(share + (1 - count * share) * np.eye(count))


_TRIANGLE, _TETRAHEDRON = _simplex(3, 1 / 6), _simplex(4, (5 - 5**0.5) / 20)
# For each number of points: the rule within a layer of points, and the number of layers.
_RULES = {
    1: (np.eye(1), 1),
    2: (np.eye(1), 2),
    4: (_TETRAHEDRON, 1),
    6: (_TRIANGLE, 2),
    8: (np.kron(line(2), line(2)), 2),
    9: (_TRIANGLE, 3),
    27: (np.kron(line(3), line(3)), 3),
}


def at_corners(kind: str, stresses: np.ndarray, is_composite: bool) -> np.ndarray:
    """(elements, points, 6) to (elements, corners, 6). Each ply of a composite has its own."""
    count = (6 if kind == "S6" else 8) if is_composite else stresses.shape[1]
    within, layers = _RULES[count]
    across = line(layers).mean(axis=0, keepdims=True) if kind.startswith(_MIDDLE) else line(layers)
    corners = np.kron(across, within) @ stresses.reshape(-1, count, 6)
    return np.asarray(corners.reshape(len(stresses), -1, 6))
