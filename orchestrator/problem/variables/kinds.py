"""The kinds of variable. Each maps its values to and from the interval [0, 1]."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ...errors import InputError

Value = float | int | str

_CHOICES_SHOWN = 20
"""Keeps an error message short."""


@dataclass(frozen=True)
class Numeric:
    low: float
    high: float
    integer: bool = False
    log: bool = False
    unit: str = ""

    @property
    def levels(self) -> float:
        """How many values it can take."""
        return self.high - self.low + 1 if self.integer else math.inf

    def every_value(self) -> np.ndarray:
        """Of an integer."""
        return np.arange(self.low, self.high + 1)

    def relaxed(self) -> "Numeric":
        """With the same axis, and free to lie between its levels."""
        return Numeric(self.low - 0.5, self.high + 0.5, log=self.log) if self.integer else self

    def _ends(self) -> tuple[float, float]:
        # Half a step past each end gives every integer an equal share of the interval.
        pad = 0.5 if self.integer else 0.0
        low, high = self.low - pad, self.high + pad
        return (math.log(low), math.log(high)) if self.log else (low, high)

    def encode(self, values: np.ndarray) -> np.ndarray:
        """(v - low) / (high - low), element by element; of the logs, on a log scale."""
        low, high = self._ends()
        with np.errstate(all="ignore"):
            return ((np.log(values) if self.log else values) - low) / (high - low)

    def decode(self, fractions: np.ndarray) -> np.ndarray:
        """The inverse of `encode`, clipped to the bounds, and rounded for an integer."""
        low, high = self._ends()
        values = low * (1 - fractions) + high * fractions
        if self.log:
            values = np.select(
                [fractions <= 0, fractions >= 1], [self.low, self.high], np.exp(values)
            )
        values = np.clip(values, self.low, self.high)
        return np.rint(values).astype(int) if self.integer else values

    def contains(self, values: np.ndarray) -> np.ndarray:
        return (values >= self.low) & (values <= self.high)

    def coerce(self, value: Any) -> Value:
        if not is_number(value):
            raise InputError(f"expected a number, not {value!r}.")
        if self.integer and value != int(value):
            raise InputError(f"expected a whole number, not {value!r}.")
        if self.integer and not fits_64_bits(value):
            raise InputError(f"{value:.3g} is too large for an integer.")
        return int(value) if self.integer else float(value)

    def definition(self) -> dict[str, Any]:
        return {
            "bounds": [self.low, self.high],
            "type": "integer" if self.integer else "real",
            "scale": "log" if self.log else "linear",
            "unit": self.unit,
        }


@dataclass(frozen=True)
class Categorical:
    choices: tuple[Value, ...]
    unit: str = ""

    @property
    def levels(self) -> int:
        return len(self.choices)

    def index(self, fractions: np.ndarray) -> np.ndarray:
        return np.clip((fractions * self.levels).astype(int), 0, self.levels - 1)

    def encode(self, values: np.ndarray) -> np.ndarray:
        """Choice i of k lies at (i + 1/2) / k. NaN for a value that is no longer a choice."""
        places = {choice: (i + 0.5) / self.levels for i, choice in enumerate(self.choices)}
        return np.array([places.get(value, np.nan) for value in values.tolist()])

    def decode(self, fractions: np.ndarray) -> np.ndarray:
        return np.array(self.choices)[self.index(fractions)]

    def contains(self, values: np.ndarray) -> np.ndarray:
        return ~np.isnan(self.encode(values))

    def coerce(self, value: Any) -> Value:
        if value not in self.choices:
            options = [repr(choice) for choice in self.choices]
            hint = " It is text, so put it in quotes." * (str(value) in self.choices)
            listed = ", ".join(options[:_CHOICES_SHOWN])
            raise InputError(f"{value!r} is not one of the choices: {listed}.{hint}")
        return self.choices[self.choices.index(value)]

    def definition(self) -> dict[str, Any]:
        return {"choices": list(self.choices), "unit": self.unit}


@dataclass(frozen=True)
class Fixed:
    """Held at one value. It keeps its axis, so that runs at other values inform the models."""

    free: Numeric | Categorical
    value: Value
    levels = 1

    @property
    def unit(self) -> str:
        return self.free.unit

    def encode(self, values: np.ndarray) -> np.ndarray:
        return self.free.encode(values)

    def decode(self, fractions: np.ndarray) -> np.ndarray:
        return np.full(len(fractions), self.value)

    def contains(self, values: np.ndarray) -> np.ndarray:
        return np.array([value == self.value for value in values.tolist()], dtype=bool)

    def coerce(self, value: Any) -> Value:
        return self.free.coerce(value)

    def definition(self) -> dict[str, Any]:
        return {**self.free.definition(), "fixed": self.value}


Variable = Numeric | Categorical | Fixed


def freed(variable: Variable) -> Numeric | Categorical:
    return variable.free if isinstance(variable, Fixed) else variable


def fits_64_bits(value: int) -> bool:
    """As numpy's and the store's integers must."""
    return abs(value) < 2**63


def is_number(value: Any) -> bool:
    """Whether it is one that a finite float can stand for."""
    try:
        return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
    except OverflowError:
        return False
