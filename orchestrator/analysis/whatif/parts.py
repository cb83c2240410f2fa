"""Constraints on arrays as constraints on single numbers, which are what the models predict.

An array's greatest element has a kink wherever another takes over, and an optimum tends to lie on
such kinks. So elements are modelled one by one where they are few enough.
"""

import ast
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import islice

import numpy as np

from ...errors import InputError, StudyError
from ...problem.constraints import Constraint
from ...problem.expressions.expression import Expression
from ...problem.problem import Problem
from ...store.database import Database
from ...store.folder import ResultsFolder
from ..elements import Elements, limited_array
from .limits import with_limits

_MOST_MODELLED = 30
"""Elements of one array on one side. Each takes two fits, while the user waits."""
_MOST_EXACT = 400
"""Elements of an array that needs no solver. Each is a constraint in the search."""
_MOST_SCREENED = 20_000_000
"""Values that are held at once, over all the results."""
_STRETCHES = (1.25, 1.5, 2.0, 3.0)
"""Factors on each result's difference from their mean, to see which element would be the worst."""
Index = tuple[int, ...]


class Parts:
    def __init__(self, database: Database, folder: ResultsFolder | None) -> None:
        self._problem, self._rows, self._folder = database.problem, database.evaluations, folder
        self._stored = database.history()
        self.history = replace(self._stored, extremes=dict(self._stored.extremes))
        """It gains each part's values, as a number that is computed from arrays."""
        self._costly = cache(self._read)

    @cached_property
    def array_names(self) -> set[str]:
        """The problem need not use them all, so one design's own are looked at too."""
        ran = [row for row in self._rows if row.status == "ok"]
        ran = [row for row in ran if row.origin != "imported"] or ran
        one = Elements.read(self._problem, ran[-1], self._folder).outputs if ran else {}
        used = set(self._problem.outputs) & self._stored.extremes.keys()
        return used | {name for name, value in one.items() if np.ndim(value)}

    def split(self, problem: Problem) -> tuple[Problem, list[int]]:
        """The same problem in single numbers, and which constraint each of its own came from."""
        parts = [self._parts(problem, constraint) for constraint in problem.constraints]
        owners = [i for i, own in enumerate(parts) for _ in own]
        constraints = [part for own in parts for part in own]
        same = constraints == problem.constraints
        return problem if same else with_limits(problem, constraints), owners

    def _parts(self, problem: Problem, constraint: Constraint) -> list[Constraint]:
        quantity, lower, upper = (
            limited_array(problem, constraint),
            constraint.lower,
            constraint.upper,
        )
        outputs = problem.outputs_in(quantity)
        if not outputs & self.array_names and not self._shape(quantity):
            return [constraint]
        parts_of = self._costly if outputs else self._cheap
        below = parts_of(quantity, -1) if np.isfinite(lower) else []
        above = parts_of(quantity, 1) if np.isfinite(upper) else []
        return [
            Constraint(
                constraint.text,
                part,
                lower if part in below else -np.inf,
                upper if part in above else np.inf,
            )
            for part in dict.fromkeys([*below, *above])
        ]

    def _shape(self, quantity: Expression) -> Index:
        """Of one that uses no array output."""
        space = self._problem.space
        design = space.designs(np.full((1, space.dimension), 0.5))[0]
        outputs = dict.fromkeys(self._problem.outputs_in(quantity), 1.0)
        return np.shape(self._problem.elements(quantity, design, outputs))

    def _cheap(self, quantity: Expression, side: int) -> list[Expression]:
        shape = self._shape(quantity)
        if np.prod(shape) > _MOST_EXACT:
            return [_extreme(quantity, side)]
        return [_element(quantity, index) for index in np.ndindex(shape)]

    def _read(self, quantity: Expression, side: int) -> list[Expression]:
        """Its parts under a lower limit, for a `side` of -1, or under an upper one, for 1."""
        extremes, shapes, worst = np.full(len(self._rows), np.nan), set(), set()
        for row, values in self._arrays(quantity):
            index = np.unravel_index((side * values).argmax(), values.shape)
            extremes[row] = values[index]
            shapes.add(values.shape)
            worst.add(tuple(map(int, index)))
        kept = self._stored.extremes.get(quantity.text)
        if kept is not None:  # they also serve for designs whose arrays are gone
            extremes = np.where(np.isnan(extremes), kept[int(side > 0)], extremes)
        if np.isnan(extremes).all():
            raise self._refusal(quantity)
        if shapes == {()} or (kept is not None and not (kept[2] > 0).any()):
            return [self._noted(quantity, extremes)]
        if len(shapes) != 1 or len(worst) > _MOST_MODELLED:
            return [self._noted(_extreme(quantity, side), extremes)]
        (shape,) = shapes
        if np.prod(shape) <= _MOST_MODELLED:
            return self._elements(quantity, [*np.ndindex(shape)])
        rising = [index for index in self._could_govern(quantity, side) if index not in worst]
        return self._elements(quantity, sorted([*worst, *rising][:_MOST_MODELLED]))

    def _could_govern(self, quantity: Expression, side: int) -> list[Index]:
        """Under another limit, an element that has never been the worst may take over."""
        arrays = (values for _, values in self._arrays(quantity))
        first = next(arrays)
        most = max(_MOST_SCREENED // first.size, 2)
        table = np.column_stack([values.ravel() for values in (first, *islice(arrays, most))])
        usual = table.mean(axis=1, keepdims=True)
        beyond = [(side * (usual + by * (table - usual))).argmax(axis=0) for by in _STRETCHES]
        order = dict.fromkeys(np.concatenate(beyond).tolist())
        return [tuple(map(int, np.unravel_index(flat, first.shape))) for flat in order]

    def _elements(self, quantity: Expression, indices: Sequence[Index]) -> list[Expression]:
        table = np.full((len(indices), len(self._rows)), np.nan)
        for row, values in self._arrays(quantity):
            table[:, row] = [values[index] for index in indices]
        parts = [_element(quantity, index) for index in indices]
        return list(map(self._noted, parts, table))

    def _noted(self, part: Expression, values: np.ndarray) -> Expression:
        self.history.extremes[part.text] = np.array([values, values, 0 * values])
        return part

    def _arrays(self, quantity: Expression) -> Iterator[tuple[int, np.ndarray]]:
        """One design at a time, since together they may not fit in memory."""
        for row in np.flatnonzero(self._stored.ok).tolist():
            values = Elements.read(self._problem, self._rows[row], self._folder).of(quantity)
            if values is not None and values.size and np.isfinite(values).all():
                yield row, values

    def _refusal(self, quantity: Expression) -> InputError | StudyError:
        for row in np.flatnonzero(self._stored.ok).tolist():
            found = Elements.read(self._problem, self._rows[row], self._folder)
            if self._problem.outputs_in(quantity) <= found.outputs.keys():
                # Raises the error that says what is wrong with the shapes, if anything is.
                self._problem.elements(quantity, found.design, found.outputs)
                return InputError(f"{quantity.text} is undefined for every design.")
        return StudyError(
            f"{quantity.text} needs the designs' arrays, and none was found. They belong in the "
            "folder `arrays`, beside study.h5."
        )


def _element(quantity: Expression, index: Index) -> Expression:
    sign = "+" * isinstance(quantity.tree, ast.List)  # a list itself takes no index
    return Expression.parse(f"({sign}{quantity.text})[{', '.join(map(str, index))}]")


def _extreme(quantity: Expression, side: int) -> Expression:
    return Expression.parse(f"{'max' if side > 0 else 'min'}({quantity.text})")
