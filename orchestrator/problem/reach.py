"""Expressions that reach past the end of a curve or of an array."""

import ast
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import compress
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import InputError, Place
from .comparisons import nodes_of
from .expressions.arrays import ShapeError, shape_of
from .expressions.evaluating import indices_of
from .expressions.expression import Expression
from .space import Design
from .uncertainty.statistics import has_statistic
from .values import NamedValues

if TYPE_CHECKING:
    from .problem import Problem

_TRIED = 64
"""Random designs at which a table is looked up before any run, and as many corners."""


def check_tables(problem: "Problem", places: Mapping[Place, list[Expression]]) -> None:
    """Refuse an `interp` of given values that some design would take past their ends."""
    lookups = [
        (place, expression)
        for place, expressions in places.items()
        for expression in expressions
        if "interp(" in expression.text and not problem.outputs_in(expression)
        if not has_statistic(expression.text)
    ]
    if not lookups:
        return
    points = np.random.default_rng(0).random((_TRIED, problem.space.dimension))
    designs = problem.space.designs(np.vstack([points.round(), points]))
    # A cheap constraint that is itself undefined must not hide the designs that make it so.
    breaks = np.zeros(len(designs), dtype=bool)
    elements = problem.cheap_elements(problem.space.columns(designs))
    for constraint, own in zip(problem.cheap_constraints, elements, strict=True):
        breaks |= (constraint.excess(own) > 0).any(axis=0)
    for design in compress(designs, ~breaks):
        values = problem.values_of_one(design, {})
        for place, expression in lookups:
            if reason := _why_undefined(problem, expression, values):
                raise InputError(f"{reason}. Or keep the designs within the curve.", place)


def short_curve(problem: "Problem", design: Design, outputs: Mapping[str, Any]) -> str | None:
    """Why an `interp` leaves an objective or a constraint undefined, if one does."""
    values = problem.values_of_one(design, outputs)
    reasons = (_why_undefined(problem, q, values) for q in problem.quantities.values())
    return next(filter(None, reasons), None)


def _why_undefined(
    named: NamedValues, quantity: Expression, values: Mapping[str, Any]
) -> str | None:
    if not (quantity.names <= values.keys() and _has_nan(quantity, values)):
        return None
    for call in lookups_in(named, quantity):
        at, x, y = parts = [*map(Expression.of, call.args)]
        if not _has_nan(Expression.of(call), values) or any(_has_nan(p, values) for p in parts):
            continue
        wanted, curve = np.asarray(at(values)), np.asarray(x(values))
        steps = np.diff(curve, axis=-2)
        if ((steps > 0).any(axis=-2) & (steps < 0).any(axis=-2)).any():
            return (
                f"interp() needs {x.text} to rise or fall throughout, and it turns back. "
                "Sort the curve, or take a part of it"
            )
        # Of several curves, as for load cases, the range that all of them cover.
        low, high = curve.min(axis=-2).max(), curve.max(axis=-2).min()
        farthest = wanted.flat[np.maximum(low - wanted, wanted - high).argmax()]
        level = f"min(max({at.text}, min({x.text})), max({x.text}))"
        return (
            f"interp() is asked for {farthest:g}, and {x.text} runs only from {low:g} to {high:g}. "
            f"If the curve does stay level past its ends, write interp({level}, {x.text}, {y.text})"
        )
    return None


def lookups_in(named: NamedValues, quantity: Expression) -> Iterator[ast.Call]:
    """Its calls of `interp`, with those of the derived values that it uses."""
    for node in nodes_of(named, quantity):
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "interp":
            yield node


def _has_nan(expression: Expression, values: Mapping[str, Any]) -> bool:
    with suppress(ShapeError):
        value = np.asarray(expression(values))
        return value.dtype.kind == "f" and bool(np.isnan(value).any())
    return False


def check_slices(named: NamedValues, quantity: Expression, values: Mapping[str, Any]) -> None:
    """Refuse the last 200 of an output's 30 values, where Python would take the 30."""
    for node in nodes_of(named, quantity):
        if not (isinstance(node, ast.Subscript) and ":" in ast.unparse(node.slice)):
            continue
        if named.outputs_in(base := Expression.of(node.value)):
            value = np.asarray(base(values))
            for key, length in zip(indices_of(node.slice), value.shape, strict=False):
                ends = (key.start, key.stop) if isinstance(key, slice) else ()
                if any(abs(end or 0) > length for end in ends):
                    raise ShapeError(
                        f"{ast.unparse(node)} reaches past the {shape_of(value)}. "
                        "To take all that there is, leave that end of the slice open."
                    )
