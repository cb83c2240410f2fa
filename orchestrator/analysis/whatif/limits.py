"""The limits that a user asks about."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from ...errors import InputError
from ...problem.constraints import Constraint
from ...problem.problem import Problem

_NUMBER = r"[-+]?(?:\d+(?:\.\d+)?|\.\d+)(?:[eE][-+]?\d+)?"
_RANGE = re.compile(rf"(?<![\w.])({_NUMBER})\s*\.\.\s*({_NUMBER})")


def cases(changes: Sequence[str], steps: int) -> list[list[str]]:
    """The changes themselves; or, if a limit is a range such as 0..1, one case for each step."""
    ranges = [found for text in changes for found in _RANGE.finditer(text)]
    if len(ranges) > 1:
        raise InputError("only one limit can be a range. Give the others a single value.")
    if not ranges:
        return [list(changes)]
    values = np.linspace(float(ranges[0][1]), float(ranges[0][2]), steps)
    return [[_RANGE.sub(f"{value:.12g}", text) for text in changes] for value in values]


def changed(problem: Problem, changes: Sequence[str]) -> list[Constraint]:
    """The problem's own constraints, in their order, with their new limits. Any new ones follow."""
    constraints, asked = list(problem.constraints), parsed(problem, changes)
    for index, new in enumerate(asked):
        for other in asked[:index]:
            if _is_replaced(other, new):
                raise InputError(
                    f"{other.text!r} and {new.text!r} set one limit twice. "
                    "For both, give a range such as 1..2."
                )
        same = [i for i, old in enumerate(constraints) if _is_replaced(old, new)]
        for i in same:
            constraints[i] = _merged(constraints[i], new)
        constraints += [] if same else [new]
    for one, other in product(constraints, repeat=2):
        if one.quantity == other.quantity and one.lower > other.upper:
            raise InputError(
                f"no value of {one.quantity.text} is both at least {one.lower:g} "
                f"and at most {other.upper:g}. Change both limits."
            )
    return constraints


def parsed(problem: Problem, changes: Sequence[str]) -> list[Constraint]:
    asked = []
    for text in changes:
        try:
            asked += problem.changed(constraints=[text]).constraints
            problem.changed(constraints=[text], tolerance=None).check_equalities()
        except InputError as error:
            about_constant = re.split(r"[\s<>=]", text.strip())[0] in problem.constants
            hint = " A constant cannot be varied, since every run had its value." * about_constant
            raise InputError(error.message + hint) from None
    return asked


def additions(problem: Problem, changes: Sequence[str]) -> list[str]:
    """Those that replace no limit of the problem's."""
    asked = parsed(problem, changes)
    return [
        new.text for new in asked if not any(_is_replaced(old, new) for old in problem.constraints)
    ]


def with_limits(problem: Problem, constraints: Sequence[Constraint]) -> Problem:
    texts = []
    for one in constraints:
        lower = f"{float(one.lower)!r} <= " if math.isfinite(one.lower) else ""
        upper = f" <= {float(one.upper)!r}" if math.isfinite(one.upper) else ""
        texts.append(f"{lower}({one.quantity.text}){upper}")
    return problem.changed(constraints=texts)


def _is_replaced(old: Constraint, new: Constraint) -> bool:
    sides = np.isfinite([[old.lower, old.upper], [new.lower, new.upper]])
    return old.quantity == new.quantity and bool(sides.all(axis=0).any())


def _merged(old: Constraint, new: Constraint) -> Constraint:
    """One side of a band stays when only the other is given."""
    if old.equality:
        return new
    lower = new.lower if math.isfinite(new.lower) else old.lower
    return replace(new, lower=lower, upper=new.upper if math.isfinite(new.upper) else old.upper)
