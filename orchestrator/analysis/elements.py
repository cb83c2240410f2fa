"""One design's arrays, element by element, and where each comes nearest to its limit."""

import ast
import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..problem.axes import ANY, Axes
from ..problem.constraints import Constraint
from ..problem.expressions.arrays import ShapeError
from ..problem.expressions.evaluating import indices_of
from ..problem.expressions.expression import Expression
from ..problem.problem import Problem
from ..problem.results.evaluation import Evaluation
from ..problem.space import Columns, Design
from ..store.folder import Damaged, ResultsFolder

_REDUCTIONS = ("sum", "mean", "rms", "norm", "min", "max")


@dataclass(frozen=True)
class Comparison:
    """A constraint on an array, as the user wrote it. The arrays have one shape."""

    constraint: Constraint
    name: str
    values: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    margins: np.ndarray
    """Negative where a limit is broken."""
    cases: list[str]
    """Their names, if the first axis runs over the load cases."""

    @property
    def worst(self) -> tuple[int, ...]:
        return tuple(map(int, np.unravel_index(self.margins.argmin(), self.margins.shape)))

    @property
    def place(self) -> str:
        """Of the worst element, as in "element 7, case gust"."""
        index = self.worst[bool(self.cases) :]
        parts = [f"element {index[0] if len(index) == 1 else list(index)}"] if index else []
        return ", ".join(parts + ([f"case {self.cases[self.worst[0]]}"] if self.cases else []))

    @property
    def verdict(self) -> str:
        if (margin := self.margins[self.worst]) >= 0:
            return f"{margin:.3g} inside the limit at {self.place}"
        broken = f"{(self.margins < 0).sum():,} of {self.margins.size:,}"
        return f"{-margin:.3g} past the limit at {self.place} ({broken} broken)"

    def __str__(self) -> str:
        return f"{self.name} = {self.values[self.worst]:.6g}, which is {self.verdict}"


@dataclass(frozen=True)
class Elements:
    problem: Problem
    design: Design
    outputs: Mapping[str, Any]
    """The numbers and the arrays."""
    axes: Axes

    @classmethod
    def read(cls, problem: Problem, row: Evaluation, folder: ResultsFolder | None) -> "Elements":
        arrays = {}
        if folder and row.status == "ok":
            with suppress(Damaged):  # it must not hide the rest
                arrays = folder.arrays_of(row, problem)
        outputs = {} if row.outdated else {**row.outputs, **arrays}
        return cls(problem, row.design, outputs, json.loads(row.axes))

    def of(self, quantity: Expression) -> np.ndarray | None:
        """None if an output is missing, or the arrays do not fit it, or it is not numbers."""
        if not self.problem.outputs_in(quantity) <= self.outputs.keys():
            return None
        try:
            value = np.asarray(self.problem.elements(quantity, self.design, self.outputs))
        except ShapeError:
            return None
        return value.astype(float) if value.dtype.kind in "biuf" else None

    def comparisons(self) -> list[Comparison]:
        """One for each constraint on an array that this design has."""
        return [found for c in self.problem.constraints if (found := self.comparison(c))]

    def comparison(self, constraint: Constraint) -> Comparison | None:
        quantity = limited_array(self.problem, constraint)
        values = self.of(quantity)
        if values is None or values.size < 2 or not np.isfinite(values).all():
            return None
        margins, cases = 0 - constraint.excess(values), self.cases_of(quantity)
        name, lower, upper = quantity.text, constraint.lower, constraint.upper
        if side := self._side_of_the_design(constraint, quantity):
            node, sign = side
            # The second term gives it the quantity's shape.
            zeros = ast.BinOp(ast.Constant(0), ast.Mult(), quantity.tree)
            own = self.of(Expression.of(ast.BinOp(node, ast.Add(), zeros)))
            assert own is not None
            limit = own - sign * values
            lower, upper = (limit + sign * end for end in (lower, upper)[::sign])
            name, values = ast.unparse(node), own
        lowers, uppers = (np.broadcast_to(end, values.shape) for end in (lower, upper))
        return Comparison(constraint, name, values, lowers, uppers, margins, cases)

    def _side_of_the_design(
        self, constraint: Constraint, quantity: Expression
    ) -> tuple[ast.expr, int] | None:
        """`stress <= allowed` is kept as `stress - allowed <= 0`: `stress`, and its sign there."""
        match quantity.tree:
            case ast.BinOp(left, ast.Sub(), right) if compares_with_zero(constraint):
                first, second = (dependence(self.problem, side) for side in (left, right))
                return (right, -1) if second > first else (left, 1)
        return None

    def cases_of(self, quantity: Expression) -> list[str]:
        """The load cases, if the quantity's first axis runs over them."""
        cases = list(self.problem.cases)
        if not cases or not self._keeps_cases(quantity.tree):
            return []
        values = self.of(quantity)
        return cases if values is not None and values.shape[:1] == (len(cases),) else []

    def _keeps_cases(self, node: ast.AST) -> bool:
        problem = self.problem
        match node:
            case ast.Name(name) if name in problem.derived:
                return self._keeps_cases(problem.derived[name].tree)
            case ast.Name(name) if name in problem.names:
                return name in problem.case_constants
            case ast.Name(name):
                is_by_case = "cases" in self.axes.get(name, self.axes.get(ANY, {}))
                return is_by_case and np.shape(self.outputs.get(name, 0))[:1] == (
                    len(problem.cases),
                )
            case ast.Subscript(base, index):
                return indices_of(index)[0] == slice(None) and self._keeps_cases(base)
            case ast.Call(ast.Name(name), arguments):
                reduces = name in _REDUCTIONS and len(arguments) == 1
                return not reduces and any(map(self._keeps_cases, arguments))
            case ast.List():
                return False
        return any(map(self._keeps_cases, ast.iter_child_nodes(node)))


def limited_array(problem: Problem, constraint: Constraint) -> Expression:
    """The constraint's quantity. But `max(stress) <= 250` limits every element of `stress`."""
    match defined(problem, constraint.quantity.tree):
        case ast.Call(ast.Name("max"), [inner]) if np.isinf(constraint.lower):
            return Expression.of(inner)
        case ast.Call(ast.Name("min"), [inner]) if np.isinf(constraint.upper):
            return Expression.of(inner)
    return constraint.quantity


def compares_with_zero(constraint: Constraint) -> bool:
    """On one side only. A strict limit lies one rounding step from zero."""
    ends = np.abs([constraint.lower, constraint.upper])
    return bool(np.isinf(ends.max()) and ends.min() < np.finfo(float).tiny)


def defined(problem: Problem, node: ast.expr) -> ast.expr:
    """What a derived value's name stands for; any other node as it is."""
    while isinstance(node, ast.Name) and node.id in problem.derived:
        node = problem.derived[node.id].tree
    return node


def dependence(problem: Problem, node: ast.expr) -> int:
    """2 if it needs an output, 1 if it needs only variables, and 0 if it is given."""
    expression = Expression.of(node)
    if problem.outputs_in(expression):
        return 2
    return int(not expression.names <= problem.values({}).keys())


def nearest_to_limit(problem: Problem, constraint: Constraint, columns: Columns) -> np.ndarray:
    """(n,): each design's value; of an array, the element that is worst for this constraint."""
    least, greatest = problem.span(constraint.quantity, columns)
    is_lower: np.ndarray = constraint.excess(least) > constraint.excess(greatest)
    return np.asarray(np.where(is_lower, least, greatest))
