"""The stress round the outside of a beam's section, at both ends of each element.

CalculiX expands a beam into a brick with the axes ξ along it, η against the section's second
direction, and ζ along its first. Places in a section are given here as shares of its half-widths.
"""

from itertools import product

import numpy as np

from ..deck import Card, to_number
from ..model import Model
from .corners import line
from .tensors import as_components, as_matrices

_CORNERS = np.array(list(product([-1.0, 1.0], repeat=2)))
_ANGLES = np.radians(np.arange(0, 360, 7.5))  # the peak between two is 0.2% higher at most
_CIRCLE = np.column_stack([np.cos(_ANGLES), np.sin(_ANGLES)])


def round_sections(
    kind: str, section: Card, numbers: np.ndarray, stresses: np.ndarray, model: Model
) -> np.ndarray:
    """(elements, points, 6) to (elements, places on the outside, 6)."""
    shape = section.options.get("SECTION", "RECT")[:4]
    sizes = [to_number(cell) for cell in next(section.rows)]
    stations, places, weights = _by_station(shape, sizes, stresses)
    outside = _CIRCLE if shape in ("CIRC", "PIPE") else _CORNERS
    # Plane sections stay plane, so the stress is linear over each.
    root = np.sqrt(weights)
    fit = np.linalg.pinv(root[:, None] * np.insert(places, 0, 1, axis=1)) * root
    ends = np.einsum("es,fp,nspc->nefc", line(stations.shape[1]), fit, stations, optimize=True)
    if (kind != "B32R" or shape == "CIRC") and _keeps_its_axes(section, model):
        _balance(ends, shape, sizes, section, numbers, model)
    surface = np.insert(outside, 0, 1, axis=1) @ ends
    return _with_free_sides(surface.reshape(len(stresses), -1, 6))


def _by_station(
    shape: str, sizes: list[float], stresses: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Stresses as (elements, stations along ξ, points, 6), and the points' (η, ζ) and weights."""
    count = len(stresses)
    if shape == "PIPE":
        radius = np.sqrt((1 + (1 - sizes[1] / sizes[0]) ** 2) / 2)
        return stresses.reshape(count, 2, 8, 6), radius * _CIRCLE[:: len(_CIRCLE) // 8], np.ones(8)
    if shape == "BOX":
        a, b, *walls = sizes
        top, left, bottom, right = 1 - np.array(walls[:4]) / [a, b, a, b]
        corners = np.array([(right, top), (-left, top), (-left, -bottom), (right, -bottom)])
        sides = np.linspace(corners, np.roll(corners, -1, axis=0), 4, endpoint=False, axis=1)
        return stresses.reshape(count, 2, 16, 6), sides.reshape(16, 2), np.ones(16)
    order = 3 if stresses.shape[1] == 27 else 2
    points, weights = np.polynomial.legendre.leggauss(order)
    places = np.array([(eta, zeta) for zeta, eta in product(points, points)])
    if shape == "CIRC":  # the brick's corners and the middles of its sides lie on the circle
        places *= 1 - (1 - 0.5**0.5) * places[:, ::-1] ** 2
    stations = stresses.reshape(count, -1, order, 6).swapaxes(1, 2)
    return stations, places, np.kron(weights, weights)


def _keeps_its_axes(section: Card, model: Model) -> bool:
    """Whether the nodes and the section's card give the element's axes and sizes, as printed."""
    has_own = {"ORIENTATION", "NODALTHICKNESS"} & section.options.keys()
    return not (has_own or model.may_turn or model.has_normals)


def _balance(
    ends: np.ndarray,
    shape: str,
    sizes: list[float],
    section: Card,
    numbers: np.ndarray,
    model: Model,
) -> None:
    """Set the change of bending stress along each element from its shear: dM/dx = V.

    B31 has one moment for its whole length, and a slender B32 nearly so. `ends` is (elements,
    2, 3, 6): at each end, the stress at the centre and its gradients by η and ζ.
    """
    last = 1 if model.elements[numbers[0]].type == "B31" else 2
    nodes = [model.elements[number].nodes for number in numbers]
    spans = np.array([np.subtract(model.nodes[n[last]], model.nodes[n[0]]) for n in nodes])
    lengths = np.linalg.norm(spans, axis=1, keepdims=True)
    along = spans / lengths
    _, given, *_ = *section.rows, ["0", "0", "-1"]
    against = np.cross([to_number(cell) for cell in [*given, "0", "0"][:3]], along)
    against /= np.linalg.norm(against, axis=1, keepdims=True)
    axes = np.stack([against, np.cross(along, against)], axis=1)
    middle = ends.mean(axis=1)
    shear = np.einsum("nai,nij,nj->na", axes, as_matrices(middle[:, 0]), along)
    # A·c²/I is 4 for an ellipse and 3 for a rectangle, where c is the half-width.
    change = shear * lengths * (4 if shape == "CIRC" else 3) / [[*sizes, sizes[0]][1], sizes[0]]
    axial = change[..., None] * as_components(along[:, :, None] * along[:, None])[:, None]
    ends[:, 0, 1:], ends[:, 1, 1:] = middle[:, 1:] - axial, middle[:, 1:] + axial


def _with_free_sides(stresses: np.ndarray) -> np.ndarray:
    """A beam has axial stress and shear, so its principal stresses are one of each sign, and 0.

    At a support or a joint the brick cannot contract, and the stress across it that this makes
    would take a fifth off the von Mises stress.
    """
    principal, axes = np.linalg.eigh(as_matrices(stresses))
    principal = np.clip(principal, [-np.inf, 0, 0], [0, 0, np.inf])
    return as_components((axes * principal[..., None, :]) @ axes.swapaxes(-1, -2))
