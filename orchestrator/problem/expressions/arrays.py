"""Arrays in expressions: indexing, and the functions of whole arrays.

Many designs are evaluated at once, so the last axis of every value runs over the n designs, and has
length 1 in a constant. An array of k elements is thus (k, n), and broadcasts as the user expects.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ... import limits
from ...errors import InputError

_PAST_THE_END = 1e-3
"""Of a curve's span, and no more than its step there: room for an end printed to four digits."""


class ShapeError(InputError):
    """Arrays that do not fit together, or an index that is out of range."""


class TooLarge(ShapeError):
    """One design's value would pass a limit, whatever the outputs are."""


class TooManyDesigns(Exception):
    """Their values would together take too much memory. Its argument is how many they are."""


def check_size(shape: tuple[int, ...]) -> None:
    """Of a value, before it is allocated."""
    if len(shape) > limits.RESULT_AXES + 1:
        raise TooLarge(f"an array may have {limits.RESULT_AXES} axes")
    if math.prod(shape[:-1]) > limits.RESULT_VALUES:
        raise TooLarge(
            f"the arrays would give shape {shape[:-1]}, and the limit is {limits.RESULT_VALUES:,} "
            "values. A row and a column give every pair of their elements, so check the shapes"
        )
    if math.prod(shape) > limits.RESULT_VALUES:
        raise TooManyDesigns(shape[-1])


class ByCase(np.ndarray):
    """A constant of the load cases, (cases, 1). It meets a larger array on its first axis."""


def as_operand(value: Any) -> np.ndarray:
    """One design's value, or a constant, with the designs' axis added."""
    return np.asarray(value)[..., None]


def shape_of(value: np.ndarray) -> str:
    """As the user sees it."""
    return "one number" if value.ndim < 2 else f"shape {value.shape[:-1]}"


def fitted(values: Sequence[np.ndarray]) -> list[np.ndarray]:
    """The operands of one operation, ready to broadcast."""
    most = max(value.ndim for value in values)
    if most < 2:
        return list(values)
    check_size((1,) * most)
    ready = [
        value.reshape(len(value), *[1] * (most - 2), -1).view(np.ndarray)
        if isinstance(value, ByCase) and value.ndim == 2 < most
        else value
        for value in values
    ]
    try:
        shape = np.broadcast_shapes(*(value.shape for value in ready))
    except ValueError:
        shapes = " and ".join(shape_of(value) for value in values if value.ndim > 1)
        raise ShapeError(f"arrays of {shapes} do not match") from None
    check_size(shape)
    return ready


def indexed(value: np.ndarray, indices: tuple[int | slice, ...]) -> np.ndarray:
    if value.ndim < 2 and indices in ((0,), (-1,)):
        return value  # an output of one element is stored as a number
    if len(indices) > value.ndim - 1:
        raise ShapeError(f"there are too many indices for {shape_of(value)}")
    try:
        part = np.asarray(value)[indices]
    except IndexError:
        raise ShapeError(f"an index is outside the {shape_of(value)}. They start at 0") from None
    if not all(part.shape[:-1]):
        raise ShapeError(f"the slice takes nothing from the {shape_of(value)}")
    return part


def reduction(function: Callable[..., Any]) -> Callable[[np.ndarray], np.ndarray]:
    """Over every element, of however many axes."""

    def reduced(value: np.ndarray) -> np.ndarray:
        value = np.asarray(value)
        return function(np.atleast_2d(value), axis=tuple(range(max(value.ndim - 1, 1))))

    return reduced


def _norm(value: np.ndarray, axis: tuple[int, ...]) -> np.ndarray:
    return np.sqrt((value**2).sum(axis=axis))


def _rms(value: np.ndarray, axis: tuple[int, ...]) -> np.ndarray:
    return np.sqrt((value**2).mean(axis=axis))


def _diff(value: np.ndarray) -> np.ndarray:
    """v[i + 1] - v[i], along the last of the array's own axes."""
    _need_curve("diff", value)
    return np.diff(np.asarray(value), axis=-2)


def _trapezoid(y: np.ndarray, x: np.ndarray | None = None) -> np.ndarray:
    """Σ (x[i + 1] - x[i]) (y[i] + y[i + 1]) / 2, with steps of 1 if there is no x."""
    _need_curve("trapezoid", y)
    if x is None:
        return np.trapezoid(np.asarray(y), axis=-2)
    y, x = _curve("trapezoid", y, x)
    return np.trapezoid(y, x, axis=-2)


def _interp(at: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Straight lines through (x, y), and NaN past their ends or if x turns back.

    x and y are (..., k, n), and `at` is (n,) or (..., m, n). The result is (..., n) or (..., m, n).
    """
    x, y = _curve("interp", x, y)
    points = np.atleast_2d(np.asarray(at))
    lead = fitted([points[..., 0, :], x[..., 0, :]])
    outer = np.broadcast_shapes(*(part.shape for part in lead))
    check_size((*outer[:-1], points.shape[-2], outer[-1]))
    points, x, y = (
        np.broadcast_to(np.moveaxis(part, -2, -1), (*outer, part.shape[-2]))
        for part in (points, x, y)
    )
    result = np.full(points.shape, np.nan)
    for i in np.ndindex(outer):
        way = 1 if x[i][-1] >= x[i][0] else -1
        rising = x[i][::way]
        if ((steps := np.diff(rising)) >= 0).all():
            below, above = np.minimum(steps[[0, -1]], _PAST_THE_END * steps.sum())
            is_on = (points[i] >= rising[0] - below) & (points[i] <= rising[-1] + above)
            result[i] = np.where(is_on, np.interp(points[i], rising, y[i][::way]), np.nan)
    return result[..., 0] if np.ndim(at) < 2 else np.moveaxis(result, -1, -2)


def _curve(name: str, one: np.ndarray, other: np.ndarray) -> tuple[np.ndarray, ...]:
    for value in (one, other):
        _need_curve(name, value)
    return tuple(np.broadcast_arrays(*fitted([np.asarray(one), np.asarray(other)])))


def _need_curve(name: str, value: np.ndarray) -> None:
    if value.ndim < 2 or value.shape[-2] < 2:
        raise ShapeError(f"{name}() needs an array of two values or more, not {shape_of(value)}")


ARRAY_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "sum": reduction(np.sum),
    "mean": reduction(np.mean),
    "rms": reduction(_rms),
    "norm": reduction(_norm),
    "diff": _diff,
    "trapezoid": _trapezoid,
    "interp": _interp,
}
