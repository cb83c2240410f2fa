"""Variables from their tables in the study file."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np

from ... import limits
from ...errors import InputError, suggest, within
from .catalogue import Catalogue
from .kinds import Categorical, Fixed, Numeric, Value, Variable, fits_64_bits, is_number

_LARGEST_INTEGER = 1e12
"""Leaves a float digits to spare, so that every integer survives `encode` and `decode`."""
_OF_EVERY_KIND = ("fixed", "size", "when", "scatter")


@dataclass(frozen=True)
class Declared:
    """One entry of `[variables]`."""

    elements: dict[str, Variable]
    """Itself, or a vector's, as "gauge[0]" and so on."""
    is_vector: bool
    when: str | None

    @classmethod
    def parse(cls, name: str, table: Any) -> "Declared":
        if not isinstance(table, Mapping):
            return cls({name: parse_variable(table)}, False, None)
        rest = {key: value for key, value in table.items() if key not in ("size", "when")}
        if "size" not in table:
            if _is_list(bounds := table.get("bounds", ())) and any(map(_is_list, bounds)):
                raise InputError("bounds that are lists need `size`, their length.", ("bounds",))
            return cls({name: parse_variable(rest)}, False, table.get("when"))
        size = table["size"]
        if (
            isinstance(size, bool)
            or not isinstance(size, Integral)
            or not 1 <= int(size) <= limits.VARIABLES
        ):
            raise InputError(f"give a whole number from 1 to {limits.VARIABLES}.", ("size",))
        elements = {
            f"{name}[{i}]": parse_variable(_of_element(rest, i, int(size)))
            for i in range(int(size))
        }
        return cls(elements, True, table.get("when"))

    def definition(self) -> dict[str, Any]:
        tables = [variable.definition() for variable in self.elements.values()]
        table = dict(tables[0])
        if self.is_vector:
            table["size"] = len(tables)
            if "bounds" in table:
                table["bounds"] = [_merged([t["bounds"][end] for t in tables]) for end in (0, 1)]
            if "fixed" in table:
                table["fixed"] = _merged([t["fixed"] for t in tables])
        return table if self.when is None else {**table, "when": self.when}


def _of_element(table: Mapping[str, Any], index: int, size: int) -> dict[str, Any]:
    def pick(key: str, value: Any) -> Any:
        if _is_list(value) and len(value) != size:
            raise InputError(f"this list has {len(value)} values, and the size is {size}.", (key,))
        return value[index] if _is_list(value) else value

    own = dict(table)
    if _is_list(own.get("bounds")):
        own["bounds"] = [pick("bounds", end) for end in own["bounds"]]
    if "fixed" in own:
        own["fixed"] = pick("fixed", own["fixed"])
    return own


def _merged(values: list[Any]) -> Any:
    return values[0] if len(set(values)) == 1 else values


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | range) or (
        isinstance(value, np.ndarray) and value.ndim > 0
    )


def parse_variable(definition: Any) -> Variable:
    """From `(low, high)`, or a table as in the study file."""
    if not (isinstance(definition, Mapping) and "fixed" in definition):
        return _parse_free(definition)
    free = _parse_free({key: value for key, value in definition.items() if key != "fixed"})
    with within("fixed"):
        value = free.coerce(definition["fixed"])
        if not free.contains(np.array([value]))[0]:
            raise InputError(f"{value!r} is outside the bounds. Widen them.")
    return Fixed(free, value)


def _parse_free(definition: Any) -> Numeric | Categorical:
    if not isinstance(definition, Mapping):
        if not isinstance(definition, list | tuple | np.ndarray):
            raise InputError(
                "write { bounds = [low, high] } or { choices = [...] }. "
                "A fixed value belongs in [constants]."
            )
        definition = {"bounds": definition}
    listing = next((key for key in ("choices", "values") if key in definition), None)
    known = [listing, "unit"] if listing else ["bounds", "type", "scale", "step", "unit"]
    for key in definition:
        if key not in known:
            options = known if listing else [*known, "choices", "values"]
            raise InputError(f"unknown key. {suggest(key, [*options, *_OF_EVERY_KIND])}", (key,))
    unit = str(definition.get("unit", ""))
    if "choices" in definition:
        with within("choices"):
            return Categorical(_parse_choices(definition["choices"]), unit)
    if "values" in definition:
        with within("values"):
            return Catalogue.of(_parse_values(definition["values"]), unit)
    integer = _one_of(definition, "type", ["real", "integer"]) == "integer"
    log = _one_of(definition, "scale", ["linear", "log"]) == "log"
    with within("bounds"):
        low, high = _parse_bounds(definition.get("bounds"), integer, log)
    numeric = Numeric(low, high, integer, log, unit)
    with within("step"):
        return _stepped(numeric, definition["step"]) if "step" in definition else numeric


def _stepped(bounds: Numeric, step: Any) -> Catalogue:
    if not (is_number(step) and 0 < step <= (bounds.high - bounds.low) * (1 + 1e-9)):
        raise InputError("give a number above zero, and no larger than the range of the bounds.")
    if bounds.log:
        raise InputError("even steps need a linear scale. Remove `scale`, or list the `values`.")
    if bounds.integer and step != int(step):
        raise InputError("an integer needs a whole number as its step.")
    if (bounds.high - bounds.low) / step >= limits.STEPS:
        raise InputError(f"this gives over {limits.STEPS:,} values. Remove it, or make it larger.")
    return Catalogue.stepped(bounds, np.asarray(step).item())


def _parse_values(values: Any) -> list[float]:
    if not _is_list(values) or not 2 <= len(values) <= limits.CHOICES:
        raise InputError(f"give a list of 2 to {limits.CHOICES:,} numbers, as in [6, 8, 12].")
    if not all(map(is_number, values)):
        raise InputError("these must be finite numbers. For text, use `choices`.")
    if len(set(values)) < len(values):
        raise InputError("a value is listed twice.")
    return [np.asarray(value).item() for value in values]


def _one_of(definition: Mapping[str, Any], key: str, options: Sequence[str]) -> str:
    value = definition.get(key, options[0])
    if value not in options:
        raise InputError(f"unknown {key} {value!r}. {suggest(str(value), options)}", (key,))
    return str(value)


def _parse_bounds(bounds: Any, integer: bool, log: bool) -> tuple[float, float]:
    is_pair = isinstance(bounds, list | tuple | np.ndarray) and len(bounds) == 2
    if not is_pair or not all(map(is_number, bounds)):
        raise InputError("give two finite numbers, as in bounds = [0, 1].")
    low, high = bounds
    if low > high:
        raise InputError(f"the bounds are reversed. Write [{high}, {low}].")
    if low == high:
        raise InputError(
            "the bounds are equal. A fixed value belongs in [constants], or in `fixed`."
        )
    if log and low <= 0:
        raise InputError("a log scale needs bounds above zero.")
    if integer and any(end != int(end) or abs(end) > _LARGEST_INTEGER for end in bounds):
        raise InputError("an integer needs whole numbers, of at most 1e12, as its bounds.")
    if not math.isfinite(float(high) - float(low)):
        raise InputError("the bounds are too far apart. Use a larger unit.")
    return (int(low), int(high)) if integer else (float(low), float(high))


def _parse_choices(choices: Any) -> tuple[Value, ...]:
    if not isinstance(choices, list | tuple) or not 1 <= len(choices) <= limits.CHOICES:
        raise InputError(f'give a list of 1 to {limits.CHOICES:,} choices, as in ["a", "b"].')
    kinds = (is_number, lambda c: isinstance(c, str), lambda c: isinstance(c, bool))
    if not any(all(map(is_kind, choices)) for is_kind in kinds):
        raise InputError("the choices must be all text, all numbers, or true and false.")
    if any("\0" in str(choice) for choice in choices):
        raise InputError("a choice cannot hold the null character.")
    if not all(fits_64_bits(choice) for choice in choices if isinstance(choice, int)):
        raise InputError("a whole number here may have 18 digits. Put a longer one in quotes.")
    if len(set(choices)) < len(choices):
        raise InputError("a choice is listed twice.")
    return tuple(np.array(choices).tolist())
