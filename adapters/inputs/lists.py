"""Vectors and arrays in templates: lists whose arithmetic works element by element."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from orchestrator.text.sheets.guarded import Guarded


class Vector(list[Any]):
    def __getitem__(self, index: Any) -> Any:
        item = super().__getitem__(index)
        return type(self)(item) if isinstance(index, slice) else item


class Joinable(Vector):
    """An earlier output, or a list made in the template. `+` joins two, as it always has."""


class Words(list[Any]):
    """Each is a word of its own in a command."""


def for_template(value: Any, kind: type[Vector] = Vector) -> Any:
    """With plain numbers, which unlike numpy's raise on a division by zero."""
    if isinstance(value, np.ndarray | np.generic):
        value, kind = value.tolist(), Joinable
    if isinstance(value, dict):
        columns = {key: for_template(column) for key, column in value.items()}
        return Guarded(columns, getattr(value, "faults", {}))
    return kind(for_template(item, kind) for item in value) if isinstance(value, list) else value


def is_elementwise(operator: str, left: Any, right: Any) -> bool:
    kinds = {type(left), type(right)}
    if operator == "+" and isinstance(left, list) and isinstance(right, list):
        return Vector in kinds and list not in kinds
    return str not in kinds and bool(kinds & {Vector, Joinable})


def elementwise(operation: Callable[[Any, Any], Any], left: Any, right: Any) -> Vector:
    """Broadcast as in numpy, and so as in the study's expressions."""
    try:
        np.broadcast_shapes(np.shape(left), np.shape(right))
    except ValueError:
        shapes = (" by ".join(map(str, np.shape(side))) for side in (left, right))
        raise TypeError("lists of {} and of {} values do not match".format(*shapes)) from None
    sides = (np.array(side, dtype=object) for side in (left, right))
    result: Vector = for_template(np.frompyfunc(operation, 2, 1)(*sides).tolist())
    return result


def keeping_arithmetic(make_list: Callable[..., list[Any]]) -> Callable[..., list[Any]]:
    """A filter such as `sort`, whose list of numbers `*` then does not repeat."""

    def wrapper(*arguments: Any, **keywords: Any) -> list[Any]:
        items = make_list(*arguments, **keywords)
        return Joinable(items) if all(isinstance(x, int | float) for x in items) else items

    vars(wrapper).update(getattr(make_list, "__dict__", {}))  # says what Jinja passes first
    return wrapper


def words(values: Iterable[Any]) -> Words:
    if isinstance(values, str):
        raise TypeError(f"`words` takes a list, not the text {values!r}")
    return Words(w for v in values for w in (words(v) if isinstance(v, list) else [v]))


def finite(value: Any) -> Any:
    if isinstance(value, list):
        for item in value:
            finite(item)
    elif isinstance(value, float) and not math.isfinite(value):
        raise ArithmeticError(f"{value} is not a finite number")
    return value
