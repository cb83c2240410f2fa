"""What is to be optimised: variables, objectives and constraints."""

import ast
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from .. import limits
from ..errors import InputError, Place, suggest, within
from .comparisons import special_values, with_rounding
from .constraints import Constraint, parse_constraint
from .data import keys_in
from .equalities import DEFAULT_TOLERANCE, banded, doubts
from .expressions.arrays import ShapeError, TooLarge, shape_of
from .expressions.expression import BUILT_IN, Expression
from .fidelities import level_of
from .gradients import parse_gradients
from .reach import check_slices, check_tables
from .results.extremes import Extremes
from .space import Columns, Design
from .uncertainty.inputs import Inputs, without_scatter
from .uncertainty.parsing import parse_uncertainty
from .uncertainty.statistics import calls_in, check_elements, has_statistic
from .values import NamedValues, declare
from .variables.catalogue import Catalogue
from .variables.kinds import is_number


@dataclass(frozen=True)
class Objective:
    quantity: Expression
    sign: float
    """1 if it is minimised, -1 if it is maximised."""


class Problem(NamedValues):
    """Variables, objectives and constraints, written as in a study file.

    A name that is not a variable, a constant or a derived value is an output of the solver.
    An equality on an output holds within `tolerance`, 0.001 by default, as a share of its target.
    """

    def __init__(
        self,
        variables: Mapping[str, Any] | None = None,
        minimize: Sequence[str] | str = (),
        maximize: Sequence[str] | str = (),
        constraints: Sequence[str] | str = (),
        *,
        constants: Mapping[str, Any] | None = None,
        derived: Mapping[str, str] | None = None,
        tolerance: float | None = None,
        cases: Mapping[str, Mapping[str, Any]] | None = None,
        data: Mapping[str, Any] | None = None,
        fidelities: Mapping[str, Mapping[str, Any]] | None = None,
        gradients: Mapping[str, str] | None = None,
        uncertain: Mapping[str, Mapping[str, Any]] | None = None,
        estimate: Sequence[str] | str = (),
    ) -> None:
        texts = [t for part in (minimize, maximize, constraints, estimate) for t in _as_list(part)]
        is_uncertain = bool(uncertain or estimate) or any(map(has_statistic, texts))
        variables, scatter = without_scatter({} if variables is None else variables)
        with within("variables"):
            declared = declare(variables, fewest=0 if uncertain else 1)
        inputs = Inputs.parse(declared, scatter, uncertain or {})
        tables = inputs.tables if is_uncertain else variables
        super().__init__(tables, constants, derived, cases, data, fidelities, texts)
        if not (tolerance is None or (is_number(tolerance) and tolerance > 0)):
            raise InputError("expected a number above zero.", ("tolerance",))
        self._stated_tolerance = tolerance
        self.definition: dict[str, Any] = {
            "variables": {
                name: entry.definition() | ({"scatter": scatter[name]} if name in scatter else {})
                for name, entry in declared.items()
            },
            "minimize": _as_list(minimize),
            "maximize": _as_list(maximize),
            "constraints": _as_list(constraints),
            "constants": self.fidelities.shared,
            "derived": dict(derived or {}),
            "tolerance": float(tolerance or DEFAULT_TOLERANCE),
        }
        with within("gradients"):
            self.gradients = parse_gradients(gradients or {}, self.space, self.names)
        self.variable_tables = tables if is_uncertain else self.definition["variables"]
        """Of the space's own variables."""
        later: dict[str, Any] = {"gradients": self.gradients, "estimate": _as_list(estimate)}
        later["uncertain"] = {name: dict(table) for name, table in (uncertain or {}).items()}
        later |= {"cases": self.cases, "data": self.data, "fidelities": self.fidelities.tables}
        self.definition |= {key: part for key, part in later.items() if part}
        self._places: dict[Place, list[Expression]] = {
            ("derived", name): [expression] for name, expression in self.derived.items()
        }
        self._check_types()
        self.objectives = list(self._parse_objectives())
        self._equalities: list[Constraint] = []
        """Those on outputs, as they were stated."""
        self.constraints = list(self._parse_constraints())
        self.uncertainty = (
            parse_uncertainty(self, inputs, declared, self._places) if is_uncertain else None
        )
        self._check_types()
        if len(self.objectives) > limits.OBJECTIVES:
            message = f"at most {limits.OBJECTIVES} objectives. Make some of them constraints."
            raise InputError(message, ("minimize",))
        if self.uncertainty:
            own = [*map(self._with_rounding, self.uncertainty.constraints)]
            self.uncertainty = replace(self.uncertainty, constraints=own)
            self.objectives, self.constraints = [], []
        if self.fidelities and not self.objectives:
            message = "a sweep has no objective to choose the levels by. Run one for each level."
            raise InputError(message, ("fidelities",))
        self.constraints = [*map(self._with_rounding, self.constraints)]
        self.cheap_constraints = [c for c in self.constraints if not self.outputs_in(c.quantity)]
        self.space = replace(self.space, special=special_values(self, self.cheap_constraints))
        self.costly_constraints = [c for c in self.constraints if self.outputs_in(c.quantity)]
        goals: list[Objective | Constraint] = [*self.objectives, *self.costly_constraints]
        self.quantities = {goal.quantity.text: goal.quantity for goal in goals}
        for subject in self.uncertainty.subjects if self.uncertainty else ():
            self.quantities |= {subject.text: subject} if self.outputs_in(subject) else {}
        self.outputs = sorted(set().union(*map(self.outputs_in, self.quantities.values())))
        self._check_gradients()
        self._limits: dict[str, tuple[float, float]] = {}
        """For each quantity, the tightest of its constraints."""
        for c in self.constraints:
            lower, upper = self._limits.get(c.quantity.text, (-np.inf, np.inf))
            self._limits[c.quantity.text] = max(lower, c.lower), min(upper, c.upper)

    def __repr__(self) -> str:
        given = ", ".join(f"{key}={value!r}" for key, value in self.definition.items() if value)
        return f"Problem({given})"

    def changed(self, **parts: Any) -> "Problem":
        return Problem(**{**self.definition, "tolerance": self._stated_tolerance, **parts})

    def _parse_objectives(self) -> Iterator[Objective]:
        seen = set()
        for key, sign in (("minimize", 1.0), ("maximize", -1.0)):
            for i, text in enumerate(self.definition[key]):
                with within(key, i):
                    quantity = Expression.parse(text)
                    if quantity in seen:
                        raise InputError(f"{text!r} is an objective twice. Remove one.")
                seen.add(quantity)
                self._places[key, i] = [quantity]
                yield Objective(quantity, sign)

    def _parse_constraints(self) -> Iterator[Constraint]:
        fixed = self.values({})
        for i, text in enumerate(self.definition["constraints"]):
            with within("constraints", i):
                parts = parse_constraint(text, fixed)
            self._places["constraints", i] = [part.quantity for part in parts]
            for part in parts:
                if part.equality and self._is_costly(part):
                    self._equalities.append(part)
                    yield banded(part, self.definition["tolerance"])
                else:
                    yield part

    def _is_costly(self, constraint: Constraint) -> bool:
        return bool(self.outputs_in(constraint.quantity) or has_statistic(constraint.quantity.text))

    def _with_rounding(self, constraint: Constraint) -> Constraint:
        return constraint if self._is_costly(constraint) else with_rounding(self, constraint)

    @property
    def means(self) -> dict[str, float]:
        """Of the uncertain inputs. They serve where a user's design leaves one out."""
        return self.uncertainty.inputs.means if self.uncertainty else {}

    @property
    def is_sweep(self) -> bool:
        """Whether the sampling plan is all that there is to run."""
        return not (self.uncertainty.goals if self.uncertainty else self.objectives)

    @property
    def features(self) -> list[str]:
        """Those that a method must declare that it takes."""
        stated = [key for key in ("fidelities", "gradients") if key in self.definition]
        return stated + ["uncertainty"] * bool(self.uncertainty)

    def _check_gradients(self) -> None:
        if self.gradients and len(self.fidelities.levels) > 1:
            message = "these cannot yet be combined with [fidelities]. Remove one or the other."
            raise InputError(message, ("gradients",))
        for output, holder in self.gradients.items():
            if holder in self._outputs_used:
                message = (
                    f"{holder!r} holds slopes, which may be missing, so no expression can use it."
                )
                raise InputError(message, ("gradients", output))

    def _check_types(self) -> None:
        """An output's shape is not known yet, so only the rest is checked of what uses one."""
        centre = self.space.decode(np.full((1, self.space.dimension), 0.5))
        values, size = {**BUILT_IN, **self._known, **self._with_vectors(centre)}, 0
        for place, expressions in self._places.items():
            for expression in expressions:
                outputs = self.outputs_in(expression)
                values.update(dict.fromkeys(outputs, 1.0))
                if place[0] != "derived":
                    values.update(dict.fromkeys(map(ast.unparse, calls_in(expression.tree)), 1.0))
                with within(*place):
                    self._check_keys(expression, values)
                    try:
                        value = expression(values)
                    except ShapeError as error:
                        if not outputs or isinstance(error, TooLarge):
                            raise
                        value = 1.0
                    if place[0] == "derived":
                        values[str(place[1])] = value
                        if (size := size + np.size(value)) > limits.RESULT_VALUES:
                            most = f"{limits.RESULT_VALUES:,}"
                            raise InputError(f"the derived values may have {most} elements in all.")
                    elif np.asarray(value).dtype.kind not in "biuf":
                        raise InputError(f"{expression.text!r} is text, not a number.")
                    elif (
                        place[0] in ("minimize", "maximize")
                        and not outputs
                        and expression is expressions[0]
                    ):
                        _check_one_number(expression, np.asarray(value))

    def _check_keys(self, expression: Expression, values: Mapping[str, Any]) -> None:
        """Each column of data and each case that it names."""
        for node in ast.walk(expression.tree):
            if isinstance(node, ast.Subscript):
                with suppress(ShapeError):
                    Expression.of(node)(values)

    @cached_property
    def uses_arrays(self) -> bool:
        """Whether an expression works on whole arrays, or a constraint is joined by logic."""
        expressions = [e for part in self._places.values() for e in part]
        trees = [Expression.parse(text).tree for text in self.definition["constraints"]]
        logical = not all(isinstance(tree, ast.Compare) for tree in trees)
        return logical or any(expression.uses_arrays for expression in expressions)

    def check_outputs(self, available: Collection[str]) -> None:
        """Refuse any name that neither the problem nor `available` supplies."""
        known = {*available, *self.names}
        for place, expressions in self._places.items():
            for name in sorted(set().union(*(e.names for e in expressions)) - known - {*BUILT_IN}):
                raise InputError(f"unknown name {name!r}. {suggest(name, known)}", place)
        for output, holder in self.gradients.items():
            for name in sorted({output, holder} - known):
                message = f"no step gives {name!r}. {suggest(name, available)}"
                raise InputError(message, ("gradients", output))

    def check_cases(self) -> None:
        """Refuse stress['gust'] where there are no cases. Until it is run, a study may add them."""
        for place, expressions in () if self.cases else self._places.items():
            for base, key in keys_in(expression.text for expression in expressions):
                if base not in self.data:
                    message = f"there is no table {base!r} in [data], and no case {key!r}."
                    raise InputError(message, place)

    def check_meaning(self) -> None:
        """Refuse what is in doubt, before a run. Stored results of such a problem still open."""
        self.check_equalities()
        check_tables(self, self._places)

    def check_equalities(self) -> None:
        texts = self.definition["constraints"]
        for text, error in doubts(self._equalities, self._stated_tolerance, self.values({})):
            with within("constraints", texts.index(text)):
                raise error

    def extremes(self, design: Design, outputs: Mapping[str, Any]) -> dict[str, Extremes]:
        """Of each array among one design's `outputs` that is used, and of all that uses one.

        A `ShapeError` if the objectives and constraints cannot be computed from those arrays.
        """
        arrays = {name for name in self._outputs_used if np.ndim(outputs.get(name, 0.0))}
        if sum(np.size(outputs[name]) for name in arrays) > limits.ARRAY_VALUES:
            raise ShapeError(
                f"the arrays that the problem uses may have {limits.ARRAY_VALUES:,} values in all. "
                "Give only those that can matter, or reduce them in the step."
            )
        values = self.values_of_one(design, outputs)
        for quantity in self.quantities.values():
            if self.outputs_in(quantity) <= outputs.keys():
                values[quantity.text] = self._strictly(quantity, values)
                check_slices(self, quantity, values)
        for subject in self.uncertainty.by_element if self.uncertainty else ():
            check_elements(subject, np.size(values.get(subject.text, 0.0)))
        for objective in self.objectives:
            _check_one_number(objective.quantity, np.asarray(values.get(objective.quantity.text)))
        expressions = {**{name: Expression.parse(name) for name in sorted(arrays)}, **self.derived}
        return {
            text: Extremes.of(np.asarray(values[text], dtype=float))
            for text, expression in {**self.quantities, **expressions}.items()
            if text in values and self.outputs_in(expression) & arrays
            if np.asarray(values[text]).dtype.kind in "biuf"
        }

    @cached_property
    def _outputs_used(self) -> frozenset[str]:
        return frozenset(self.outputs).union(*self._outputs_behind.values())

    def measure(self, quantities: Sequence[Expression], columns: Columns) -> np.ndarray:
        """Shape (designs, quantities), with NaN for whatever is missing or undefined.

        An array gives the one number that governs its constraints.
        """
        count = len(columns[next(iter(self.space.variables))])
        table = np.empty((count, len(quantities)))
        if count:
            values = self.values(columns)
            for i, quantity in enumerate(quantities):
                table[:, i] = self._scalar(quantity, values, *self.limits_of(quantity))
        return np.where(np.isfinite(table), table, np.nan)

    def span(self, quantity: Expression, columns: Columns) -> np.ndarray:
        """(2, designs): the least and the greatest element. One number is both."""
        table = np.empty((2, len(columns[next(iter(self.space.variables))])))
        if table.size:
            values = self.values(columns)
            table[0] = self._scalar(quantity, values, lower=0.0)
            table[1] = self._scalar(quantity, values, upper=0.0)
        return np.where(np.isfinite(table), table, np.nan)

    def limits_of(self, quantity: Expression) -> tuple[float, float]:
        return self._limits.get(quantity.text, (-np.inf, np.inf))

    def cheap_elements(self, columns: Columns) -> list[np.ndarray]:
        """For each cheap constraint, its quantity's elements: (elements, designs)."""
        values, count = self.values(columns), len(next(iter(columns.values())))
        found = []
        for constraint in self.cheap_constraints:
            value = np.asarray(constraint.quantity(values) if count else np.nan, dtype=float)
            size = int(np.prod(value.shape[:-1]))
            value = np.broadcast_to(value, (*value.shape[:-1], count)).reshape(size, count)
            found.append(np.where(np.isfinite(value), value, np.nan))
        return found

    def allows(self, designs: Sequence[Design]) -> np.ndarray:
        """Whether each design is inside the bounds and meets the cheap constraints."""
        columns = self.space.columns(designs)
        allowed = self.space.contains(columns)
        for constraint, values in zip(
            self.cheap_constraints, self.cheap_elements(columns), strict=True
        ):
            allowed &= (constraint.excess(values) <= 0).all(axis=0)
        return allowed

    def broken_by(self, design: Design) -> str | None:
        """Why this design may not be run, if it may not."""
        columns = self.space.columns([design])
        if level_of(design) not in self.fidelities.levels:
            return f"there is no longer a fidelity {level_of(design)!r}"
        for name, variable in self.space.variables.items():
            if not variable.contains(columns[name])[0]:
                if name in self.space.fixed:
                    return (
                        f"{name} = {design[name]!r}, but it is fixed at {self.space.fixed[name]!r}"
                    )
                if isinstance(variable, Catalogue):
                    return f"{name} = {design[name]!r} is not one of its values"
                return f"{name} = {design[name]!r} is outside its bounds"
        for constraint, values in zip(
            self.cheap_constraints, self.cheap_elements(columns), strict=True
        ):
            if not (constraint.excess(values) <= 0).all():
                return f"it breaks the constraint {constraint.text!r}"
        return None


def _check_one_number(objective: Expression, value: np.ndarray) -> None:
    if value.size > 1:
        raise ShapeError(
            f"the objective {objective.text!r} is an array, of {shape_of(value)}, and the problem "
            f"needs one number. Reduce it, as in max({objective.text})."
        )


def _as_list(texts: Sequence[str] | str) -> list[str]:
    return [texts] if isinstance(texts, str) else list(texts)
