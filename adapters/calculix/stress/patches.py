"""The stress at the corners of elements that have one integration point, and so no gradient.

A linear field is fitted to each element and its neighbours, as in Zienkiewicz and Zhu's recovery.
"""

import numpy as np

_LEAST_SPREAD = 0.1
"""Of the neighbours' centres in one direction, as a share of the corners' variance. Two layers of
bricks give 1, and a single curved layer nearly 0. Picked by heuristics."""


def from_neighbours(
    nodes: np.ndarray, places: np.ndarray, stresses: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The stresses at the corners (n, k, 6), and whether neighbours lie in every direction (n,).

    The n elements have k `nodes` (n, k), at `places` (n, k, 2 or 3), and mean `stresses` (n, 6).
    """
    from scipy.sparse import csr_array  # only here, to keep start-up quick

    count, corners = nodes.shape
    columns = np.unique(nodes, return_inverse=True)[1].ravel()
    touches = csr_array((np.ones(nodes.size), (np.repeat(np.arange(count), corners), columns)))
    patches = touches @ touches.T
    patches.data[:] = 1

    def mean(values: np.ndarray) -> np.ndarray:
        sums = patches @ values.reshape(count, -1)
        return np.asarray(sums / np.diff(patches.indptr)[:, None]).reshape(values.shape)

    places = places - places.mean(axis=(0, 1))
    centres = places.mean(axis=1)
    middle, level = mean(centres), mean(stresses)
    spread = mean(_outer(centres, centres)) - _outer(middle, middle)
    trend = mean(_outer(centres, stresses)) - _outer(middle, level)
    # In axes in which the element is as long as it is wide, a thin one is judged like any other.
    own = places - centres[:, None]
    scale = np.linalg.inv(np.linalg.cholesky(own.swapaxes(1, 2) @ own / corners))
    sizes, axes = np.linalg.eigh(scale @ spread @ scale.swapaxes(1, 2))
    is_known = sizes > _LEAST_SPREAD
    axes = scale.swapaxes(1, 2) @ axes
    inverse = (axes / np.where(is_known, sizes, np.inf)[:, None]) @ axes.swapaxes(1, 2)
    fitted = level[:, None] + (places - middle[:, None]) @ inverse @ trend
    return fitted, np.asarray(is_known.all(axis=1))


def _outer(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return left[:, :, None] * right[:, None, :]
