"""The order in which Dakota lists variables: by kind, and within a kind as they are declared."""

from collections.abc import Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

from orchestrator.simulation.steps.step import Step

_DESIGN = ("real", "integer", "integer set", "string set", "real set")
_UNCERTAIN = ("normal", "lognormal", "uniform", "triangular", "gumbel", "weibull")
_CONTINUOUS = ("real", *_UNCERTAIN)


def in_dakota_order(step: Step) -> list[str]:
    """The design variables, and then the uncertain inputs."""
    return sorted(step.variables, key=lambda name: (*_DESIGN, *_UNCERTAIN).index(_kind(step, name)))


def is_continuous(step: Step, name: str) -> bool:
    return _kind(step, name) in _CONTINUOUS


def _kind(step: Step, name: str) -> str:
    """A variable with scatter is real as built, but keeps the place that it is declared for."""
    table: Mapping[str, Any] = step.declared.get(name, {})
    if "distribution" in table:
        return str(table["distribution"])
    if "values" in table or "step" in table:
        return _set_of(table.get("values") or table["bounds"])
    if step.variables[name] == "choice":
        return _set_of(step.inputs[name])
    return str(table.get("type", step.variables[name]))


def _set_of(values: Any) -> str:
    first = np.array(values, dtype=object).flat[0]
    if isinstance(first, Integral):
        return "integer set"
    return "real set" if isinstance(first, Real) else "string set"
