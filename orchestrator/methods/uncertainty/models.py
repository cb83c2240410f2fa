"""One model of every output, over the variables as built and the uncertain inputs together."""

import ast
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...problem.expressions.arrays import fitted
from ...problem.expressions.evaluating import FUNCTIONS
from ...problem.expressions.expression import Expression
from ...problem.problem import Problem
from ...problem.space import Columns
from ...problem.uncertainty.statistics import Statistic
from ...surrogates.embedding import Embedding
from ...surrogates.kriging.fitting import choose_parameters
from ...surrogates.kriging.likelihood import Sample
from ...surrogates.kriging.model import Kriging
from ...surrogates.shared.fitting import fit_shared
from ...surrogates.shared.model import SharedKriging
from ...surrogates.success import fit_success
from ...surrogates.validation import r_squared
from .observed import Observed

_MOST_TAILORED = 6
"""Values that are offered length scales of their own. The others may borrow those."""
_MOST_FAILURES = 200
_MOST_VALUES = 10_000_000
"""Predicted at once. With long arrays the samples are fewer, and the intervals allow for that."""
_POOR_BELOW = 0.9
"""Chandila's (2004) limit on R²."""


@dataclass(frozen=True)
class Models:
    problem: Problem
    observed: Observed
    model: SharedKriging
    success: Kriging | None
    """Positive where runs work. None if all have."""

    @classmethod
    def fit(cls, problem: Problem, observed: Observed) -> Self:
        space, points, embedding = observed.space, observed.points, Embedding.of(observed.space)
        table = observed.table if observed.parts else np.zeros((len(points), 1))
        some = np.unique(np.linspace(0, table.shape[1] - 1, _MOST_TAILORED).round().astype(int))
        tailored = {
            i: choose_parameters(Sample(embedding, points, table[:, i])) for i in some.tolist()
        }
        model = fit_shared(space, points.mean(axis=0), points, table, [], tailored)
        every, success = np.vstack([points, observed.failed[-_MOST_FAILURES:]]), None
        if len(observed.failed):
            success = fit_success(embedding, every, np.arange(len(every)) < len(points))
        return cls(problem, observed, model, success)

    def affordable(self, count: int) -> int:
        """That many samples, or else the power of two that the memory allows."""
        most = _MOST_VALUES // self.model.warped.shape[1]
        return count if count <= most else int(2 ** max(most.bit_length() - 1, 8))

    def points(self, runs: Columns) -> np.ndarray:
        return self.observed.space.encode(runs)

    def values(self, runs: Columns, warped: np.ndarray) -> dict[str, Any]:
        """All that expressions name, where the modelled values are `warped`, (runs, k)."""
        parts = self.observed.named(self.model.bends.backward(warped))
        with np.errstate(all="ignore"):
            # A derived value that has a model is not computed from another's two extremes.
            return self.problem.values({**parts, **runs}) | parts

    def of(self, subject: Expression, values: dict[str, Any], count: int) -> np.ndarray:
        """(..., count)."""
        is_modelled = subject.text in self.observed.parts
        value = np.atleast_1d(
            np.asarray(values[subject.text] if is_modelled else subject(values), float)
        )
        return np.broadcast_to(value, (*value.shape[:-1], count))

    def operand(self, statistic: Statistic, values: dict[str, Any], count: int) -> np.ndarray:
        """A statistic's operand, (..., count)."""
        operand = statistic.operand
        is_joined = statistic.is_margin and not isinstance(operand.tree, ast.BinOp)
        if not is_joined or operand.text in self.observed.parts:
            return self.of(operand, values, count)
        value = np.atleast_1d(self._joined(operand.tree, values))
        return np.broadcast_to(value, (*value.shape[:-1], count))

    def _joined(self, tree: ast.expr, values: dict[str, Any]) -> np.ndarray:
        """The margin of a joined event, with each of its own in deviations over the results.

        Otherwise one in pascals would hide one in metres from the search for likely failures.
        """
        match tree:
            case ast.Call(ast.Name(name), parts):
                return np.asarray(
                    FUNCTIONS[name](*fitted([self._joined(p, values) for p in parts]))
                )
            case ast.UnaryOp(_, part):
                return -self._joined(part, values)
        margin = Expression.of(tree)
        seen = np.ma.masked_invalid(np.asarray(margin(self.at_results), float))
        return np.asanyarray(margin(values)) / (float(np.ma.filled(seen.std(), 0)) or 1.0)

    @cached_property
    def at_results(self) -> dict[str, Any]:
        return self.values(self.observed.space.decode(self.observed.points), self.model.warped)

    @cached_property
    def poor(self) -> dict[str, float]:
        """R² of each part that is not well predicted when a result is left out."""
        guesses = self.observed.named(self.model.bends.backward(self.model.left_out()))
        found = {}
        for name, part in self.observed.parts.items():
            mean = part.mean(axis=-1, keepdims=True)
            if np.ptp(part - mean) > 0:
                found[name] = r_squared((part - mean).ravel(), (guesses[name] - mean).ravel())
        return {name: value for name, value in found.items() if not value >= _POOR_BELOW}
