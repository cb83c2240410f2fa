"""The answer under uncertainty, as `status` and the report both give it."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ...methods.uncertainty.answer import Estimate, Verdict
from ...problem.problem import Problem

HEADER = ["Statistic", "Estimate", "95% interval"]
_EACH_END = 4


def lead(problem: Problem, verdict: Verdict) -> str:
    assert problem.uncertainty
    if not problem.uncertainty.objectives:
        return "These are estimates, from models of the results."
    if verdict.broken:
        broken = " and ".join(verdict.broken)
        return f"No design is expected to meet the constraints. The nearest breaks {broken}."
    return "The models recommend this nominal design. It has not been run as it stands."


def interval(estimate: Estimate, index: Any = ()) -> list[str]:
    """With as many digits as the interval can bear."""
    value, low, high = (float(part[index]) for part in vars(estimate).values())
    share = (high - low) / abs(value) if value and high > low else 1 if high > low else 1e-4
    digits = int(np.clip(np.ceil(np.nan_to_num(-np.log10(share), neginf=0)) + 2, 3, 7))
    return [f"{value:.{digits}g}", f"{low:.{digits}g} to {high:.{digits}g}"]


def estimate_rows(estimates: Mapping[str, Estimate]) -> list[list[str]]:
    """Of a long array, only the least and the greatest elements."""
    rows = []
    for text, estimate in estimates.items():
        order = np.argsort(estimate.value.ravel(), kind="stable")
        for flat in np.union1d(order[:_EACH_END], order[-_EACH_END:]):
            index = tuple(map(int, np.unravel_index(flat, estimate.value.shape)))
            rows.append([f"{text}{list(index) if index else ''}", *interval(estimate, index)])
    return rows


def front_rows(problem: Problem, verdicts: list[Verdict]) -> list[list[Any]]:
    """With a header."""
    assert problem.uncertainty
    names = [objective.quantity.text for objective in problem.uncertainty.objectives]
    designs = [problem.space.grouped(verdict.design) for verdict in verdicts]
    rows = [
        [*("{} ({})".format(*interval(v.estimates[name])) for name in names), *design.values()]
        for v, design in zip(verdicts, designs, strict=True)
    ]
    return [[*names, *designs[0]], *rows]
