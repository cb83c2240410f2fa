"""Finds the rigid motion in a displacement, where the supports leave the model free to drift.

A load that is in balance does not send such a model far away. CalculiX then adds a rigid motion
that comes of round-off, and is about as large as the true displacement.
"""

import numpy as np

from orchestrator.errors import SetupError

from .dat import Table
from .deck import to_number
from .model import Model, members

_DRIFT = 1e-3
"""The most rigid motion that passes, as a share of the displacement. Picked by heuristics."""
_ROUND_OFF = 1e-8
# With these, more than *BOUNDARY may hold a model, or it may be meant to move freely.
_OTHER_HOLDS = {"EQUATION", "MPC", "SPRING", "TRANSFORM", "CYCLICSYMMETRYMODEL", "RIGIDBODY"}
_OTHER_HOLDS |= {"COUPLING", "DISTRIBUTINGCOUPLING", "SUBMODEL", "DYNAMIC", "FLUIDSECTION"}


def check_no_drift(tables: list[Table], model: Model, component: str | None) -> None:
    if _OTHER_HOLDS & {*model.keywords} or not model.size:
        return
    free = _free_motions(model)
    axes = slice(None) if component is None else slice(i := "xyz".index(component), i + 1)
    for table in tables if free.size else ():
        moves = table.rows[:, 1:][:, axes].ravel()
        motions = _rigid_motions(model, table.rows[:, 0])[:, :3]
        shapes = motions[:, axes].reshape(-1, 6) @ free
        basis, sizes, _ = np.linalg.svd(shapes, full_matrices=False)
        drift = np.linalg.norm(moves @ basis[:, sizes > _ROUND_OFF])
        if drift > _DRIFT * np.linalg.norm(moves):
            raise SetupError(
                f"*BOUNDARY leaves the model free to slide or turn in {free.shape[1]} way(s), so "
                "this displacement holds a rigid motion of any size. Add lines to *BOUNDARY "
                "that stop it. If the loads are in balance, these supports carry no force."
            )


def _free_motions(model: Model) -> np.ndarray:
    """(6, k): the mixes of three translations and three rotations that no support stops."""
    held = [np.zeros((6, 6))]
    if any(name.startswith("CAX") for name in model.element_types):
        held.append(np.delete(np.eye(6), 1, axis=0))
    elif any(name.startswith(("CPS", "CPE")) for name in model.element_types):
        held.append(np.eye(6)[2:5])
    for card in model.find("BOUNDARY"):
        for name, *rest in card.rows:
            first, last = (int(to_number(cell)) for cell in [*rest, "0", "0"][:2])
            motions = _rigid_motions(model, np.array(members(name, model.node_sets)))
            held.append(motions[:, max(first - 1, 0) : max(first, last)].reshape(-1, 6))
    _, sizes, mixes = np.linalg.svd(np.concatenate(held), full_matrices=False)
    return np.asarray(mixes[sizes < _ROUND_OFF].T)


def _rigid_motions(model: Model, nodes: np.ndarray) -> np.ndarray:
    """(n, 6, 6): how each node's degrees of freedom follow each rigid motion."""
    origin = next(iter(model.nodes.values()))
    places = np.reshape([model.nodes.get(int(node), origin) for node in nodes], (-1, 3))
    motions = np.tile(np.eye(6), (len(places), 1, 1))
    motions[:, :3, 3:] = np.cross(((places - origin) / model.size)[:, None], np.eye(3))
    return motions
