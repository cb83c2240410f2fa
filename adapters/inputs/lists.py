"""Vectors and arrays in templates: lists whose arithmetic works element by element."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from orchestrator.text.sheets.guarded import Guarded

_MOST_ELEMENTS = 1_000_000
_ADD = "To add a list in brackets, write `a + ([1, 2] | list)`."
_JOIN = "To join lists, write `[a, b] | words | list`."


class Vector(list[Any]):
    def __getitem__(self, index: Any) -> Any:
        item = super().__getitem__(index)
        return type(self)(item) if isinstance(index, slice) else item


class Words(list[Any]):
    """Each is a word of its own in a command."""


def for_template(value: Any) -> Any:
    """With plain numbers, which unlike numpy's raise on a division by zero."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        columns = {key: for_template(column) for key, column in value.items()}
        return Guarded(columns, getattr(value, "faults", {}))
    return Vector(map(for_template, value)) if isinstance(value, list) else value


def is_elementwise(operator: str, left: Any, right: Any) -> bool:
    """`+` joins a list in brackets to an array of another length, as in `[0] + gauge`."""
    kinds = {type(left), type(right)}
    if operator == "+" and kinds == {Vector, list}:
        array, plain = (left, right) if isinstance(left, Vector) else (right, left)
        rows = [array, *(row for row in array[:1] if isinstance(row, list))]
        if plain and any(len(row) == len(plain) for row in rows):
            raise TypeError(f"+ could add these lists or join them. {_ADD} {_JOIN}")
        return False
    return str not in kinds and Vector in kinds


def elementwise(operation: Callable[[Any, Any], Any], left: Any, right: Any) -> Vector:
    """Broadcast as in numpy, and so as in the study's expressions."""
    try:
        shape = np.broadcast_shapes(np.shape(left), np.shape(right))
    except ValueError:
        shapes = (" by ".join(map(str, np.shape(side))) for side in (left, right))
        fault = "lists of {} and of {} values do not match".format(*shapes)
        raise TypeError(f"{fault}. {_JOIN}") from None
    if math.prod(shape) > max(_MOST_ELEMENTS, np.size(left), np.size(right)):
        raise TypeError(f"these lists broadcast to over {_MOST_ELEMENTS:,} values")
    sides = (np.array(side, dtype=object) for side in (left, right))
    result: Vector = for_template(np.frompyfunc(operation, 2, 1)(*sides).tolist())
    return result


def keeping_arithmetic(make_list: Callable[..., list[Any]]) -> Callable[..., list[Any]]:
    """A filter such as `sort`, whose list of numbers `*` then does not repeat."""

    def wrapper(*arguments: Any, **keywords: Any) -> list[Any]:
        items = make_list(*arguments, **keywords)
        return Vector(items) if all(isinstance(x, int | float | Vector) for x in items) else items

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
