"""How near an equality on an output must come. It is a share of a size, so units do not matter."""

import ast
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import InputError
from .constraints import Constraint
from .expressions.expression import Expression

DEFAULT_TOLERANCE = 1e-3
_LARGEST_SHARE = 0.1
"""A larger tolerance between two sides was probably meant in their units. It is a judgement."""
_OF_A_COUNT = 0.4
"""Leaves a whole number no other value."""


def banded(equality: Constraint, tolerance: float) -> Constraint:
    """With a band round its target. Two sides that both vary are compared by `mismatch`."""
    if equality.quantity.is_whole(()):
        return equality.widened(_OF_A_COUNT)
    if equality.sides:
        quantity = Expression.of(ast.Call(ast.Name("mismatch"), equality.sides, []))
        return Constraint(equality.text, quantity, -tolerance, tolerance, equality=True)
    return equality.widened(tolerance * (abs(equality.upper) or 1.0))


def doubts(
    equalities: Sequence[Constraint], stated: float | None, constants: Mapping[str, Any]
) -> Iterator[tuple[str, InputError]]:
    """The text of each equality that has no size to take a share of, and its refusal.

    A `stated` tolerance is in the units of a target of zero, unless it also serves as a share.
    """
    equalities = [c for c in equalities if not c.quantity.is_whole(())]
    is_a_share = any(c.sides or c.upper for c in equalities)
    for c in equalities:
        sides = [*map(Expression.of, c.sides)]
        if any(s.names <= constants.keys() and not np.all(s(constants)) for s in sides):
            why = "has a zero among its targets, which gives no size to judge by"
        elif sides and (stated or 0) > _LARGEST_SHARE:
            why = f"takes `tolerance` as a share of its sides, and {stated:g} is too large for one"
        elif not (sides or c.upper) and (stated is None or is_a_share):
            why = "has a target of zero, which gives no size to judge by"
        else:
            continue
        line = f'"abs({c.quantity.text}) <= {stated or DEFAULT_TOLERANCE:g}"'
        message = f"{c.text!r} {why}. Say how near is enough in its own units, as in {line}."
        yield c.text, InputError(message)
