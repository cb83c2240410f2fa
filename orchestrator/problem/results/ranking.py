"""Objectives, feasibility and rank, derived from the raw outputs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..problem import Problem
from .history import History

_LEAST_VIOLATION = 1e-300
"""A broken constraint must not underflow to zero, which means feasible."""


@dataclass(frozen=True)
class Ranking:
    objectives: np.ndarray
    """Shape (designs, objectives). Smaller is better: a maximised objective is negated."""
    violation: np.ndarray
    """Shape (designs,). NaN where there is no result.

    The sum over broken constraints of excess / median excess, so that their units do not matter.
    The median is over the designs that break that constraint.
    """

    @classmethod
    def of(cls, problem: Problem, history: History) -> "Ranking":
        columns = history.columns
        objectives = problem.measure([o.quantity for o in problem.objectives], columns)
        objectives *= [o.sign for o in problem.objectives]
        limited = problem.measure([c.quantity for c in problem.constraints], columns)
        usable = history.ok & ~np.isnan(np.hstack([objectives, limited])).any(axis=1)
        # Under uncertainty only a nominal design has a rank, and a run is not one.
        usable &= problem.space.contains(columns) & (problem.uncertainty is None)
        violation = np.where(usable, 0.0, np.nan)
        for constraint, values in zip(problem.constraints, limited.T, strict=True):
            excess = constraint.excess(values)
            broken = usable & (excess > 0)
            if broken.any():
                violation[broken] += np.maximum(
                    excess[broken] / np.median(excess[broken]), _LEAST_VIOLATION
                )
        if history.skipped is not None:
            violation[history.skipped & (violation == 0)] = 1.0
        objectives[~usable] = np.nan
        return cls(objectives, violation)

    @property
    def feasible(self) -> np.ndarray:
        return self.violation == 0

    @cached_property
    def front(self) -> np.ndarray:
        """The rows of the feasible designs that none dominates, by the first objective."""
        rows = np.flatnonzero(self.feasible)
        if not self.objectives[rows].size:
            return rows[:0]
        rows = rows[nondominated(self.objectives[rows])]
        return rows[np.argsort(self.objectives[rows, 0], kind="stable")]

    @cached_property
    def rank(self) -> np.ndarray:
        """1 is best. Feasible designs by Pareto layer, then the others by violation, then NaN."""
        rank = np.full(len(self.violation), np.nan)
        if self.objectives.shape[1] == 0:
            return rank
        rank[self.feasible] = _pareto_layers(self.objectives[self.feasible])
        infeasible = self.violation > 0
        last = rank[self.feasible].max(initial=0)
        rank[infeasible] = last + _pareto_layers(self.violation[infeasible, None])
        return rank


def nondominated(values: np.ndarray) -> np.ndarray:
    """Which rows no other dominates, when minimising: (n, objectives) to (n,). Ties all stay."""
    if values.shape[1] == 1 or len(values) < 2:
        return values[:, 0] == values[:, 0].min(initial=np.inf)
    import moocore  # only here, to keep `status` quick

    return moocore.is_nondominated(values, keep_weakly=True)


def _pareto_layers(values: np.ndarray) -> np.ndarray:
    """Non-dominated sorting (Hawe 2008, section 2.2.6): (n, objectives) to (n,), from 1."""
    if values.shape[1] == 1 or len(values) < 2:
        return np.unique(values[:, 0], return_inverse=True)[1] + 1
    import moocore

    layers = moocore.pareto_rank(values)
    return layers - layers.min() + 1
