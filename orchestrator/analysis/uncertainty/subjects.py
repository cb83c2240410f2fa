"""What is reported on, and what is said about how far to believe it."""

import ast
from dataclasses import dataclass
from itertools import compress

import numpy as np

from ...errors import StudyError
from ...methods.modelling import FEWEST_RESULTS
from ...methods.uncertainty.answer import Verdict, columns_of
from ...methods.uncertainty.models import Models
from ...methods.uncertainty.observed import Observed
from ...problem.expressions.expression import Expression
from ...problem.problem import Problem
from ...problem.results.history import History
from ...problem.uncertainty.statistics import Statistic

_FAR, _OFTEN = 0.25, 0.02
"""A share of the runs' range of an input; and the share of parts that may be so far beyond it."""


@dataclass(frozen=True)
class Limited:
    """A statistic's operand is sign * (quantity - limit)."""

    quantity: Expression
    sign: float = 1.0
    limit: float = 0.0

    @classmethod
    def of(cls, statistic: Statistic) -> "Limited":
        if statistic.kind == "chance":
            match statistic.operand.tree:
                case ast.BinOp(left, ast.Sub(), ast.Constant(int() | float() as limit)):
                    return cls(Expression.of(left), 1.0, limit)
                case ast.BinOp(ast.Constant(int() | float() as limit), ast.Sub(), right):
                    return cls(Expression.of(right), -1.0, limit)
        return cls(statistic.operand)


def subjects(problem: Problem, history: History) -> list[Expression]:
    """One number each. Of an array it is the element on the side of its limit."""
    sides = [(o.quantity, 1.0) for o in problem.objectives]
    for c in problem.costly_constraints:
        sides += [(c.quantity, s) for s, end in ((-1, c.lower), (1, c.upper)) if np.isfinite(end)]
    if uncertainty := problem.uncertainty:
        sides += [(own.quantity, own.sign) for own in map(Limited.of, uncertainty.stated.values())]
        sides += [(part, 1.0) for part in uncertainty.nominal_parts if problem.outputs_in(part)]
    if problem.is_sweep:
        last = [history.arrays.get(row, {}) for row in np.flatnonzero(history.ok)[-1:].tolist()]
        names = [*history.outputs, *(name for arrays in last for name in arrays)]
        names = [name for name in names if name not in problem.gradients.values()]
        sides += [(Expression.parse(name), 1.0) for name in names if name.isidentifier()]
    found = [_one_number(problem, history, quantity, side) for quantity, side in sides]
    return list(dict.fromkeys(found))


def _one_number(
    problem: Problem, history: History, quantity: Expression, side: float
) -> Expression:
    for row in np.flatnonzero(history.ok)[-1:].tolist():
        design, outputs = history.design(row), history.result(row)
        is_given = problem.outputs_in(quantity) <= outputs.keys()
        if is_given and np.ndim(problem.elements(quantity, design, outputs)):
            return Expression.parse(f"{'max' if side > 0 else 'min'}({quantity.text})")
    return quantity


def fitted(problem: Problem, history: History, wanted: list[Expression]) -> Models:
    observed = Observed.of(problem, history, wanted)
    if len(observed.points) < FEWEST_RESULTS or not wanted:
        raise StudyError(f"this needs {FEWEST_RESULTS} successful runs or more. Run more.")
    return Models.fit(problem, observed)


def poor_models(models: Models) -> list[str]:
    return [
        f"The model of {name} is too poor to rely on: R² = {value:.2f}, from "
        f"{len(models.observed.points)} results. More runs may help."
        for name, value in models.poor.items()
    ]


def caveats(verdict: Verdict) -> list[str]:
    """What the intervals do not show."""
    forecast, models = verdict.forecast, verdict.forecast.models
    found, points = (
        poor_models(models),
        models.points(forecast.runs(columns_of(verdict.design)))[1:],
    )
    outside = (np.abs(points - 0.5) > 0.5 + _FAR).T @ forecast.samples.weights
    if far := [*compress(models.observed.space.variables, outside > _OFTEN)]:
        found.append(
            f"Many parts would have {', '.join(far)} far outside the range of the runs. "
            "The models only extrapolate there, and the intervals may not hold."
        )
    if models.success:
        share = float((models.success.mean(points) < 0) @ forecast.samples.weights)
        count = len(models.observed.failed)
        found.append(
            f"{count} run{'s' * (count > 1)} failed. By where they lie, a share of {share:.2g} of "
            "this design's runs would fail. Those count against it in each chance, and each "
            "interval allows for their values being unknown."
        )
    return found
