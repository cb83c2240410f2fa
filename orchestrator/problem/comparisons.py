"""What the cheap constraints need beyond their limits: exact values, and room for rounding."""

import ast
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from .constraints import Constraint
from .expressions.expression import Expression
from .values import NamedValues
from .variables.kinds import Numeric

_PROBES = 8
"""Arbitrary designs, at which the constraints are tried."""
_BESIDE_A_LIMIT, _BESIDE_A_TEST = 1e-7, 1e-2
"""As shares of a range. The second is wide, since `x > 0.001` is a way to write `x != 0`."""
_OF_STEPS, _OF_REALS = 1e-12, 1e-10
"""Shares of a quantity's usual distance from its limit: far less than a step, and within the
reach of Newton's method."""
_OF_TERMS = 8 * np.finfo(float).eps
"""A share of a sum's largest term, whose rounding stays where the terms cancel."""
_EXACT_BELOW = 2.0**53
"""Whole numbers have no rounding up to here."""


def nodes_of(named: NamedValues, expression: Expression) -> Iterator[ast.AST]:
    """Those of the derived values that it uses too."""
    waiting, seen = [expression], set[str]()
    while waiting:
        expression = waiting.pop()
        yield from ast.walk(expression.tree)
        new = sorted((expression.names & named.derived.keys()) - seen)
        seen.update(new)
        waiting += [named.derived[name] for name in new]


def _names_in(named: NamedValues, constraint: Constraint) -> set[str]:
    return {node.id for node in nodes_of(named, constraint.quantity) if isinstance(node, ast.Name)}


def inner_comparisons(named: NamedValues, constraints: Sequence[Constraint]) -> list[ast.Compare]:
    """Those within a quantity, as in `sum(x > 0) <= 3`, each with two sides."""
    return [
        ast.Compare(left, [op], [right])
        for constraint in constraints
        for node in nodes_of(named, constraint.quantity)
        if isinstance(node, ast.Compare)
        for op, (left, right) in zip(
            node.ops, pairwise([node.left, *node.comparators]), strict=True
        )
    ]


def as_rows(value: Any, count: int) -> np.ndarray:
    """An expression's value for `count` designs, as (elements, designs)."""
    value = np.asarray(value)
    return np.broadcast_to(value, (*value.shape[:-1], count)).reshape(-1, count)


def with_rounding(named: NamedValues, constraint: Constraint) -> Constraint:
    """With room for rounding, measured on the quantity itself, so that units do not matter.

    Steps land on a limit exactly, so 0.1 + 0.2 must count as 0.3. Reals need it only to be equal.
    """
    space = named.space
    reals = {name.partition("[")[0] for name in np.array([*space.variables])[space.continuous]}
    has_reals = bool(_names_in(named, constraint) & reals)
    if has_reals and not constraint.equality:
        return constraint
    values = named.values(_probes(named))
    found = np.asarray(constraint.quantity(values), dtype=float)
    terms = [np.asarray(term(values), dtype=float) for term in _terms(named, constraint.quantity)]
    size = max(map(_usual_size, terms))
    limit = min(constraint.lower, constraint.upper, key=abs)
    room = (_OF_REALS if has_reals else _OF_STEPS) * _usual_size(found - limit) + _OF_TERMS * size
    if has_reals:
        return constraint.widened(room)
    is_exact = size < _EXACT_BELOW and not any((np.nan_to_num(term) % 1).any() for term in terms)
    return constraint if is_exact else replace(constraint, rounding=room)


def _terms(named: NamedValues, quantity: Expression) -> list[Expression]:
    """The quantity, and all that is added or subtracted to make it."""
    found = [quantity]
    for term in found:  # grows on the way
        match term.tree:
            case ast.Name(name) if name in named.derived:
                parts = [named.derived[name].tree]
            case ast.BinOp(left, ast.Add() | ast.Sub(), right):
                parts = [left, right]
            case ast.Call(ast.Name("abs" | "diff" | "sum" | "mean" | "min" | "max"), arguments):
                parts = arguments
            case ast.UnaryOp(ast.USub(), operand):
                parts = [operand]
            case _:
                parts = []
        found += [part for part in map(Expression.of, parts) if part not in found]
    return found


def _usual_size(value: np.ndarray) -> float:
    """The median over the probes. Of an array, that of the element for which it is least."""
    sizes = np.abs(as_rows(value, _PROBES))
    sizes = np.ma.masked_where(~np.isfinite(sizes) | (sizes == 0), sizes)
    return float(np.ma.median(sizes, axis=1).min()) if sizes.count() else 0.0


def special_values(
    named: NamedValues, constraints: Sequence[Constraint]
) -> dict[str, tuple[float, ...]]:
    """For each real variable, the values that the constraints treat unlike those beside them.

    Zero is one in `a == 0 or a >= 2`, and in `sum(x > 0) <= 3`. Chance would never find it.
    """
    known, found = named.values({}), {}
    tests, numbers = [], {0.0}
    for node in inner_comparisons(named, constraints):
        for side in map(Expression.of, (node.left, *node.comparators)):
            if side.names <= known.keys() and np.asarray(side(known)).dtype.kind != "U":
                tests.append(Expression.of(node))
                if isinstance(node.ops[0], ast.Eq | ast.NotEq):
                    numbers.update(np.ravel(side(known)).tolist())
    probes, uses = _probes(named), [(c, _names_in(named, c)) for c in constraints]
    for name, variable in named.space.variables.items():
        own = [constraint for constraint, names in uses if name.partition("[")[0] in names]
        if own and isinstance(variable, Numeric) and np.isinf(variable.levels):
            tried = np.array(sorted({*numbers, variable.low, variable.high}))
            tried = tried[variable.contains(tried)]
            special = _are_special(named, own, tests, probes, name, variable, tried)
            if special.any():
                found[name] = tuple(tried[special].tolist())
    return found


def _are_special(
    named: NamedValues,
    constraints: Sequence[Constraint],
    tests: Sequence[Expression],
    probes: Mapping[str, np.ndarray],
    name: str,
    variable: Numeric,
    tried: np.ndarray,
) -> np.ndarray:
    """Each value is set in every probe, and so are its four neighbours: (values, 5, probes)."""
    offsets = np.outer([_BESIDE_A_LIMIT, _BESIDE_A_TEST], [-1, 1]).ravel()
    beside = variable.encode(tried)[:, None] + offsets
    beside = variable.decode(np.where((beside < 0) | (beside > 1), beside - 2 * offsets, beside))
    column = np.repeat(np.column_stack([tried, beside]), _PROBES)
    columns = {key: np.resize(values, len(column)) for key, values in probes.items()}
    values = named.values(columns | {name: column})

    def table(value: Any) -> np.ndarray:
        return as_rows(value, len(column)).reshape(-1, len(tried), 5, _PROBES).swapaxes(0, 2)

    special = np.zeros(len(tried), dtype=bool)
    for constraint in constraints:
        excess = table(constraint.excess(np.asarray(constraint.quantity(values), dtype=float)))
        special |= ((excess[0] <= 0) & (excess[1] > 0) & (excess[2] > 0)).any(axis=(1, 2))
    for test in tests:
        truth = table(test(values) == 1)
        special |= ((truth[0] != truth[3]) & (truth[0] != truth[4])).all(axis=2).any(axis=1)
    return special


def _probes(named: NamedValues) -> dict[str, np.ndarray]:
    """With no variable at rest, and each from end to end of its range."""
    rng = np.random.default_rng(0)
    return {
        name: variable.decode((rng.permutation(_PROBES) + rng.random(_PROBES)) / _PROBES)
        for name, variable in named.space.variables.items()
    }
