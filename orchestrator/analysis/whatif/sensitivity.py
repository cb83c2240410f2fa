"""Lagrange multipliers, and the linear estimate that they give (Chandila 2004, section 6.2).

The objective is f. Each of the m constraints holds a quantity g_i to a limit b_i.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import nnls

from ...problem.constraints import Constraint
from ...problem.problem import Problem
from .landscape import ACTIVE_WITHIN, Landscape, resting

_STEP = 1e-4
"""For differences of slopes, in the unit cube. A shorter one would magnify kriging's rounding."""
_ON_LIMIT = 1e-12
"""A share of its size. A quantity of integers alone meets its limit exactly, but for rounding."""
_TINY = 1e-300
"""Spares a linear problem, whose Hessian is zero, a division by zero."""


@dataclass(frozen=True)
class Sensitivity:
    """At an optimum of the landscape. Only the continuous variables that are active move."""

    landscape: Landscape
    problem: Problem
    point: np.ndarray

    @cached_property
    def _movable(self) -> np.ndarray:
        return self.problem.space.continuous & ~resting(self.problem.space, self.point)

    def _slope(self, quantity: str, points: np.ndarray | None = None) -> np.ndarray:
        points = self.point[None] if points is None else points
        return self.landscape.slope(quantity, points) * self._movable

    @cached_property
    def sides(self) -> np.ndarray:
        """For each constraint: 1 at its upper limit, -1 at its lower, and 0 if inactive. (m,)

        It is active if the distance to its limit, |g - b| / |grad g|, is within `ACTIVE_WITHIN`.
        """
        sides = []
        for constraint in self.problem.constraints:
            name = constraint.quantity.text
            value = self.landscape.value(name, self.point[None])[0]
            room = np.array([value - constraint.lower, constraint.upper - value])
            reach = ACTIVE_WITHIN * np.linalg.norm(self._slope(name))
            sides.append((-1, 1)[room.argmin()] if room.min() <= reach and reach > 0 else 0)
        return np.array(sides, dtype=int)

    @property
    def holds_integers(self) -> np.ndarray:
        """The constraints that are at a limit, but that no continuous variable can move: (m,)."""
        at = self.point[None]
        on_limit = []
        for c in self.problem.constraints:
            value = self.landscape.value(c.quantity.text, at)
            warp = self.landscape.models[c.quantity.text].warp
            rounding = _ON_LIMIT * max(abs(warp.low), abs(warp.high)) + 2 * c.rounding
            on_limit.append(abs(c.excess(value)[0]) <= rounding or c.equality)
        return ~self._normals.any(axis=1) & np.array(on_limit, dtype=bool)

    @cached_property
    def _walls(self) -> np.ndarray:
        """Outward normals (k, d) of the bounds that the point is on, and of a region that fails."""
        outward = (self.point > 1 - ACTIVE_WITHIN) * 1.0 - (self.point < ACTIVE_WITHIN)
        movable, edge = self._movable, self.landscape.edge_of_failures(self.point)
        walls = np.diag(outward)[(outward != 0) & movable]
        return walls if edge is None else np.vstack([walls, edge * movable])

    @cached_property
    def _normals(self) -> np.ndarray:
        """grad g_i, with shape (m, d)."""
        slopes = [self._slope(c.quantity.text)[0] for c in self.problem.constraints]
        return np.reshape(slopes, (-1, len(self.point)))

    @cached_property
    def multipliers(self) -> np.ndarray:
        """r_i = df*/db_i: the rate at which the optimum changes with each limit. Shape (m,).

        At an optimum, the downhill slope of f is a sum of the outward normals of the active
        constraints and the walls, with weights of at least 0: the Lagrangian (eq. 6.2) is level.
        Models meet that only nearly, so the weights come from non-negative least squares.
        """
        (objective,) = self.problem.objectives
        active = np.flatnonzero(self.sides)
        rates = np.zeros(len(self.sides))
        if len(active):
            outward = self.sides[active, None] * self._normals[active]
            sizes = np.linalg.norm(outward, axis=1)
            downhill = -objective.sign * self._slope(objective.quantity.text)[0]
            unit = np.linalg.norm(downhill) or 1.0
            normals = np.vstack([outward / sizes[:, None], self._walls])
            forces = nnls(normals.T, downhill / unit)[0] * unit
            rates[active] = -objective.sign * self.sides[active] * forces[: len(active)] / sizes
        return rates + 0.0

    @property
    def error(self) -> float:
        """The standard error of the optimum's objective: sqrt(s_f^2 + sum (r_i s_i)^2).

        An error s_i in a constraint's model acts as a shift of its limit. The models' errors are
        taken as independent.
        """
        at = self.point[None]
        terms = [self.landscape.error(self.problem.objectives[0].quantity.text, at)]
        for constraint, rate in zip(self.problem.constraints, self.multipliers, strict=True):
            if rate:
                terms.append(rate * self.landscape.error(constraint.quantity.text, at))
        return float(np.linalg.norm(terms))

    def estimate(self, constraints: Sequence[Constraint]) -> tuple[float, np.ndarray]:
        """The objective and the point under new limits, if the same constraints stay active.

        The objective is f + r . db (eq. 6.5). The point moves by dx (eq. 6.3 and 6.4), where

            | H  A' | | dx |   | 0  |
            | A  0  | | dr | = | db |

        H (d, d) is the Lagrangian's Hessian. A has a row grad g_i for each binding constraint, and
        one with db = 0 for each wall and discrete variable. H and the rows are scaled to unit size,
        which leaves dx as it is. Rows may be dependent, hence least squares.
        """
        shifts = np.zeros(len(self.sides))
        for i in np.flatnonzero(self.sides).tolist():
            old, new = self.problem.constraints[i], constraints[i]
            shifts[i] = new.upper - old.upper if self.sides[i] > 0 else new.lower - old.lower
        shifts[~np.isfinite(shifts)] = 0
        name = self.problem.objectives[0].quantity.text
        value = self.landscape.value(name, self.point[None])[0] + self.multipliers @ shifts
        binding = np.flatnonzero(self.multipliers)
        sizes = np.linalg.norm(self._normals[binding], axis=1)
        still = np.eye(len(self.point))[~self._movable]
        rows = np.vstack([self._normals[binding] / sizes[:, None], self._walls, still])
        hessian = self._hessian()
        hessian /= max(np.abs(hessian).max(), _TINY)
        system = np.block([[hessian, rows.T], [rows, np.zeros((len(rows), len(rows)))]])
        known = np.zeros(len(system))
        known[len(hessian) : len(hessian) + len(binding)] = shifts[binding] / sizes
        return float(value), self.point + np.linalg.lstsq(system, known)[0][: len(hessian)]

    def _hessian(self) -> np.ndarray:
        """Of the Lagrangian f - r . g, by one-sided differences of its slopes. Shape (d, d)."""
        steps = np.where(self.point > 0.5, -_STEP, _STEP)
        points = self.point + np.vstack([0 * steps, np.diag(steps)])
        slopes = self._slope(self.problem.objectives[0].quantity.text, points)
        for constraint, rate in zip(self.problem.constraints, self.multipliers, strict=True):
            if rate:
                slopes -= rate * self._slope(constraint.quantity.text, points)
        hessian = (slopes[1:] - slopes[0]) / steps[:, None]
        return (hessian + hessian.T) / 2
