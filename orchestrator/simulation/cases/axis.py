"""The first axis that the outputs of per-case steps gain."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np

from ..folders.runs import CASE_PREFIX

_EVERY_FOLDER = f"{CASE_PREFIX}*/"


def stacked(cases: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """The outputs that every case gave. Texts, and arrays of unlike shapes, become lists."""
    outputs: dict[str, Any] = {}
    for name in cases[0]:
        if all(name in case for case in cases):
            values = [case[name] for case in cases]
            are_alike = len({np.shape(value) for value in values}) == 1
            has_text = any(isinstance(value, str) for value in values)
            outputs[name] = np.array(values, float) if are_alike and not has_text else values
    return outputs


def stacked_origins(
    each: Mapping[str, Mapping[str, str]], names: Collection[str]
) -> dict[str, str]:
    """From those of each case. A case's own is kept too, as that of "stress[gust]"."""
    found = {}
    for case, origins in reversed(list(each.items())):
        for name in origins.keys() & names:
            found[name] = _EVERY_FOLDER + origins[name]
            found[f"{name}[{case}]"] = f"{CASE_PREFIX}{case}/{origins[name]}"
    return found


def of_case(outputs: Mapping[str, Any], per_case: Collection[str], index: int) -> dict[str, Any]:
    """What one case sees of the outputs so far."""
    own = {name: outputs[name][index] for name in per_case}
    return {**outputs, **{k: float(v) if isinstance(v, float) else v for k, v in own.items()}}


def origins_of_case(origins: Mapping[str, str]) -> dict[str, str]:
    return {name: origin.removeprefix(_EVERY_FOLDER) for name, origin in origins.items()}


def arrays_to_store(outputs: Mapping[str, Any], cases: Collection[str]) -> dict[str, np.ndarray]:
    """Arrays whose shapes differ between the cases are stored apart, as "stress[gust]"."""
    arrays = {name: value for name, value in outputs.items() if isinstance(value, np.ndarray)}
    for name, values in outputs.items():
        for case, value in zip(cases, values, strict=True) if isinstance(values, list) else ():
            if not isinstance(value, str):
                arrays[f"{name}[{case}]"] = np.atleast_1d(value)
    return arrays
