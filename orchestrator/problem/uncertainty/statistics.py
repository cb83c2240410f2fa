"""`expected`, `deviation`, `quantile` and `chance`, as they stand in expressions."""

import ast
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ... import limits
from ...errors import InputError
from ..expressions.arrays import ShapeError
from ..expressions.evaluating import STATISTICS
from ..expressions.expression import Expression


@dataclass(frozen=True)
class Statistic:
    text: str
    kind: str
    operand: Expression
    """Of a chance it is the *margin*, which is positive just where the event happens."""
    level: float = 0.5
    """Of a quantile."""
    crash: float = 0.0
    """1 if a run that would fail counts as one with a positive margin; -1 if as a negative one."""
    is_sided: bool = False
    """Whether the objectives and constraints say which of those counts against the design."""
    limit: float = 0.0
    """What a failed run's operand is taken to pass."""
    is_margin: bool = False
    """Whether only the operand's sign matters."""


class NoStatistics(ShapeError):
    """An array cannot have a statistic for each element. More runs would not mend that."""

    @classmethod
    def of(cls, operand: Expression, why: str) -> Self:
        return cls(
            f"a statistic of {operand.text!r} is one for each element, and {why}. Reduce it inside "
            f"the statistic, as in max({operand.text}) or min({operand.text}), or take a slice."
        )


def check_elements(operand: Expression, size: int) -> None:
    if size > (most := limits.STATISTIC_ELEMENTS):
        raise NoStatistics.of(operand, f"it has {size:,}, past the limit of {most:,}")


def statistics_in(tree: ast.AST, constants: Mapping[str, Any]) -> Iterator[Statistic]:
    for call in calls_in(tree):
        kind, text, operand = ast.unparse(call.func), ast.unparse(call), call.args[0]
        if any(calls_in(operand)):
            raise InputError(f"{text!r} has one statistic inside another. Take it out.")
        if kind == "chance":
            yield Statistic(
                text, kind, Expression.of(_margin(operand, text)), crash=1.0, is_margin=True
            )
        elif kind == "quantile":
            yield Statistic(
                text, kind, Expression.of(operand), _level(call.args[1], constants, text)
            )
        else:
            yield Statistic(text, kind, Expression.of(operand))


def calls_in(tree: ast.AST) -> Iterator[ast.Call]:
    """The outermost ones."""
    if isinstance(tree, ast.Call) and ast.unparse(tree.func) in STATISTICS:
        yield tree
    else:
        for child in ast.iter_child_nodes(tree):
            yield from calls_in(child)


def has_statistic(text: Any) -> bool:
    """A text that cannot be parsed has none. It is refused in its place."""
    if isinstance(text, str) and any(name in text for name in STATISTICS):
        with suppress(InputError):
            return any(calls_in(Expression.parse(text).tree))
    return False


def names_outside(tree: ast.AST) -> set[str]:
    """Those that stand in no statistic, and so have their nominal values."""
    if isinstance(tree, ast.Call):
        is_statistic = ast.unparse(tree.func) in STATISTICS
        return set() if is_statistic else set().union(*map(names_outside, tree.args))
    own = {tree.id} if isinstance(tree, ast.Name) else set()
    return own.union(*map(names_outside, ast.iter_child_nodes(tree)))


def _level(tree: ast.expr, constants: Mapping[str, Any], text: str) -> float:
    level = Expression.of(tree)
    value = np.asarray(level(constants) if level.names <= constants.keys() else np.nan)
    if value.size != 1 or value.dtype.kind != "f" or not 0 < value.item() < 1:
        raise InputError(f"the level in {text!r} must be a constant between 0 and 1, such as 0.99.")
    return float(value.item())


def _margin(event: ast.expr, text: str) -> ast.expr:
    def joined(function: str, parts: list[ast.expr]) -> ast.expr:
        return parts[0] if len(parts) == 1 else ast.Call(ast.Name(function), parts, [])

    match event:
        case ast.BoolOp(op, children):
            parts = [_margin(child, text) for child in children]
            return joined("min" if isinstance(op, ast.And) else "max", parts)
        case ast.UnaryOp(ast.Not(), child):
            return ast.UnaryOp(ast.USub(), _margin(child, text))
        case ast.Compare(left, ops, others) if all(
            isinstance(op, ast.Lt | ast.LtE | ast.Gt | ast.GtE) for op in ops
        ):
            parts = [
                ast.BinOp(a, ast.Sub(), b)
                if isinstance(op, ast.Gt | ast.GtE)
                else ast.BinOp(b, ast.Sub(), a)
                for a, op, b in zip([left, *others], ops, others, strict=False)
            ]
            return joined("min", parts)
    raise InputError(f"{text!r} needs an inequality, as in chance(stress > 250).")
