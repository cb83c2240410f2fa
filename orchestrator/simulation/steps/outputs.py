"""Check what an adapter returns. A missing or non-finite output fails the design."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from ...errors import DesignFailed, SetupError, near_match, suggest
from ...problem.expressions.arrays import ShapeError
from ...problem.fidelities import level_of
from ...problem.gradients import slopes_among
from ...problem.problem import Problem
from ...problem.reach import short_curve
from ...problem.space import Design
from ...problem.uncertainty.statistics import NoStatistics
from ..folders.files import Leftover
from .step import Step


def checked(
    outputs: Mapping[str, Any], needed: Collection[str], slopes: Collection[str] = ()
) -> dict[str, Any]:
    """Floats and float arrays. Text, such as a file's name, passes through for later steps."""
    if not isinstance(outputs, Mapping):
        raise SetupError(f"the outputs must be a dict, not {type(outputs).__name__}.")
    found = {k: _checked(k, value, k in needed) for k, value in outputs.items() if k not in slopes}
    for name in slopes:
        with suppress(KeyError, TypeError, ValueError):  # the values count without them
            found[name] = np.atleast_1d(np.array(outputs[name], dtype=float))
    return found


def _checked(name: Any, value: Any, needed: bool) -> Any:
    if not (isinstance(name, str) and name.isprintable() and name.strip(".") and "/" not in name):
        raise SetupError(f"{name!r} cannot be an output's name. Use letters, digits and _.")
    if isinstance(value, str) and not needed:
        return value
    try:
        numbers = np.asarray(value)
    except ValueError:
        numbers = np.asarray(None)
    if numbers.dtype.kind == "O" and isinstance(value, int):
        numbers = np.asarray(float(value) if value.bit_length() < 1024 else np.inf)
    if numbers.dtype.kind not in "biuf":
        raise DesignFailed(f"the output {name!r} is not a number: {str(value)[:80]!r}")
    if not np.isfinite(numbers).all():
        raise DesignFailed(f"the output {name!r} is not finite")
    if numbers.ndim == 0 or (needed and numbers.size == 1):
        return float(numbers.item())
    if needed and not numbers.size:
        raise DesignFailed(f"the output {name!r} is empty")
    return numbers.astype(float)


def check_own(step: Step, outputs: Collection[str]) -> None:
    """Refuse an output whose origin is a file that this step's solver did not write."""
    for name in outputs:
        file = step.origins.get(name, "").partition(",")[0]
        if (left := step.leftovers.get(file)) and not left.appended_at:
            raise DesignFailed(f"output {name!r}: {not_written(file, left)}")


def not_written(file: str, left: Leftover) -> str:
    why = {
        "step": "an earlier step left it",
        "try": "an earlier try left it",
        "staging": "it came from `files` or `templates`",
    }
    advice = '. To read it all the same, add a step with command = "true"' * (left.left_by != "try")
    return f"this step did not write {file}: {why[left.left_by]}{advice}"


def check_every_case(problem: Problem, each: Sequence[Mapping[str, Any]], proven: bool) -> None:
    """An output that the problem uses must come from every case, and have one shape."""
    cases = dict(zip(problem.cases, each, strict=True))
    for name in problem.outputs:
        shapes = {case: np.shape(given[name]) for case, given in cases.items() if name in given}
        first = next(iter(shapes), "")
        for case in cases if shapes else ():
            if case not in shapes:
                raise DesignFailed(f"in case {case!r}, the output {name!r} is missing")
            if shapes[case] != shapes[first]:
                raise (DesignFailed if proven else SetupError)(
                    f"the output {name!r} has the shape {shapes[first]} in case {first!r}, and "
                    f"{shapes[case]} in case {case!r}. Make them alike, or reduce it in the step."
                )


def check_complete(
    problem: Problem, design: Design, outputs: Mapping[str, Any], proven: bool, is_partial: bool
) -> None:
    """Until the set-up is `proven` by a result, a near miss or a wrong shape is the set-up's."""
    # A coarse level may lack some of the outputs, though not all.
    given_here = [name for name in problem.outputs if level_of(design) and name in outputs]
    for name in () if is_partial else given_here or problem.outputs:
        if name not in outputs:
            spare = outputs.keys() - problem.outputs
            if not proven and near_match(name, spare):
                raise SetupError(f"no step gives the output {name!r}. {suggest(name, spare)}")
            given = ", ".join(outputs) or "nothing"
            raise DesignFailed(f"the output {name!r} is missing; the steps gave: {given}")
    numbers = {k: v for k, v in outputs.items() if not isinstance(v, list)}
    try:
        problem.extremes(design, numbers)
    except ShapeError as error:
        is_the_designs = proven and not isinstance(error, NoStatistics)
        raise (DesignFailed if is_the_designs else SetupError)(error.message) from None
    if reason := short_curve(problem, design, numbers):
        raise DesignFailed(reason)
    try:
        slopes_among(problem, outputs)
    except ShapeError as error:
        if not proven:
            raise SetupError(error.message) from None
