"""A variable that takes one of a list of numbers, which have an order."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any, Self

import numpy as np

from .kinds import Numeric, Value, fits_64_bits, is_number

_ROUNDING = 1e-9
"""Relative. It allows for a value that has been through a spreadsheet."""
_OF_A_STEP = 1e-3
"""The most that it allows, which matters where the values are far from zero."""


@dataclass(frozen=True)
class Catalogue(Numeric):
    """Value i of k lies at (i + 1/2) / k, so that each has an equal share of the interval."""

    values: tuple[float, ...] = ()
    """Rising."""
    step: float | None = None
    """If the values were given by one."""
    is_relaxed: bool = False

    @classmethod
    def of(cls, values: list[float], unit: str, step: float | None = None) -> Self:
        integer = all(isinstance(value, int) and fits_64_bits(value) for value in values)
        values = sorted(values if integer else map(float, values))
        return cls(values[0], values[-1], integer, False, unit, tuple(values), step)

    @classmethod
    def stepped(cls, bounds: Numeric, step: float) -> Self:
        """In decimals, so that the third step of 0.1 is 0.3."""
        low, high, size = (Decimal(repr(x)) for x in (bounds.low, bounds.high, step))
        count = math.floor((high - low) / size + Decimal(_ROUNDING)) + 1
        kind = int if bounds.integer else float
        return cls.of([kind(low + i * size) for i in range(count)], bounds.unit, step)

    @property
    def levels(self) -> float:
        return math.inf if self.is_relaxed else len(self.values)

    @cached_property
    def _array(self) -> np.ndarray:
        return np.array(self.values)

    def every_value(self) -> np.ndarray:
        return self._array

    def relaxed(self) -> Self:
        return replace(self, is_relaxed=True)

    def encode(self, values: np.ndarray) -> np.ndarray:
        """A value between two, or past the ends, lies on the line through its neighbours."""
        places = (np.arange(len(self.values)) + 0.5) / len(self.values)
        return _through(values, self._array, places)

    def decode(self, fractions: np.ndarray) -> np.ndarray:
        count = len(self.values)
        if self.is_relaxed:
            return _through(fractions, (np.arange(count) + 0.5) / count, self._array)
        return self._array[np.clip((fractions * count).astype(int), 0, count - 1)]

    def contains(self, values: np.ndarray) -> np.ndarray:
        return np.isin(values, self._array)

    def coerce(self, value: Any) -> Value:
        if is_number(value):
            nearest = self.values[int(np.abs(self._array - float(value)).argmin())]
            rounding = _ROUNDING * (abs(nearest) or self.high - self.low)
            if abs(nearest - value) <= min(rounding, _OF_A_STEP * np.diff(self._array).min()):
                return nearest
        return super().coerce(value)

    def definition(self) -> dict[str, Any]:
        if self.step is None:
            return {"values": list(self.values), "unit": self.unit}
        return {**super().definition(), "step": self.step}


def _through(at: np.ndarray, x: np.ndarray, y: np.ndarray) -> np.ndarray:
    """Linear interpolation that goes on straight past the ends."""
    i = np.clip(np.searchsorted(x, at) - 1, 0, len(x) - 2)
    share = (at - x[i]) / (x[i + 1] - x[i])
    return y[i] * (1 - share) + y[i + 1] * share
