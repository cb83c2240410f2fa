"""The results as a table to model: of the outputs, or of expressions where those are too many."""

from collections.abc import Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ...problem.expressions.arrays import ShapeError
from ...problem.expressions.expression import Expression
from ...problem.problem import Problem
from ...problem.reach import lookups_in
from ...problem.results.history import History
from ...problem.results.ranking import Ranking
from ...problem.space import Columns, Space
from ...problem.uncertainty.statistics import NoStatistics, check_elements
from ...problem.variables.kinds import Numeric, Variable, freed
from ..observations import alternate_with_scatter, classify_results

MOST_ELEMENTS = 300
"""Of an output. Of a longer one, the expressions that use it are modelled in its place."""
_MOST_RESULTS = 400


@dataclass(frozen=True)
class Observed:
    space: Space
    """Its bounds are the results' own, so that each input spans about 1."""
    points: np.ndarray
    parts: Mapping[str, np.ndarray]
    """By name or text, (..., n)."""
    failed: np.ndarray
    """The points of the runs that did."""
    latest: Columns
    """Of the results, the last first."""

    @classmethod
    def of(cls, problem: Problem, history: History, subjects: Collection[Expression]) -> Self:
        """With all that the `subjects` need."""
        _, usable, failed = classify_results(problem, history)
        needed = sorted(set().union(*map(problem.outputs_in, subjects)))
        rows = np.flatnonzero(usable)[::-1]
        rows = rows[np.argsort(Ranking.of(problem, history).rank[rows], kind="stable")]
        given = {
            row: history.result(row)
            for row in alternate_with_scatter(rows)[:_MOST_RESULTS].tolist()
        }
        given = {row: outputs for row, outputs in given.items() if outputs.keys() >= set(needed)}
        stacks = {name: _stacked([outputs[name] for outputs in given.values()]) for name in needed}
        parts = {name: stack for name, stack in stacks.items() if stack is not None}
        unmodelled = set(needed) - parts.keys()
        for subject in subjects if given else ():
            # A predicted curve may end early, or turn back, where no real one does.
            own = problem.outputs_in(subject)
            if own & unmodelled or (own and any(lookups_in(problem, subject))):
                each = [_elements(problem, subject, history, *item) for item in given.items()]
                parts[subject.text] = _part(problem, subject, each)
        rows, everywhere = np.array(list(given), dtype=int), history.variables
        space = _spanning(
            problem.space, history.take(np.r_[rows, np.flatnonzero(failed)]).variables
        )
        points = space.encode(everywhere)
        return cls(
            space, points[rows], parts, points[failed], history.take(np.sort(rows)[::-1]).variables
        )

    @property
    def table(self) -> np.ndarray:
        """(n, k)."""
        count = len(self.points)
        return np.vstack(
            [np.zeros((0, count)), *(p.reshape(-1, count) for p in self.parts.values())]
        ).T

    def named(self, table: np.ndarray) -> dict[str, np.ndarray]:
        """From (m, k) to parts of shape (..., m)."""
        ends = np.cumsum([part[..., 0].size for part in self.parts.values()], dtype=int)
        return {
            name: columns.reshape(*part.shape[:-1], len(table))
            for (name, part), columns in zip(
                self.parts.items(), np.split(table.T, ends), strict=False
            )
        }


def _elements(
    problem: Problem, subject: Expression, history: History, row: int, outputs: Mapping[str, Any]
) -> np.ndarray:
    with suppress(ShapeError):
        return np.asarray(problem.elements(subject, history.design(row), outputs), dtype=float)
    raise ValueError(f"{subject.text} cannot be computed for every result")


def _part(problem: Problem, subject: Expression, each: list[np.ndarray]) -> np.ndarray:
    """(..., n). A limit with no statistic needs only an array's least and greatest elements."""
    if (stack := _stacked(each)) is not None:
        return stack
    uncertainty = problem.uncertainty
    if uncertainty and subject not in uncertainty.by_element:
        return np.transpose([(np.min(value), np.max(value)) for value in each])
    if len({value.shape for value in each}) > 1:
        raise NoStatistics.of(subject, "its shape changes from run to run")
    check_elements(subject, each[0].size)
    return np.stack(each, axis=-1)


def _stacked(values: list[Any]) -> np.ndarray | None:
    is_alike = len({np.shape(value) for value in values}) == 1
    return np.stack(values, axis=-1) if is_alike and np.size(values[0]) <= MOST_ELEMENTS else None


def _spanning(space: Space, columns: Columns) -> Space:
    variables: dict[str, Variable] = {}
    for name, variable in space.variables.items():
        variables[name] = free = freed(variable)
        if isinstance(free, Numeric):
            has_varied = len(columns[name]) and np.ptp(columns[name]) > 0
            ends = (
                (columns[name].min(), columns[name].max()) if has_varied else (free.low, free.high)
            )
            variables[name] = Numeric(float(ends[0]), float(ends[1]), log=free.log and ends[0] > 0)
    return Space(variables, space.vectors)
