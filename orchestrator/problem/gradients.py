"""The solver's slopes of its outputs, and from them those of any expression.

An output of shape (...) has slopes of shape (..., r), by the r real variables in their own units.
NaN stands for one that is not known.
"""

import math
from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError
from .expressions.arrays import ShapeError, as_operand
from .expressions.expression import Expression
from .results.history import History
from .space import Design, Space
from .values import NamedValues
from .variables.kinds import Numeric, freed

DOUBTED = "doubted_"
"""With an output's name, a key of the method's state while the search does without its slopes."""
_NUDGE = 1e-6
"""In the unit cube. Rounding and curvature then each cost about a millionth of a slope."""


def real_variables(space: Space) -> dict[str, Numeric]:
    """A fixed one stays among them, so that fixing it changes nothing for the solver."""
    free = {name: freed(variable) for name, variable in space.variables.items()}
    return {n: v for n, v in free.items() if isinstance(v, Numeric) and math.isinf(v.levels)}


def width_at(variable: Numeric, value: float) -> float:
    """d value / d place in the unit cube."""
    return (
        value * math.log(variable.high / variable.low)
        if variable.log
        else variable.high - variable.low
    )


def parse_gradients(table: Any, space: Space, taken: Collection[str]) -> dict[str, str]:
    if not (isinstance(table, Mapping) and all(isinstance(n, str) for n in table.values())):
        raise InputError('expected a table, as in { drag = "drag_slopes" }.')
    if table and not real_variables(space):
        raise InputError("slopes are by the real variables, and there are none. Remove them.")
    for output, holder in table.items():
        if clash := next((name for name in (output, holder) if name in taken), None):
            message = f"{clash!r} is not an output. Those of expressions follow by the chain rule."
            raise InputError(message, (output,))
        if holder in table or list(table.values()).count(holder) > 1:
            raise InputError(f"{holder!r} is used twice. Give these slopes a name.", (output,))
    return dict(table)


def slopes_among(problem: NamedValues, outputs: Mapping[str, Any]) -> dict[str, np.ndarray]:
    """By their own names, each in its shape. A flat list of the right length will do."""
    count, found = len(real_variables(problem.space)), {}
    for output, holder in problem.gradients.items():
        if outputs.get(holder) is None or output not in outputs:
            continue
        shape = (*np.shape(outputs[output]), count)
        try:
            slopes = np.array(outputs[holder], dtype=float)
        except (OverflowError, TypeError, ValueError):
            raise ShapeError(f"the slopes {holder!r} are not an array of numbers.") from None
        slopes = np.where(np.isfinite(slopes), slopes, np.nan)
        if np.isnan(slopes).all():
            continue
        is_flat = slopes.squeeze().ndim < 2 or slopes.shape[-1] == count
        if slopes.size != math.prod(shape) or not is_flat:
            hint = ' A reader of text needs take = "all".' * (slopes.size == 1)
            raise ShapeError(
                f"the slopes {holder!r} have the shape {slopes.shape}, and should have {shape}: "
                f"that of {output!r}, then one for each real variable.{hint}"
            )
        found[holder] = slopes.reshape(shape)
    return found


class Nudged:
    """One result, then copies with each real variable moved a little and the outputs following.

    Any expression's differences over those are its slopes, by the chain rule.
    """

    def __init__(self, problem: NamedValues, design: Design, outputs: Mapping[str, Any]) -> None:
        self._problem, self._design, self._outputs = problem, design, outputs
        self._reals = real_variables(problem.space)
        self._axes = [i for i, name in enumerate(problem.space.variables) if name in self._reals]
        try:
            self._slopes = slopes_among(problem, outputs)
        except ShapeError:  # they are from before the variables were changed
            self._slopes = {}
        self._steps = np.array(
            [
                -_NUDGE if 2 * float(design[n]) > v.low + v.high else _NUDGE
                for n, v in self._reals.items()
            ]
        )

    @classmethod
    def of(cls, problem: NamedValues, history: History, row: int) -> "Nudged":
        return cls(problem, history.design(row), history.result(row))

    @cached_property
    def _values(self) -> dict[str, Any]:
        given = {k: as_operand(v) if np.ndim(v) else v for k, v in self._outputs.items()}
        given |= {name: np.full(1 + len(self._reals), v) for name, v in self._design.items()}
        moves = np.zeros(len(self._reals))
        for i, (name, v) in enumerate(self._reals.items()):
            moves[i] = self._steps[i] * width_at(v, float(self._design[name]))
            given[name] = self._design[name] + moves[i] * (np.arange(-1, len(moves)) == i)
        for output, holder in self._problem.gradients.items():
            if holder in self._slopes:
                value = np.asarray(self._outputs[output])[..., None]
                given[output] = np.concatenate([value, value + self._slopes[holder] * moves], -1)
        return self._problem.values(given)

    def elements(self, expression: Expression) -> np.ndarray | None:
        """(elements, 1 + r). None unless each output in it has slopes."""
        holders = map(self._problem.gradients.get, self._problem.outputs_in(expression))
        if not self._slopes.keys() >= set(holders) or not self._values.keys() >= expression.names:
            return None
        value = np.atleast_1d(np.asarray(expression(self._values), dtype=float))
        width = 1 + len(self._reals)
        return np.broadcast_to(value, (*value.shape[:-1], width)).reshape(-1, width)

    def slopes(self, elements: np.ndarray) -> np.ndarray:
        """From (..., 1 + r) to (..., d), in the unit cube. NaN along a discrete variable."""
        found = np.full((*elements.shape[:-1], self._problem.space.dimension), np.nan)
        with np.errstate(all="ignore"):
            found[..., self._axes] = (elements[..., 1:] - elements[..., :1]) / self._steps
        return np.where(np.isfinite(found), found, np.nan)
