"""What shell theory adds to the stress in the brick that CalculiX expands a shell into."""

import numpy as np

from ..model import Model
from .tensors import as_components, as_matrices, von_mises

_BENT = 0.05
"""The share of the greatest stress from which bending counts. Picked by heuristics."""


def normals_of(numbers: np.ndarray, is_local: bool, model: Model) -> np.ndarray:
    """(elements, 3), in the axes that are printed. They are 0 where they are not known."""
    if is_local or model.may_turn:
        return np.tile([0.0, 0.0, is_local], (len(numbers), 1))
    corners = np.array([[model.nodes[n] for n in model.elements[e].nodes[:3]] for e in numbers])
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    return np.asarray(normals / np.linalg.norm(normals, axis=1, keepdims=True))


def with_free_faces(stresses: np.ndarray, normals: np.ndarray) -> np.ndarray:
    """(elements, corners, 6), with no stress through the thickness.

    At a support or a fold the brick cannot thin, and the stress that this makes would take a
    third off the von Mises stress.
    """
    through = np.einsum("ni,nkij,nj->nk", normals, as_matrices(stresses), normals)
    direction = as_components(normals[:, :, None] * normals[:, None])
    return np.asarray(stresses - through[..., None] * direction[:, None])


def are_bent(faces: np.ndarray, normals: np.ndarray) -> bool:
    """From the stresses on both faces (elements, 2, 6). Locked bending shows as shear."""
    bending = von_mises(faces[:, 0] - faces[:, 1]) / 2
    shear = np.linalg.norm(np.einsum("nkij,nj->nki", as_matrices(faces), normals), axis=-1)
    return bool(max(bending.max(), shear.max()) > _BENT * von_mises(faces).max())
