"""How one design of a finished study would fare under scatter."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from ...errors import InputError, suggest, within
from ...methods.uncertainty.answer import Answer, Estimate, is_sharp
from ...problem.constraints import Constraint
from ...problem.expressions.expression import Expression
from ...problem.problem import Problem
from ...problem.results.history import History
from ...problem.space import Design
from ...problem.uncertainty.statistics import has_statistic
from ..importance import ROUNDING
from .subjects import caveats, fitted, subjects

_VAGUE, _VAGUE_CHANCE = 0.25, 0.1
"""A spread that is less sure than this share of itself, or a chance than this, is no answer."""
_NO_SPREAD = 1e-5
"""A share of an output's range over the results. Scatter that moves it less does not move it."""


@dataclass(frozen=True)
class Robustness:
    spreads: dict[str, tuple[Estimate, Estimate]]
    """Each subject's mean and deviation."""
    chances: dict[str, Estimate]
    """Of breaking each limit, in any element."""
    stated: dict[str, Estimate]
    """The problem's own statistics."""
    warnings: list[str]

    @classmethod
    def of(
        cls, problem: Problem, history: History, design: Design, scatter: Mapping[str, Any]
    ) -> Self:
        """`scatter` adds to what the problem states."""
        names, events = [subject.text for subject in subjects(problem, history)], _events(problem)
        texts = [f"{kind}({name})" for name in names for kind in ("expected", "deviation")]
        own = [*problem.uncertainty.stated] if problem.uncertainty else []
        asked = problem.changed(
            variables=_held(problem, design, scatter),
            constants=problem.constants,
            estimate=[*texts, *events.values(), *own],
            **{key: [] for key in ("minimize", "maximize", "constraints")},
            **{key: {} for key in ("fidelities", "gradients")},
        )
        assert asked.uncertainty
        # With no goals of its own, it would not know which way a failed run counts.
        stated = {t: replace(s, is_sided=True) for t, s in asked.uncertainty.stated.items()}
        stated |= problem.uncertainty.statistics if problem.uncertainty else {}
        asked.uncertainty = replace(asked.uncertainty, stated=stated)
        models = replace(fitted(problem, history, asked.uncertainty.subjects), problem=asked)
        verdict = Answer(models, np.random.default_rng(0)).recommended
        found = verdict.estimates
        spreads = {n: (found[f"expected({n})"], found[f"deviation({n})"]) for n in names}
        chances = {limit: found[text] for limit, text in events.items()}
        at_results = {
            n: models.of(Expression.parse(n), models.at_results, len(models.observed.points))
            for n in names
        }
        floors = {
            n: _NO_SPREAD * np.ptp(v) + ROUNDING * np.abs(v).max() for n, v in at_results.items()
        }
        vague = [
            n for n, (_, e) in spreads.items() if e.high > floors[n] and not is_sharp(e, _VAGUE)
        ]
        vague += [n for n, e in chances.items() if (e.high - e.low).max() > 2 * _VAGUE_CHANCE]
        # Only the models near this design matter, and the intervals speak for those.
        warnings = [text for text in caveats(verdict) if vague or "R²" not in text]
        if vague:
            failing = ", or too many runs fail," * bool(models.success)
            warnings.append(
                f"The models are too poor near this design{failing} "
                f"for an answer on {', '.join(vague)}. "
                "Run a study with `estimate`, which places its runs for that."
            )
        return cls(spreads, chances, {text: found[text] for text in own}, warnings)


def _held(problem: Problem, design: Design, scatter: Mapping[str, Any]) -> dict[str, Any]:
    tables, values = problem.definition["variables"], problem.space.grouped(design)
    for name in scatter.keys() - tables.keys():
        with within("--scatter"):
            raise InputError(f"{name!r} is not a variable. {suggest(name, tables)}")
    held = {name: {**table, "fixed": values[name]} for name, table in tables.items()}
    held |= {name: held[name] | {"scatter": stated} for name, stated in scatter.items()}
    if not (problem.uncertainty or any("scatter" in table for table in held.values())):
        example = f"--scatter {next(iter(tables))}=2%"
        raise InputError(f"no scatter is stated. Give one, as in {example}, or in [variables].")
    return held


def _events(problem: Problem) -> dict[str, str]:
    """For each limit, the statistic of its being broken."""
    uncertainty, sides = problem.uncertainty, dict[str, list[str]]()
    plain = [*problem.constraints, *(uncertainty.constraints if uncertainty else ())]
    for c in [c for c in plain if not has_statistic(c.text)]:
        sides.setdefault(c.text, []).extend(_broken(c))
    if len(sides) > 1:
        sides["any of them"] = [side for own in sides.values() for side in own]
    return {text: f"chance({' or '.join(own)})" for text, own in sides.items()}


def _broken(c: Constraint) -> list[str]:
    lower, upper = c.accepted
    ends = (
        (f"min({c.quantity.text}) < {lower!r}", lower),
        (f"max({c.quantity.text}) > {upper!r}", upper),
    )
    return [text for text, end in ends if math.isfinite(end)]
