"""Three estimates of the optimum under other limits."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np

from ...errors import InputError, StudyError, suggest
from ...methods.modelling import FEWEST_RESULTS, enhanced, fit_chance_of_success, relaxed_exact
from ...methods.observations import Observations
from ...methods.search.maximise import spaced_starts
from ...problem.constraints import Constraint
from ...problem.expressions.expression import Expression
from ...problem.problem import Problem
from ...problem.results.ranking import Ranking
from ...problem.space import Design
from ...store.database import Database
from ...store.folder import ResultsFolder
from ...surrogates.cumulative import fit_cumulative
from ...surrogates.embedding import Embedding
from ...surrogates.kriging.likelihood import Sample
from ...surrogates.kriging.near_optimum import fit_kriging_near_optimum
from ...surrogates.kriging.warp import Warp
from ...surrogates.surrogate import Surrogate
from ..modelling import StoredSlopes, usable_rows
from .landscape import Landscape
from .limits import changed, with_limits
from .parts import Parts
from .sensitivity import Sensitivity
from .warnings import Warnings

_STARTS = 4
"""Results to search from. Under new limits, the best of them may lie in the wrong basin."""

# The quadratic and kriging estimates disagree when the gap between them passes all three of these.
_GAP_OF_CHANGE = 0.5
"""As a share of the predicted change. With less, they agree on its sign and rough size."""
_GAP_IN_ERRORS = 3.0
"""In kriging's standard errors. Less is no news to someone who has read that error."""
_GAP_OF_OBJECTIVE = 1e-3
"""As a share of the present optimum, so that a limit that changes nothing raises no warning."""


@dataclass(frozen=True)
class Estimate:
    way: str
    objective: float | None = None
    """None if no design is predicted to be feasible."""
    design: Design | None = None
    error: float | None = None
    """The standard error of the objective. Only kriging has one."""


@dataclass(frozen=True)
class Answer:
    problem: Problem
    """With the new limits."""
    estimates: list[Estimate]
    """Kriging's is the last."""
    warnings: list[str]


class Multiplier(NamedTuple):
    constraint: str
    active: bool
    multiplier: float | None
    """None if only discrete variables meet the limit."""


class WhatIf:
    def __init__(
        self, database: Database, objective: str | None = None, folder: ResultsFolder | None = None
    ) -> None:
        """Without the `folder`, only the stored extremes of arrays are known."""
        self.problem = _with_one_objective(database.problem, objective)
        self._parts = Parts(database, folder)
        self._history = self._parts.history
        split, self._owners = self._parts.split(self.problem)
        self.name = self.problem.objectives[0].quantity.text
        self._ranking = Ranking.of(self.problem, self._history)
        self._points = self.problem.space.encode(self._history.variables)
        self._slopes = StoredSlopes(database, folder)
        self._models = cache(self._fit)
        self._success = _chance_of_success(database)
        kriging = self._landscapes(split)[0]
        starts = self._starts(split)
        optimum = kriging.optimum(split, starts[:1])
        if optimum is None:  # a descent can stall when it starts just outside a limit
            optimum = kriging.optimum(split, starts[1:])
        self.sensitivity = None if optimum is None else Sensitivity(kriging, split, optimum)

    def multipliers(self) -> list[Multiplier]:
        """One for each constraint; or two, if an array's elements press on both its limits.

        A limit moves for all the elements together, so its rate is the sum of theirs.
        """
        sensitivity = self.sensitivity
        assert sensitivity
        found, held = [], sensitivity.holds_integers
        for i, constraint in enumerate(self.problem.constraints):
            own = np.equal(self._owners, i)
            sides = sorted(set(sensitivity.sides[own].tolist()) - {0})
            for side in sides:
                which = f" ({'upper' if side > 0 else 'lower'} limit)" * (len(sides) > 1)
                rate = float(sensitivity.multipliers[own & (sensitivity.sides == side)].sum())
                found.append(Multiplier(constraint.text + which, True, rate))
            if not sides:
                whole = bool(held[own].any())
                found.append(Multiplier(constraint.text, whole, None if whole else 0.0))
        return found

    def answer(self, changes: Sequence[str]) -> Answer:
        constraints = changed(self.problem, changes)
        asked, arrays = with_limits(self.problem, constraints), self._parts.array_names
        try:
            asked.check_outputs([*self._history.outputs, *self.problem.outputs, *arrays])
            problem, _ = self._parts.split(asked)
        except InputError as fault:
            raise InputError(fault.message) from None
        kriging, cumulative = self._landscapes(problem)
        starts = self._starts(problem)
        point = kriging.optimum(problem, starts)
        # Quadratics are not to be followed far, so they start only where the answer should be.
        blended = cumulative.optimum(problem, starts[:1] if point is None else point[None])
        linear, line_end = self._linear([constraints[i] for i in self._owners])
        estimates = [
            linear,
            self._at("quadratic", cumulative, blended),
            self._at("kriging", kriging, point),
        ]
        if point is not None:
            estimates[-1] = replace(estimates[-1], error=Sensitivity(kriging, problem, point).error)
        reasons = Warnings(problem, self._history, kriging)
        warnings = (
            reasons.of_line(line_end)
            + reasons.of_optimum(point)
            + self._disagreement(*estimates[1:])
        )
        return Answer(asked, estimates, warnings)

    def _disagreement(self, quadratic: Estimate, kriging: Estimate) -> list[str]:
        if quadratic.objective is None or kriging.objective is None or self.sensitivity is None:
            return []
        now = self.sensitivity.landscape.value(self.name, self.sensitivity.point[None])[0]
        allowed = max(
            _GAP_OF_CHANGE * abs(kriging.objective - now),
            _GAP_IN_ERRORS * (kriging.error or 0),
            _GAP_OF_OBJECTIVE * abs(now),
        )
        if abs(quadratic.objective - kriging.objective) <= allowed:
            return []
        return ["the quadratic and kriging estimates disagree. Check them with a real run."]

    def _at(self, way: str, landscape: Landscape, point: np.ndarray | None) -> Estimate:
        if point is None:
            return Estimate(way)
        design = self.problem.space.designs(point[None])[0]
        return Estimate(way, float(landscape.value(self.name, point[None])[0]), design)

    def _linear(self, constraints: Sequence[Constraint]) -> tuple[Estimate, np.ndarray | None]:
        if self.sensitivity is None:
            return Estimate("linear"), None
        value, point = self.sensitivity.estimate(constraints)
        return Estimate("linear", value, self.problem.space.designs(point[None])[0]), point

    def _starts(self, problem: Problem) -> np.ndarray:
        """The best results under those limits, then the best under the study's own: (n, d)."""
        order = np.argsort(Ranking.of(problem, self._history).rank, kind="stable")
        placed = np.isfinite(self._points).all(axis=1)
        ranked = self._points[order[placed[order]]]
        return np.vstack([spaced_starts(ranked, _STARTS, np.ones(ranked.shape[1])), self._best])

    @property
    def _best(self) -> np.ndarray:
        return np.nan_to_num(self._points[np.argsort(self._ranking.rank, kind="stable")[0]])

    def _landscapes(self, problem: Problem) -> tuple[Landscape, Landscape]:
        quantities = [problem.objectives[0].quantity, *(c.quantity for c in problem.constraints)]
        pairs = {quantity.text: self._models(quantity) for quantity in quantities}
        kriging, cumulative = ({name: pair[i] for name, pair in pairs.items()} for i in (0, 1))
        return Landscape(kriging, self._success), Landscape(cumulative, self._success)

    def _fit(self, quantity: Expression) -> tuple[Surrogate, Surrogate]:
        problem, history = self.problem, self._history
        if not problem.outputs_in(quantity):
            exact = relaxed_exact(problem, quantity)
            # The search's tolerances take the results to span about 1.
            known = np.ma.masked_invalid(exact.function(np.nan_to_num(self._points))).compressed()
            exact = replace(exact, warp=Warp.spanning(known)) if len(known) else exact
            return exact, exact
        values = problem.measure([quantity], history.columns)[:, 0]
        rows = usable_rows(problem, history, self._ranking, values)
        if len(rows) < FEWEST_RESULTS:
            raise StudyError(f"too few runs have given {quantity.text} to predict it. Run more.")
        sample = Sample(Embedding.of(problem.space), self._points[rows], values[rows])
        slopes = self._slopes.of(quantity.text)
        kriging = enhanced(fit_kriging_near_optimum(sample), sample, slopes)
        return kriging, fit_cumulative(sample, self._best)


def _chance_of_success(database: Database) -> Surrogate | None:
    history = database.history([row for row in database.evaluations if row.finished]).at("")
    if history.ok.all() or history.ok.sum() < FEWEST_RESULTS:
        return None
    return fit_chance_of_success(database.problem, Observations.of(database.problem, history))


def _with_one_objective(problem: Problem, name: str | None) -> Problem:
    signs = {objective.quantity.text: objective.sign for objective in problem.objectives}
    if problem.uncertainty:
        raise InputError("what-if cannot yet be combined with uncertainty. Try `robustness`.")
    if not signs:
        raise InputError("this study is a sweep, so it has no optimum to predict.")
    if name is None and len(signs) > 1:
        raise InputError(
            f"this study has several objectives: {', '.join(signs)}. Choose one with --objective, "
            "and give the others limits."
        )
    name = name or next(iter(signs))
    if name not in signs:
        raise InputError(f"--objective {name}: not an objective. {suggest(name, signs)}")
    goals = ([name], []) if signs[name] > 0 else ([], [name])
    return problem.changed(minimize=goals[0], maximize=goals[1])
