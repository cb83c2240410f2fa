"""The values that a problem names, for one design or for many, and what a step sees of them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np

from .. import limits
from ..errors import InputError, within
from .data import parse_data
from .expressions.arrays import ByCase, ShapeError, as_operand
from .expressions.evaluating import CASES
from .expressions.expression import BUILT_IN, Expression
from .fidelities import FIDELITY, Fidelities, at_level, level_of
from .names import check_name, parse_cases, parse_constants, parse_derived
from .results.extremes import column_of, governing
from .space import LEVEL, Design, Space
from .variables.conditions import Conditions
from .variables.parsing import Declared


class NamedValues:
    """The part of a `Problem` that knows nothing of objectives or constraints."""

    gradients: Mapping[str, str]
    """For an output, the array output that holds its slopes."""

    def __init__(
        self,
        variables: Mapping[str, Any],
        constants: Mapping[str, Any] | None,
        derived: Mapping[str, str] | None,
        cases: Mapping[str, Mapping[str, Any]] | None,
        data: Mapping[str, Any] | None,
        fidelities: Mapping[str, Mapping[str, Any]] | None,
        goals: Sequence[str],
    ) -> None:
        with within("variables"):
            declared = declare(variables)
        with within("constants"):
            shared = parse_constants(constants or {}, variables)
        with within("fidelities"):
            self.fidelities = Fidelities.parse(fidelities or {}, shared, variables)
        if self.fidelities and FIDELITY in variables:
            message = "with [fidelities], this is the name of each run's level. Rename it."
            raise InputError(message, ("variables", FIDELITY))
        self.constants = self.fidelities.constants("")
        taken = [*variables, *self.fidelities.own_names]
        with within("cases"):
            self.cases = parse_cases(cases or {}, self.constants, taken)
        self.case_constants = {
            name: [(self.constants | table)[name] for table in self.cases.values()]
            for table in self.cases.values()
            for name in table
        }
        """Each with its value in every case."""
        given = [*taken, *self.constants, *self.case_constants]
        with within("data"):
            self.data = parse_data(data or {}, given, [*goals, *(derived or {}).values()])
        with within("derived"):
            self.derived = parse_derived(derived or {}, [*given, *self.data])
        self._known = self._known_values()
        with within("variables"):
            self.space = _space_of(declared, {k: self._known[k] for k in self.constants})
        self._outputs_behind: dict[str, frozenset[str]] = {}
        for name, expression in self.derived.items():
            self._outputs_behind[name] = self.outputs_in(expression)

    @cached_property
    def names(self) -> list[str]:
        """Every name that the problem itself defines."""
        given = [*self.space.names, *self.constants, *self.case_constants, *self.data]
        return list(dict.fromkeys([*given, *self.fidelities.own_names, *self.derived]))

    def outputs_in(self, expression: Expression) -> frozenset[str]:
        """The solver outputs that it needs, directly or through derived values."""
        direct = expression.names - {*self.names, *BUILT_IN}
        return direct.union(*(self._outputs_behind.get(name, ()) for name in expression.names))

    def names_behind(self, expression: Expression) -> set[str]:
        """Those that it uses, directly or through derived values."""
        names = set(expression.names)
        for name in reversed(self.derived):
            names |= self.derived[name].names if name in names else set()
        return names

    def values(self, given: Mapping[str, Any], case: str | None = None) -> dict[str, Any]:
        """`given` variables and outputs, the constants, and whatever can be derived from them.

        Each has the designs on its last axis. Within a `case`, its constants are its own.
        """
        values = {**BUILT_IN, **self._with_vectors(given), **self._known}
        if LEVEL in given:
            values |= self.fidelities.operands(given[LEVEL])
        for name, each in self.case_constants.items() if case else ():
            values[name] = as_operand(each[list(self.cases).index(case or "")])
        for name, expression in self.derived.items():
            if column_of(name) in given:
                values[name] = self._scalar(Expression.parse(name), values)
            elif expression.names <= values.keys():
                with suppress(ShapeError):  # `extremes` reports it, if the problem needs it
                    values[name] = expression(values)
        return values

    def inputs(
        self, design: Design, outputs: Mapping[str, Any] | None = None, case: str | None = None
    ) -> dict[str, Any]:
        """What a step sees, as plain Python values. Whole derived values stay integers.

        Within a `case`, the `outputs` are that case's. Outside, a case's constant is a list.
        """
        values = self.values_of_one(design, outputs or {}, case)
        inputs = {**(outputs or {}), **self.space.grouped(at_level(design, ""))}
        inputs |= {**self.fidelities.seen(level_of(design)), **self.data}
        inputs |= self.case_constants if case is None else self.cases[case]
        integers = {name for name, value in inputs.items() if _is_integer(value)}
        for name, expression in self.derived.items():
            if name in values and not isinstance(values[name], Mapping):
                value = np.asarray(values[name])
                value = value[..., 0] if value.ndim else value
                inputs[name] = value.tolist()
                is_finite = value.dtype.kind in "iuf" and np.isfinite(value).all()
                if is_finite and expression.is_whole(integers):
                    inputs[name] = np.frompyfunc(int, 1, 1)(value[None]).tolist()[0]
                    integers.add(name)
        return inputs

    def coerce(self, design: Mapping[str, Any]) -> Design:
        """As `Space.coerce`. A design that names no fidelity is at the last."""
        if not (self.fidelities and isinstance(design, Mapping) and FIDELITY in design):
            return self.space.coerce(design)
        with within(FIDELITY):
            level = self.fidelities.level(design[FIDELITY])
        plain = {name: value for name, value in design.items() if name != FIDELITY}
        return at_level(self.space.coerce(plain), level)

    def shown(self, design: Design) -> dict[str, Any]:
        """As users see it, and as `coerce` takes it back."""
        level = {FIDELITY: self.fidelities.name(level_of(design))} if self.fidelities else {}
        return self.space.grouped(at_level(design, "")) | level

    def elements(
        self,
        quantity: Expression,
        design: Design,
        outputs: Mapping[str, Any],
        case: str | None = None,
    ) -> Any:
        """One design's value of an expression, which may be an array."""
        value = np.asarray(self._strictly(quantity, self.values_of_one(design, outputs, case)))
        return value[..., 0] if value.ndim else value

    def _known_values(self) -> dict[str, Any]:
        """The constants and the data, as expressions take them."""
        known = {k: as_operand(v) if isinstance(v, list) else v for k, v in self.constants.items()}
        known |= {k: as_operand(v).view(ByCase) for k, v in self.case_constants.items()}
        for name, table in self.data.items():
            known[name] = {heading: as_operand(column) for heading, column in table.items()}
        return {**known, **self.fidelities.operands(""), CASES: list(self.cases)}

    def _with_vectors(self, columns: Mapping[str, Any]) -> dict[str, Any]:
        vectors = {
            name: np.array([np.atleast_1d(columns[part]) for part in parts])
            for name, parts in self.space.vectors.items()
            if parts[0] in columns
        }
        return {**columns, **vectors}

    def values_of_one(
        self, design: Design, outputs: Mapping[str, Any], case: str | None = None
    ) -> dict[str, Any]:
        given = {**outputs, **design}
        return self.values({k: as_operand(v) if np.ndim(v) else v for k, v in given.items()}, case)

    def _strictly(self, expression: Expression, values: Mapping[str, Any]) -> Any:
        for name in sorted(expression.names - values.keys()):
            self._strictly(self.derived[name], values)  # to raise what `values` passed over
        return expression(values)

    def _scalar(
        self,
        quantity: Expression,
        values: Mapping[str, Any],
        lower: float = -np.inf,
        upper: float = np.inf,
    ) -> Any:
        value: Any = np.nan
        definition = self.derived.get(quantity.text, quantity)
        with suppress(ShapeError):
            if definition.names <= values.keys() and not self._uses_array(definition, values):
                value = values[quantity.text] if quantity.text in values else definition(values)
        if np.ndim(value) > 1:
            elements = np.reshape(value, (-1, np.shape(value)[-1])).astype(float)
            value = governing(elements.min(axis=0), elements.max(axis=0), lower, upper)
        if (kept := values.get(column_of(quantity.text))) is not None:
            least, greatest, size = kept
            whole = np.where(size > 0, governing(least, greatest, lower, upper), least)
            value = np.where(np.isnan(size), value, whole)
        return value

    def _uses_array(self, expression: Expression, values: Mapping[str, Any]) -> bool:
        """Whether it uses a derived array, of which only the extremes are kept."""
        kept = (values.get(column_of(name)) for name in expression.names & self.derived.keys())
        return any(extremes is not None and (extremes[2] > 0).all() for extremes in kept)


def declare(variables: Mapping[str, Any], fewest: int = 1) -> dict[str, Declared]:
    declared = {}
    for name, table in variables.items() if isinstance(variables, Mapping) else ():
        with within(name):
            check_name(name)
            declared[name] = Declared.parse(name, table)
    if not fewest <= sum(len(entry.elements) for entry in declared.values()) <= limits.VARIABLES:
        raise InputError(
            f"give 1 to {limits.VARIABLES} variables, each as in x = {{ bounds = [0, 1] }}. "
            "Each element of a vector counts."
        )
    return declared


def _space_of(declared: Mapping[str, Declared], constants: Mapping[str, Any]) -> Space:
    elements = {name: list(entry.elements) for name, entry in declared.items()}
    texts = {name: entry.when for name, entry in declared.items() if entry.when is not None}
    space = Space(
        {name: v for entry in declared.values() for name, v in entry.elements.items()},
        {name: elements[name] for name, entry in declared.items() if entry.is_vector},
        Conditions.parse(texts, elements, constants) if texts else None,
    )
    if not space.freedom:
        raise InputError("every variable is fixed. Free one.")
    space.decode(np.zeros((1, space.dimension)))  # tries the conditions
    return space


def _is_integer(value: Any) -> bool:
    return all(map(_is_integer, value)) if isinstance(value, list) else isinstance(value, int)
