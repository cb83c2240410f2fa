"""A distribution from its table in the study file. They are scipy's."""

import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ...errors import InputError, suggest
from ..variables.kinds import is_number

FARTHEST = 6.5
"""No run is farther out than this, in an input's normal. It is a chance of 4e-11."""
_MOMENTS = ("mean", "deviation")
_KEYS: dict[str, list[tuple[str, ...]]] = {
    "normal": [_MOMENTS],
    "lognormal": [_MOMENTS],
    "uniform": [("low", "high"), _MOMENTS],
    "triangular": [("low", "mode", "high")],
    "weibull": [_MOMENTS, ("shape", "scale")],
    "gumbel": [_MOMENTS],
}
"""The sets of parameters that each may be given by."""
_WEIBULL_SHAPES = (0.2, 1e4)


@dataclass(frozen=True)
class Distribution:
    frozen: Any

    @classmethod
    def parse(cls, table: Any) -> Self:
        if not isinstance(table, Mapping) or not isinstance(table.get("distribution"), str):
            example = '{ distribution = "normal", mean = 1, deviation = 0.1 }'
            raise InputError(f"expected a table, as in {example}.")
        given = dict(table)
        if (name := given.pop("distribution")) not in _KEYS:
            raise InputError(f"unknown value {name!r}. {suggest(name, _KEYS)}", ("distribution",))
        if "bounds" in given and np.shape(given["bounds"]) == (2,) and "low" in _KEYS[name][0]:
            given["low"], given["high"] = given.pop("bounds")
        if not any(given.keys() == set(keys) for keys in _KEYS[name]):
            ways = ", or by ".join(" and ".join(keys) for keys in _KEYS[name])
            stray = sorted(given.keys() - {key for keys in _KEYS[name] for key in keys})[:1]
            said = "unknown key. " * bool(stray) + f"A {name} distribution is given by {ways}."
            raise InputError(said, tuple(stray))
        _check(name, given)
        with suppress(OverflowError), np.errstate(all="ignore"):
            found = cls(_freeze(name, {key: float(value) for key, value in given.items()}))
            low, high = found.at(np.array([-FARTHEST, FARTHEST]))
            if 0 < high - low < math.inf and math.isfinite(found.mean):
                return found
        raise InputError("this is too wide or too narrow for a float to hold. Check its numbers.")

    @property
    def mean(self) -> float:
        return float(self.frozen.mean())

    @property
    def is_bounded(self) -> bool:
        return bool(np.isfinite(self.frozen.support()).all())

    def at(self, normals: np.ndarray) -> np.ndarray:
        """F⁻¹(Φ(u)), with each tail taken from its own end, so that neither rounds off."""
        from scipy.special import ndtr

        tails = ndtr(-np.abs(normals))
        return np.where(normals < 0, self.frozen.ppf(tails), self.frozen.isf(tails))


def _check(name: str, given: Mapping[str, Any]) -> None:
    positive = ["deviation", "shape", "scale", *["mean"] * (name in ("lognormal", "weibull"))]
    for key, value in given.items():
        if not is_number(value):
            raise InputError(f"expected a number, not {value!r}.", (key,))
        if key in positive and value <= 0:
            raise InputError(f"a {name} distribution needs a {key} above zero.", (key,))
    if "low" in given and given["low"] >= given["high"]:
        raise InputError("`high` must be above `low`.", ("high",))
    if "mode" in given and not given["low"] <= given["mode"] <= given["high"]:
        raise InputError("the mode must lie between `low` and `high`.", ("mode",))


def _freeze(name: str, given: Mapping[str, float]) -> Any:
    from scipy import stats  # only here, to keep start-up quick

    mean, deviation = (given.get(key, math.nan) for key in _MOMENTS)
    low = given.get("low", mean - math.sqrt(3) * deviation)
    width = given.get("high", mean + math.sqrt(3) * deviation) - low
    spread = deviation * math.sqrt(6) / math.pi
    ways: dict[str, Callable[[], Any]] = {
        "normal": lambda: stats.norm(mean, deviation),
        "lognormal": lambda: stats.lognorm(
            math.sqrt(math.log1p((deviation / mean) ** 2)),
            scale=mean / math.hypot(1, deviation / mean),
        ),
        "uniform": lambda: stats.uniform(low, width),
        "triangular": lambda: stats.triang((given["mode"] - low) / width, low, width),
        "weibull": lambda: stats.weibull_min(*_weibull(given)),
        "gumbel": lambda: stats.gumbel_r(mean - np.euler_gamma * spread, spread),
    }
    return ways[name]()


def _weibull(given: Mapping[str, float]) -> tuple[float, float, float]:
    """Its shape k, place and scale. 1 + (deviation / mean)² = Γ(1 + 2/k) / Γ(1 + 1/k)²."""
    from scipy.optimize import brentq

    if "shape" in given:
        return given["shape"], 0.0, given["scale"]
    wanted = math.log1p((given["deviation"] / given["mean"]) ** 2)
    try:
        shape = brentq(
            lambda k: math.lgamma(1 + 2 / k) - 2 * math.lgamma(1 + 1 / k) - wanted, *_WEIBULL_SHAPES
        )
    except ValueError:
        message = "no weibull distribution has this deviation for its mean."
        raise InputError(message, ("deviation",)) from None
    return shape, 0.0, given["mean"] / math.gamma(1 + 1 / shape)
