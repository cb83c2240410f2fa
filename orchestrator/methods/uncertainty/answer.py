"""What the models say: the design to recommend, and each statistic with its interval."""

import ast
import zlib
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.special import ndtri

from ...problem.expressions.evaluating import STATISTICS
from ...problem.expressions.expression import Expression
from ...problem.problem import Problem
from ...problem.results.history import History
from ...problem.results.ranking import nondominated
from ...problem.space import Columns, Design
from ...problem.uncertainty.statistics import Statistic, calls_in
from ..modelling import FEWEST_RESULTS
from .failures import readings
from .forecast import Forecast, Scene, uncertainty_of
from .measures import measure
from .models import Models
from .observed import Observed
from .optimum import Aim, Search, searched
from .samples import BLOCKS

ROUGH, FINE, FINEST = 256, 2048, 16384
"""Samples: to find a basin, to choose runs by, and to report."""
PATHS = 64
_FRONT = 9
_LAST_ITERATIONS = 6
"""From an optimum by fewer samples, which is near."""
_CAUTION = 0.7
"""The paths' deviations by which a recommended design stays inside each limit."""
_STUDENT = 1.25
"""Widens the sampling error, which is itself estimated from few blocks."""
_LEAST_CHANCE = 1e-10
"""No run is far enough out to say that a chance is less."""
_TRIALS = 6
"""Paths whose optima must all agree with the mean's, for a study to have converged."""


@dataclass(frozen=True)
class Estimate:
    """Each is a number, or an array of them."""

    value: np.ndarray
    low: np.ndarray
    high: np.ndarray

    @property
    def plain(self) -> dict[str, Any]:
        return {name: value.tolist() for name, value in vars(self).items()}


@dataclass(frozen=True)
class Verdict:
    """On one nominal design."""

    design: Design
    estimates: dict[str, Estimate]
    """Of each statistic, and then of each objective, constraint and estimate that is not one."""
    broken: list[str]
    """The constraints that it is not expected to meet."""
    forecast: Forecast
    scene: Scene


class Outlook(NamedTuple):
    """One design, by the models' mean or by one path."""

    values: dict[str, Any]
    """All that expressions name, with each statistic by its text."""
    readings: dict[str, np.ndarray]
    """Of each statistic, (2, ...): the least and the greatest that failed runs allow."""


class Answer:
    def __init__(self, models: Models, rng: np.random.Generator) -> None:
        self.models, self.uncertainty, self.rng = models, uncertainty_of(models), rng

    @classmethod
    def of(cls, problem: Problem, history: History) -> Self | None:
        """None while there are too few results. The same results give the same answer."""
        assert problem.uncertainty
        observed = Observed.of(problem, history, problem.uncertainty.subjects)
        if len(observed.points) < FEWEST_RESULTS:
            return None
        seed = zlib.crc32(observed.points.tobytes())
        return cls(Models.fit(problem, observed), np.random.default_rng(seed))

    @cached_property
    def _rough(self) -> Search:
        statistics, constraints = searched(self.uncertainty)
        forecast = Forecast.of(self.models, statistics, ROUGH, self.rng)
        return Search(forecast, constraints, Aim.at(0, len(self.uncertainty.objectives)))

    @cached_property
    def _candidates(self) -> np.ndarray:
        return self._rough.candidates(self.rng)

    def optimum(self, aim: Aim | None = None, count: int = FINE) -> tuple[Search, np.ndarray]:
        """The mean's, and a search whose `count` samples are gathered for it."""
        search = replace(self._rough, aim=aim or self._rough.aim)
        point = search.best(self._candidates, 2, self.rng)
        for size in sorted({2 * ROUGH, count}):
            search = replace(
                search, forecast=search.forecast.focused(search.designs(point), size, self.rng)
            )
            point = search.improved(point, self.rng)
            search = replace(search, iterations=_LAST_ITERATIONS)
        return search, point

    def rival(self, search: Search, point: np.ndarray) -> tuple[Search, np.ndarray]:
        """The optimum of one path, in the same or in another basin. It is Thompson's sampling."""
        starts = np.vstack([point, self._candidates])
        rough = replace(self._rough, aim=search.aim)
        path = (
            rough.forecast.paths(
                rough.designs(np.vstack([np.tile(point, (20, 1)), starts])), 2, self.rng
            ),
            0,
        )
        found = replace(rough, path=path).ranked(starts)[0]
        forecast = search.forecast.focused(search.designs(point), ROUGH, self.rng)
        search = replace(rough, forecast=forecast, path=path)
        return search, search.best(np.array([point, found]), 2, self.rng)

    @cached_property
    def _ends(self) -> np.ndarray:
        """(objectives, objectives): their values where each in turn is best."""
        count = len(self.uncertainty.objectives)
        found = [self.optimum(Aim.at(i, count), 2 * ROUGH) for i in range(count)]
        return np.vstack([search.table(point[None])[0] for search, point in found])

    def aim(self, weights: np.ndarray) -> Aim:
        """With each objective measured by the front's extent."""
        extents = np.ptp(self._ends, axis=0)
        return Aim(weights / np.where(extents > 0, extents, 1), self._ends.min(axis=0))

    @cached_property
    def recommended(self) -> Verdict:
        """The best by the first objective; or the one design, if there is nothing to choose."""
        return (
            self._cautious(None, FINEST)
            if self.uncertainty.objectives
            else self.verdict(self.uncertainty.fixed, 2 * FINEST)
        )

    @cached_property
    def front(self) -> list[Verdict]:
        count = len(self.uncertainty.objectives)
        if count < 2:
            return [self.recommended]
        along = np.linspace(1, 0, _FRONT)[1:]
        weights = np.column_stack([along, 1 - along])
        if count > 2:
            weights = np.vstack([np.eye(count)[1:], self.rng.dirichlet(np.ones(count), _FRONT)])
        found = [self.recommended, *(self._cautious(self.aim(w), FINE) for w in weights)]
        found = [verdict for verdict in found if not verdict.broken] or found[:1]
        objectives = self.uncertainty.objectives
        values = np.array(
            [[o.sign * v.estimates[o.quantity.text].value for o in objectives] for v in found]
        )
        rows = np.unique(values, axis=0, return_index=True)[1]
        return [found[i] for i in rows if nondominated(values)[i]]

    def _cautious(self, aim: Aim | None, count: int) -> Verdict:
        search, point = self.optimum(aim, count)
        forecast, design = search.forecast, search.designs(point)
        scenes = forecast.scenes(design, forecast.paths(design, PATHS, self.rng))
        limits = np.vstack([search.rows(forecast.measured(scene, True), 1)[1] for scene in scenes])
        values = forecast.measured(scene := forecast.scene(design), True)
        moved = {
            text: values[text] + error for text, error in sampling_errors(forecast, scene).items()
        }
        by_sampling = 2 * np.abs(search.rows(values | moved, 1)[1][0] - limits[0])
        back_offs = np.nan_to_num(_CAUTION * limits.std(axis=0) + by_sampling)
        # The verdict has a sample of its own, by which the design may yet be just outside.
        for factor in (1, 2, 4):
            inside = replace(search, back_offs=factor * back_offs).improved(point, self.rng)
            is_inside = (search.table(inside[None])[1] <= 0).all()
            point = inside if is_inside else point
            verdict = self.verdict(search.problem.space.designs(point[None])[0], count)
            if not (verdict.broken and is_inside):
                break
        return verdict

    def verdict(self, design: Design, count: int = FINEST) -> Verdict:
        """An interval holds 95% of the paths' values, each with a draw of the sampling error."""
        uncertainty, columns = self.uncertainty, columns_of(design)
        forecast = Forecast.of(self.models, uncertainty.statistics, ROUGH, self.rng)
        forecast = forecast.focused(columns, count, self.rng)
        scenes = forecast.scenes(columns, forecast.paths(columns, PATHS, self.rng))
        errors = sampling_errors(forecast, scene := next(scenes))
        weights, statistics = forecast.samples.weights, forecast.statistics

        def ends(own: Scene, kinds: Collection[str]) -> dict[str, np.ndarray]:
            return {
                text: readings(statistic, own.guesses[text], own.failed[0], weights)
                for text, statistic in statistics.items()
                if statistic.kind in kinds
            }

        def outlook(own: Scene, luck: float) -> Outlook:
            values = forecast.measured(own)
            found = {text: values[text] + shift for text, shift in shifts.items()}
            moves = {text: luck * error for text, error in errors.items()}
            found |= ends(own, ["chance"])
            return Outlook(
                values | {text: values[text] + move for text, move in moves.items()},
                {text: found[text] + move for text, move in moves.items()},
            )

        # A path would put failures wherever runs are few, and leave a quantile without bounds.
        values, others = forecast.measured(scene), ends(scene, set(STATISTICS) - {"chance"})
        shifts = {text: pair - values[text] for text, pair in others.items()}
        mean = outlook(scene, 0.0)
        for text, statistic in statistics.items():
            if statistic.kind == "chance":
                mean.values[text] = _counted(statistic, *mean.readings[text])
        lucks = self.rng.permutation(ndtri((np.arange(PATHS) + 0.5) / PATHS))
        each = [mean, *map(outlook, scenes, lucks)]
        wanted = {text: Expression.parse(text) for text in statistics} | uncertainty.goals
        estimates = {text: self._estimate(quantity, each) for text, quantity in wanted.items()}
        broken = []
        for c in uncertainty.constraints:
            text = c.quantity.text
            is_quantile = text in statistics and statistics[text].kind == "quantile"
            if not (c.excess(others[text] if is_quantile else estimates[text].value) <= 0).all():
                broken.append(c.text)
        return Verdict(design, estimates, list(dict.fromkeys(broken)), forecast, scene)

    def _estimate(self, quantity: Expression, each: list[Outlook]) -> Estimate:
        """`each` is by the mean, and then by each path."""
        texts = {ast.unparse(call) for call in calls_in(quantity.tree)}

        def span(outlook: Outlook) -> np.ndarray:
            """The value, and the least and greatest that the readings make it."""
            value = self.models.of(quantity, outlook.values, 1)[..., 0]
            found = np.array([value, value, value])
            for text in sorted(texts):
                moves = [
                    self.models.of(quantity, outlook.values | {text: end}, 1)[..., 0] - value
                    for end in outlook.readings[text]
                ]
                found[1] += np.fmin.reduce([*moves, np.zeros_like(value)])
                found[2] += np.fmax.reduce([*moves, np.zeros_like(value)])
            return found

        with np.errstate(invalid="ignore"):
            (value, least, greatest), *others = map(span, each)
            low = np.fmin(least, np.quantile([o[1] for o in others], 0.025, 0, method="weibull"))
            high = np.fmax(
                greatest, np.quantile([o[2] for o in others], 0.975, 0, method="weibull")
            )
        statistic = self.uncertainty.statistics.get(quantity.text)
        if statistic and statistic.kind == "chance":
            value, low, high = value.clip(0, 1), low.clip(0, 1), high.clip(_LEAST_CHANCE, 1)
        return Estimate(*map(np.asarray, (value, low, high)))

    def has_converged(self, tolerance: float) -> bool:
        """Each interval is within the tolerance of its estimate, and so is each path's optimum."""
        uncertainty, count = self.uncertainty, len(self.uncertainty.objectives)
        for i in range(count):
            search, point = self.optimum(Aim.at(i, count), 2 * ROUGH)
            if (search.table(point[None])[1] > 0).any():
                return False
            for _ in range(_TRIALS):
                rival, found = self.rival(search, point)
                plain = replace(rival, path=None)
                best = plain.table(plain.improved(point, self.rng)[None])[0][0, i]
                if abs(rival.table(found[None])[0][0, i] - best) > tolerance * abs(best):
                    return False
        if not uncertainty.estimates:
            return True
        estimates = self.recommended.estimates
        chances = {text for text, own in uncertainty.statistics.items() if own.kind == "chance"}
        return all(
            is_sharp(estimates[text], tolerance, _LEAST_CHANCE * (quantity.text in chances))
            for text, quantity in uncertainty.estimates.items()
        )


def _counted(chance: Statistic, without: np.ndarray, with_failed: np.ndarray) -> np.ndarray:
    """Failed runs count against the design. Where no goal says how, the rarer outcome is bad."""
    is_event = chance.crash > 0 if chance.is_sided else without <= 1 - with_failed
    return np.where(is_event, with_failed, without)


def is_sharp(estimate: Estimate, tolerance: float, floor: float = 0.0) -> bool:
    """Of an array, beside its largest element. A half-width of `floor` or less is always sharp."""
    half = np.maximum(estimate.high - estimate.value, estimate.value - estimate.low)
    return bool(half.max() <= max(tolerance * np.abs(estimate.value).max(), floor))


def sampling_errors(forecast: Forecast, scene: Scene) -> dict[str, np.ndarray]:
    blocks, found = np.split(forecast.samples.weights, BLOCKS), {}
    for text, statistic in forecast.statistics.items():
        parts = zip(np.split(scene.operands[text], BLOCKS, axis=-1), blocks, strict=True)
        each = [measure(statistic, values, weights / weights.sum()) for values, weights in parts]
        found[text] = _STUDENT * np.std(each, axis=0, ddof=1) / np.sqrt(BLOCKS)
    return found


def columns_of(design: Mapping[str, Any]) -> Columns:
    return {name: np.array([value]) for name, value in design.items()}
