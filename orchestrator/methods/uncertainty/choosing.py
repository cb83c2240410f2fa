"""The runs that most sharpen the statistics that matter.

Each sample of a statistic's operand has a *stake*: its weight, times the chance that it is on the
wrong side of the limit (as in Echard et al. 2011), or times its variance. A run is worth the stakes
that it would settle, Σ stake c², where c is its correlation with each sample over the paths.
"""

from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy.special import ndtr

from ...problem.problem import Problem
from ...problem.space import Columns
from ...problem.uncertainty.statistics import Statistic
from ..method import Proposal, Request
from ..sampling.random_runs import random_runs
from ..search.novelty import TriedPoints
from .answer import FINE, PATHS, ROUGH, Answer, columns_of
from .forecast import Forecast
from .measures import deviation, measure
from .models import Models
from .observed import Observed

_MOST_ELEMENTS = 6
"""Of one statistic: those that are nearest to mattering."""
_CONTENDERS = 400
_RIVALS = 4
"""One run in so many goes to the optimum of a path, which may lie in another basin."""
_SAFE, _BINDING = 3.0, 0.5
"""A limit hardly needs runs past so many of the paths' deviations, plus of the operand's."""


@dataclass
class Doubt:
    """About one element of one statistic, at c contending samples."""

    need: float
    points: np.ndarray
    """(c, d): the runs."""
    stakes: np.ndarray
    """(c,): they add up to 1 at first."""
    shapes: np.ndarray
    """(B, c): each path's departure from the mean there, as a unit vector."""

    def best(self, taken: TriedPoints) -> int | None:
        worth = (self.shapes.T @ self.shapes) ** 2 @ self.stakes * self.stakes**0.25
        worth[~taken.is_new(self.points)] = 0
        return int(worth.argmax()) if worth.max() > 0 else None

    def settle(self, point: np.ndarray) -> None:
        """As far as a run there would. The nearest sample stands for it, if it is near enough."""
        gaps = np.linalg.norm(self.points - point, axis=1)
        nearest = int(gaps.argmin())
        spread = np.linalg.norm(self.points.std(axis=0)) + np.finfo(float).tiny
        if gaps[nearest] < spread / 2:
            self.stakes = self.stakes * (1 - (self.shapes[:, nearest] @ self.shapes) ** 2).clip(
                0, 1
            )


def propose(request: Request, observed: Observed) -> Proposal:
    problem, rng, taken = request.problem, request.rng(), TriedPoints(request.taken_points())
    answer = Answer(Models.fit(problem, observed), rng)
    uncertainty, chosen = answer.uncertainty, np.zeros((0, problem.space.dimension))
    running = problem.space.points(request.running)
    for forecast, design, count in _targets(answer, request):
        doubts = doubts_at(answer, forecast, design)
        for point in (*running, *chosen):
            _settle(doubts, point)
        for _ in range(count):
            if (point := _next_run(doubts, taken)) is not None:
                taken.add(point)
                chosen = np.vstack([chosen, point])
                _settle(doubts, point)
    # Where the models are sure of all that matters, a run can only test that.
    rest = random_runs(problem, request.count - len(chosen), rng, bool(uncertainty.statistics))
    return Proposal(problem.space.designs(np.vstack([chosen, rest])), request.state)


def _targets(answer: Answer, request: Request) -> list[tuple[Forecast, Columns, int]]:
    """Nominal designs, each with its samples and its number of runs."""
    uncertainty, count, rng = answer.uncertainty, request.count, answer.rng
    if not (objectives := len(uncertainty.objectives)):
        design = columns_of(uncertainty.fixed)
        forecast = Forecast.of(answer.models, uncertainty.statistics, ROUGH, rng)
        return [(forecast.focused(design, 2 * FINE, rng), design, count)]
    turns = len(request.history) + len(request.running) + np.arange(count)
    rivals, found = int((turns % _RIVALS == 0).sum()), []
    aims = 1 if objectives == 1 else min(count, 2 * objectives)
    for i, runs in enumerate(map(len, np.array_split(np.arange(count - rivals), aims))):
        weights = rng.dirichlet(np.full(objectives, 0.5))
        search, point = answer.optimum(answer.aim(weights) if objectives > 1 else None, 2 * ROUGH)
        shares = [(point, runs)]
        for part in (
            np.array_split(np.arange(rivals), min(rivals, _RIVALS)) if rivals and not i else ()
        ):
            shares.append((answer.rival(search, point)[1], len(part)))
        for place, share in shares:
            if share:
                design = search.designs(place)
                statistics = {**uncertainty.statistics, **search.forecast.statistics}
                forecast = Forecast(answer.models, statistics, search.forecast.samples)
                found.append((forecast.focused(design, FINE, rng), design, share))
    return found


def doubts_at(answer: Answer, forecast: Forecast, design: Columns) -> list[Doubt]:
    problem, weights, rng = answer.models.problem, forecast.samples.weights, answer.rng
    points = problem.space.encode(forecast.runs(design))
    scenes = forecast.scenes(design, forecast.paths(design, PATHS, rng))
    first, size = next(scenes), len(weights)
    limits, kept = _limits(problem, forecast), {}
    for text in limits:
        operand = first.operands[text].reshape(-1, size)
        distances = _distances(forecast.statistics[text], operand, weights, limits[text])
        kept[text] = np.argsort(distances, kind="stable")[:_MOST_ELEMENTS]
    each = [
        {t: scene.operands[t].reshape(-1, size)[kept[t]] for t in kept}
        for scene in chain([first], scenes)
    ]
    doubts = []
    for text in kept:
        for operand in np.nan_to_num(np.stack([one[text] for one in each], axis=1)):
            need, stakes = _stakes(forecast.statistics[text], operand, weights, limits[text])
            if need > 0 and stakes.sum() > 0:
                rows, counts = np.unique(
                    rng.choice(size, _CONTENDERS, p=stakes / stakes.sum()), return_counts=True
                )
                shapes = operand[1:, rows] - operand[0, rows]
                shapes /= np.linalg.norm(shapes, axis=0) + np.finfo(float).tiny
                doubts.append(Doubt(need, points[1 + rows], counts / _CONTENDERS, shapes))
    return doubts + _nominal_doubt(answer, points[:1])


def _limits(problem: Problem, forecast: Forecast) -> dict[str, float | None]:
    """The statistics that need runs, each with its limit if that is all that it is there for."""
    uncertainty, statistics = forecast.uncertainty, forecast.statistics
    found: dict[str, float | None] = {t: 0.0 for t in statistics if t not in uncertainty.statistics}
    bare = [c for c in uncertainty.constraints if c.quantity.text in statistics]
    for c in bare:
        if statistics[c.quantity.text].kind != "chance" or not uncertainty.objectives:
            found[c.quantity.text] = c.upper if np.isfinite(c.upper) else c.lower
    goals = [*(o.quantity for o in uncertainty.objectives), *uncertainty.estimates.values()]
    goals += [c.quantity for c in uncertainty.constraints if c not in bare]
    found |= {t: None for t in uncertainty.statistics if any(t in goal.text for goal in goals)}
    return {t: limit for t, limit in found.items() if problem.outputs_in(statistics[t].operand)}


def _distances(
    statistic: Statistic, operand: np.ndarray, weights: np.ndarray, limit: float | None
) -> np.ndarray:
    """(elements,): less matters more."""
    values = measure(statistic, operand, weights)
    if limit is None or statistic.kind == "chance":
        return -np.abs(values)
    return np.asarray(np.abs(values - limit) / (deviation(operand, weights) + np.finfo(float).tiny))


def _stakes(
    statistic: Statistic, operand: np.ndarray, weights: np.ndarray, limit: float | None
) -> tuple[float, np.ndarray]:
    """How unsure the statistic is, in the operand's deviations; and each sample's stake.

    `operand` is (1 + B, N): by the mean, and then by each path.
    """
    tiny = np.finfo(float).tiny
    mean, values = operand[0], measure(statistic, operand, weights)
    errors, spread = np.sqrt(((operand[1:] - mean) ** 2).mean(axis=0)), values[1:].std()
    is_chance = statistic.kind == "chance"
    need = spread / (
        3 * values.mean() + tiny if is_chance else deviation(mean, weights) + spread + tiny
    )
    if limit is not None and not is_chance:
        # A limit that binds stays in need however sure it is, since the optimum rests on it.
        room = _SAFE * spread + _BINDING * deviation(mean, weights) + tiny
        need /= 1 + min(abs(values[0] - limit) / room, 1e9) ** 4
    if statistic.kind in ("expected", "deviation"):
        return float(need), weights * errors**2
    with np.errstate(over="ignore"):
        return float(need), weights * ndtr(
            -np.abs(mean - (0 if is_chance else values[0])) / (errors + tiny)
        )


def _nominal_doubt(answer: Answer, point: np.ndarray) -> list[Doubt]:
    """A goal that takes an output outside any statistic needs the nominal design itself run."""
    uncertainty, models = answer.uncertainty, answer.models
    if not any(map(models.problem.outputs_in, uncertainty.nominal_parts)):
        return []
    own = models.points(models.problem.space.decode(point))
    need = float(models.model.error(own).max())
    return [Doubt(need, point, np.ones(1), np.ones((1, 1)))]


def _next_run(doubts: list[Doubt], taken: TriedPoints) -> np.ndarray | None:
    for doubt in sorted(doubts, key=lambda doubt: -doubt.need * np.sqrt(doubt.stakes.sum())):
        if (index := doubt.best(taken)) is not None:
            return np.asarray(doubt.points[index])
    return None


def _settle(doubts: list[Doubt], point: np.ndarray) -> None:
    for doubt in doubts:
        doubt.settle(point)
