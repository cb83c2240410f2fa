"""The best nominal design, by the models. A *point* here is in the nominal variables' unit cube."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from ...problem.constraints import Constraint
from ...problem.expressions.expression import Expression
from ...problem.problem import Problem
from ...problem.region import Region
from ...problem.space import Columns
from ...problem.uncertainty.stated import Uncertainty
from ...problem.uncertainty.statistics import Statistic
from ..auto.local.rounding import rounded
from ..sampling.space_filling import fresh_points
from ..search.novelty import TriedPoints
from ..search.slsqp import descend
from .forecast import Forecast
from .paths import Paths

_CANDIDATES, _LATEST = 48, 12
"""Designs to start from: at random, and from the latest runs."""
_MOST_RUNS = 20_000
"""Predicted at once, to bound the memory."""
_DIFFERENCE_STEP, _TOLERANCE = 2e-3, 5e-5
_INSIDE = 1e-4
"""How far inside each limit the search aims, in the unit cube."""
_SHARPNESS = 30.0
"""Of the smooth maximum that joins several objectives."""


def searched(uncertainty: Uncertainty) -> tuple[dict[str, Statistic], list[Constraint]]:
    """The statistics and constraints, as a search takes them.

    chance(g > 0) <= p is quantile(g, 1 - p) <= 0, which has slopes even where the chance is 0 or 1.
    """
    statistics, constraints = {}, []
    goals = [objective.quantity for objective in uncertainty.objectives]
    for c in uncertainty.constraints:
        chance = uncertainty.statistics.get(c.quantity.text)
        if not chance or chance.kind != "chance":
            constraints.append(c)
            goals.append(c.quantity)
            if chance and chance.kind == "quantile" and math.isinf(c.lower) != math.isinf(c.upper):
                # It is a limit on a chance, in which a failed run counts against the design.
                side, limit = (1.0, c.upper) if math.isinf(c.lower) else (-1.0, c.lower)
                statistics[chance.text] = replace(chance, crash=side, limit=limit)
            continue
        for limit, bounds in ((c.upper, (-math.inf, 0.0)), (c.lower, (0.0, math.inf))):
            if math.isfinite(limit):
                quantity = Expression.parse(f"quantile({chance.operand.text}, {1 - limit!r})")
                statistics[quantity.text] = replace(
                    chance, text=quantity.text, kind="quantile", level=1 - limit
                )
                constraints.append(Constraint(c.text, quantity, *bounds))
    used = {t: s for t, s in uncertainty.statistics.items() if any(t in g.text for g in goals)}
    return used | statistics, constraints


@dataclass(frozen=True)
class Aim:
    """Joins the objectives: the smooth maximum of weights (f - ideal), each (objectives,)."""

    weights: np.ndarray
    ideal: np.ndarray

    @classmethod
    def at(cls, objective: int, count: int) -> Self:
        return cls(np.eye(count)[objective], np.zeros(count))

    def __call__(self, objectives: np.ndarray) -> np.ndarray:
        terms = ((objectives - self.ideal) * self.weights)[:, self.weights > 0]
        top = terms.max(axis=1)
        return np.asarray(
            top + np.log(np.exp(_SHARPNESS * (terms - top[:, None])).sum(axis=1)) / _SHARPNESS
        )


@dataclass(frozen=True)
class Search:
    forecast: Forecast
    constraints: list[Constraint]
    aim: Aim
    path: tuple[Paths, int] | None = None
    back_offs: np.ndarray | float = 0.0
    """Is added to the limits' rows."""
    iterations: int = 25

    @cached_property
    def problem(self) -> Problem:
        assert self.forecast.uncertainty.nominal
        return self.forecast.uncertainty.nominal

    def designs(self, points: np.ndarray) -> Columns:
        return self.problem.space.decode(np.atleast_2d(points))

    def rows(self, values: dict[str, Any], count: int) -> tuple[np.ndarray, np.ndarray]:
        """The objectives to minimise, (m, objectives); and (m, rows), positive past a limit."""
        models = self.forecast.models

        def of(quantity: Expression) -> np.ndarray:
            return models.of(quantity, values, count).reshape(-1, count)

        def sides(c: Constraint) -> Iterator[np.ndarray]:
            ends = ((1, c.upper), (-1, c.lower))
            return (sign * (of(c.quantity) - end) for sign, end in ends if math.isfinite(end))

        objectives = [o.sign * of(o.quantity)[0] for o in self.forecast.uncertainty.objectives]
        limits = np.vstack(
            [np.zeros((0, count)), *(row for c in self.constraints for row in sides(c))]
        )
        return np.transpose(objectives), limits.T

    def table(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """As `rows`, with the back-offs, and with one more limit where runs have failed."""
        forecast, space = self.forecast, self.problem.space
        size = max(forecast.models.affordable(_MOST_RUNS) // len(forecast.samples.draws), 1)
        found = []
        for some in np.split(points, range(size, len(points), size)):
            designs = space.decode(some) if space.conditions else space.relaxed().decode(some)
            values = forecast.measured(forecast.scene(designs, self.path), is_smooth=True)
            objectives, limits = self.rows(values, len(some))
            limits = limits + self.back_offs
            if success := forecast.models.success:
                nominal = forecast.uncertainty.inputs.built(designs, forecast.samples.draws[:1])
                limits = np.column_stack([limits, -success.mean(forecast.models.points(nominal))])
            found.append(np.hstack([objectives, limits]))
        both = np.nan_to_num(np.vstack(found), nan=1e100, posinf=1e100, neginf=-1e100)
        return both[:, : len(self.aim.weights)], both[:, len(self.aim.weights) :]

    def candidates(self, rng: np.random.Generator) -> np.ndarray:
        space, region = self.problem.space, Region(self.problem)
        latest = space.snap(space.encode(self.forecast.models.observed.latest)[:_LATEST])
        drawn = fresh_points(self.problem, _CANDIDATES, TriedPoints(latest[:0]), rng)
        return np.vstack([latest[region.admits(latest)], drawn[:_CANDIDATES]])

    def ranked(self, points: np.ndarray) -> np.ndarray:
        """The best first: the feasible by their aim, and then the rest by how far they miss."""
        objectives, limits = self.table(points)
        spreads = np.median(np.abs(limits), axis=0) + np.finfo(float).tiny
        with np.errstate(over="ignore"):
            misses = (np.maximum(limits, 0) / spreads).sum(axis=1)
        return points[np.lexsort([self.aim(objectives), misses])]

    def best(self, candidates: np.ndarray, starts: int, rng: np.random.Generator) -> np.ndarray:
        chosen = self.ranked(candidates)[:starts]
        return self.ranked(np.vstack([*(self.improved(p, rng) for p in chosen), chosen[:1]]))[0]

    def improved(self, start: np.ndarray, rng: np.random.Generator) -> np.ndarray:
        """By SLSQP. Discrete variables are relaxed, and then rounded; a choice keeps its value."""
        space, region = self.problem.space, Region(self.problem)
        point = self._descent(start, space.ordered)
        points = point[None]
        if (space.ordered & ~space.continuous).any():
            scales = 1 / self._lengths(self._tangent(point, space.ordered))

            def merit(points: np.ndarray) -> np.ndarray:
                rows = self._rows(points) * scales
                return np.asarray(rows[:, 0] + 100 * np.maximum(rows[:, 1:], 0).sum(axis=1))

            # The reals may yet make up for the nearest rounding, or for none.
            ways = np.array(
                [rounded(space, point, merit, None, rng), *space.snap(point[None]), start]
            )
            rows = np.unique(ways[:, ~space.continuous], axis=0, return_index=True)[1]
            points = np.array([self._descent(way, space.continuous) for way in ways[rows]])
        points = region.project(space.snap(points))
        points = points[region.admits(points)]
        return (
            start if not len(points) else points[0] if len(points) == 1 else self.ranked(points)[0]
        )

    def _rows(self, points: np.ndarray) -> np.ndarray:
        """(m, rows): the aim, and then every limit, the cheap ones too."""
        objectives, limits = self.table(points)
        problem = self.problem
        elements = problem.cheap_elements(problem.space.relaxed().decode(points))
        cheap = [
            sign * (np.nan_to_num(values).T - end)
            for c, values in zip(problem.cheap_constraints, elements, strict=True)
            for sign, end in ((1, c.upper), (-1, c.lower))
            if math.isfinite(end)
        ]
        return np.hstack([self.aim(objectives)[:, None], limits, *cheap])

    def _tangent(self, point: np.ndarray, free: np.ndarray) -> np.ndarray:
        steps = np.where(point > 0.5, -_DIFFERENCE_STEP, _DIFFERENCE_STEP)
        rows = self._rows(np.vstack([point, (point + np.diag(steps))[free]])).T
        return np.column_stack([rows[:, 0], (rows[:, 1:] - rows[:, :1]) / steps[free]])

    def _lengths(self, tangent: np.ndarray) -> np.ndarray:
        lengths = np.hypot.reduce(tangent[:, 1:], axis=1, initial=0)
        return np.where(lengths > 0, lengths, np.abs(tangent[:, 0]) + 1e-100)

    def _descent(self, start: np.ndarray, free: np.ndarray) -> np.ndarray:
        if not free.any():
            return start
        own = self.table(start[None])[1].shape[1]

        def table_at(point: np.ndarray) -> np.ndarray:
            tangent = self._tangent(point, free)
            tangent[1 : 1 + own, 0] += _INSIDE * self._lengths(tangent)[1 : 1 + own]
            tangent[1:] *= -1
            return tangent

        box, options = (
            np.outer([0.0, 1.0], np.ones(len(start))),
            {"maxiter": self.iterations, "ftol": _TOLERANCE},
        )
        return descend(
            table_at, lambda table: 1 / self._lengths(table), start, free, box, **options
        )
