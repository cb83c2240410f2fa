"""Arrays run over load cases and variables by position. These say what the positions mean."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from .gradients import real_variables
from .values import NamedValues

Axes = dict[str, dict[str, list[str]]]
"""For an array, the names along its first axis as "cases", or along its last as "variables"."""
ANY = "*"
"""Stands for any other array with a row for each case, where it is not known which step gave it."""


def axes_of(problem: NamedValues, arrays: Collection[str], by_case: Collection[str]) -> Axes:
    """For arrays that are in the problem's present order."""
    axes: Axes = {name: {} for name in arrays}
    for name in arrays:
        if name in by_case:
            axes[name]["cases"] = list(problem.cases)
        if name in problem.gradients.values():
            axes[name]["variables"] = list(real_variables(problem.space))
    return axes


def presumed_axes(problem: NamedValues, plain: Collection[str]) -> Axes:
    """For arrays in the problem's present order. The `plain` are known not to be by case."""
    holders = [*problem.gradients.values()]
    by_case = [name for name in [ANY, *holders] if problem.cases and name not in plain]
    return axes_of(problem, [*by_case, *holders, *(plain if problem.cases else ())], by_case)


def cases_in(axes: Axes, name: str, array: Any) -> list[str]:
    """Those along its first axis, if any."""
    cases = axes.get(name, axes.get(ANY, {})).get("cases", [])
    return cases if np.shape(array)[:1] == (len(cases),) else []


def in_order(
    problem: NamedValues, arrays: Mapping[str, np.ndarray], axes: Axes
) -> dict[str, np.ndarray]:
    """In the problem's present order. One that lacks a case is left out."""
    found = {}
    for name, array in arrays.items():
        cases, variables = cases_in(axes, name, array), axes.get(name, {}).get("variables")
        if cases and cases != list(problem.cases):
            if not (problem.cases and problem.cases.keys() <= {*cases}):
                continue
            array = array[[cases.index(case) for case in problem.cases]]
        if variables:
            array = by_variables(array, variables, list(real_variables(problem.space)))
        found[name] = array
    return found


def by_variables(gradient: np.ndarray, old: Sequence[str], new: Sequence[str]) -> np.ndarray:
    """With its last axis over the `new` variables. By one that it lacks it is NaN: not known."""
    if old == new or gradient.size % len(old):
        return gradient
    if gradient.shape[-1] != len(old):  # a flat list will do for a gradient
        gradient = gradient.reshape(-1, len(old))
    padded = np.concatenate([gradient, np.full((*gradient.shape[:-1], 1), np.nan)], axis=-1)
    return padded[..., [old.index(name) if name in old else -1 for name in new]]
