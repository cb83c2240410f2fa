"""A constraint as limits on one quantity, which is the form that a surrogate can model."""

import ast
import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..errors import InputError
from .expressions.expression import Expression

_TRUE_ABOVE = 0.5
"""The limit on a comparison that is 0 or 1: midway, so a model of it may err either way."""


@dataclass(frozen=True)
class Constraint:
    """`lower <= quantity <= upper`, for every element if it is an array."""

    text: str
    quantity: Expression
    lower: float = -math.inf
    upper: float = math.inf
    equality: bool = False
    strict: tuple[bool, bool] = (False, False)
    """Whether each limit was given by > or <."""
    rounding: float = 0.0
    """A value this close to a limit counts as on it."""
    compared: bool = False
    """Whether it is an equality of two sides, neither of which is one given number."""

    @property
    def sides(self) -> list[ast.expr]:
        """Those that are `compared`. The quantity is their difference."""
        tree = self.quantity.tree
        return [tree.left, tree.right] if self.compared and isinstance(tree, ast.BinOp) else []

    @property
    def accepted(self) -> tuple[float, float]:
        """The limits, with the rounding allowed for."""
        below, above = (-self.rounding if strict else self.rounding for strict in self.strict)
        return self.lower - below, self.upper + above

    def excess(self, values: np.ndarray) -> np.ndarray:
        """max(lower - value, value - upper), element by element: positive outside the limits."""
        lower, upper = self.accepted
        with np.errstate(invalid="ignore"):
            excess = np.maximum(lower - values, values - upper)
        if not self.rounding:
            return excess
        return np.where((excess < 0) & (excess > -2 * self.rounding), 0.0, excess)

    def widened(self, by: float) -> "Constraint":
        return replace(self, lower=self.lower - by, upper=self.upper + by)


def parse_constraint(text: str, constants: Mapping[str, Any]) -> list[Constraint]:
    return _parts(text, Expression.parse(text).tree, constants)


def _parts(text: str, tree: ast.expr, constants: Mapping[str, Any]) -> list[Constraint]:
    if isinstance(tree, ast.BoolOp) and isinstance(tree.op, ast.And):
        return [part for child in tree.values for part in _parts(text, child, constants)]
    if _is_logical(tree) and not isinstance(tree, ast.Compare):
        return [Constraint(text, Expression.of(tree), lower=_TRUE_ABOVE)]
    if not isinstance(tree, ast.Compare):
        raise InputError(f"{text!r} compares nothing. Use <=, >= or ==, as in 'stress <= 250'.")
    sides = [tree.left, *tree.comparators]
    parts = [_compare(text, sides[i], op, sides[i + 1], constants) for i, op in enumerate(tree.ops)]
    if len(parts) == 2 and parts[0].quantity == parts[1].quantity:
        lower, upper = max(p.lower for p in parts), min(p.upper for p in parts)
        strict = (
            any(p.strict[0] and p.lower == lower for p in parts),
            any(p.strict[1] and p.upper == upper for p in parts),
        )
        parts = [Constraint(text, parts[0].quantity, lower, upper, lower == upper, strict)]
    if any(part.lower > part.upper for part in parts):
        raise InputError(f"no value can meet {text!r}. Check its limits.")
    return parts


def _is_logical(tree: ast.expr) -> bool:
    match tree:
        case ast.BoolOp(_, children):
            return all(map(_is_logical, children))
        case ast.UnaryOp(ast.Not(), child):
            return _is_logical(child)
    return isinstance(tree, ast.Compare)


def _compare(
    text: str, left: ast.expr, op: ast.cmpop, right: ast.expr, constants: Mapping[str, Any]
) -> Constraint:
    def constant(node: ast.expr) -> Any:
        side = Expression.of(node)
        if not side.names <= constants.keys():
            return None
        value = np.asarray(side(constants))
        return value.item() if value.ndim < 2 else None

    left_value, right_value = constant(left), constant(right)
    if all(Expression.of(side).names <= constants.keys() for side in (left, right)):
        raise InputError(f"{text!r} involves no variable and no output. Remove it.")
    if isinstance(op, ast.NotEq) or isinstance(left_value, str) or isinstance(right_value, str):
        return Constraint(text, Expression.of(ast.Compare(left, [op], [right])), lower=_TRUE_ABOVE)

    below = isinstance(op, ast.Lt | ast.LtE)
    if right_value is not None:
        quantity, limit = left, float(right_value)
    elif left_value is not None:
        quantity, limit, below = right, float(left_value), not below
    else:
        quantity, limit = ast.BinOp(left, ast.Sub(), right), 0.0
    if not math.isfinite(limit):
        raise InputError(f"the limit in {text!r} is too large, or undefined.")
    if isinstance(op, ast.Eq):
        has_sides = left_value is None and right_value is None
        return Constraint(text, Expression.of(quantity), limit, limit, True, compared=has_sides)
    if strict := isinstance(op, ast.Lt | ast.Gt):
        limit = math.nextafter(limit, -math.inf if below else math.inf)
    match quantity:
        case ast.Call(ast.Name("abs"), [inner]) if below:
            # The kink of abs() would spoil the surrogate just where the designs are feasible.
            return Constraint(
                text, Expression.of(inner), -limit, limit, limit == 0, (strict, strict)
            )
    if below:
        return Constraint(text, Expression.of(quantity), upper=limit, strict=(False, strict))
    return Constraint(text, Expression.of(quantity), lower=limit, strict=(strict, False))
