"""Carrese, Sóbester, Winarto and Li (2011), sections II and III."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from pydantic import Field
from scipy.spatial import KDTree

from ...errors import InputError, within
from ...problem.problem import Problem
from ...problem.ranking import Ranking
from ...problem.region import Region
from ..belief import Belief
from ..focus import as_minimised
from ..method import Proposal, Request
from ..novelty import SAME_WITHIN
from ..parts.chooser import Chooser
from ..parts.modelled import Modelled, Models
from ..parts.refusals import need_several_objectives, refuse_unused
from ..parts.swarm import Judged, crowding, fly, mutate
from ..sampling import completed, runnable
from ..task import Task

_STEPS = 40
"""Time steps on the surrogates, in a stage."""
_NEGLIGIBLE_ERROR = 1e-4
"""On a model's scale. A particle that is known so well may join the archive."""


@dataclass(frozen=True)
class _Wish:
    """The reference point, and the size of each objective's unit."""

    point: np.ndarray
    scales: np.ndarray

    def judged(self, points: np.ndarray, values: np.ndarray, violation: np.ndarray) -> Judged:
        excess = np.where(np.isnan(values), np.inf, (values - self.point) / self.scales)
        return Judged(points, excess, np.where(np.isnan(violation), np.inf, violation))

    def predicted(self, belief: Belief, points: np.ndarray, omega: float) -> Judged:
        """At the lower confidence bound of each objective (equation 9)."""
        mean, error = np.array([model.predict(points) for model in belief.models]).transpose(
            1, 2, 0
        )
        bounds = [
            sign * belief.models[i].warp.backward(mean[:, i] - sign * omega * error[:, i])
            for i, sign in enumerate(belief.signs)
        ]
        index, lower, upper = belief.limits
        beyond = np.maximum(lower - mean[:, index], mean[:, index] - upper)
        violation = np.maximum(beyond, 0).sum(axis=1)
        violation[~Region(belief.problem).admits(points)] = np.inf
        return self.judged(points, np.column_stack(bounds), violation)


@dataclass(frozen=True)
class _Swarm:
    positions: np.ndarray
    velocities: np.ndarray
    bests: np.ndarray
    moves: np.ndarray
    """How many moves have been run, without pre-screening. The particles take turns."""

    @classmethod
    def of(cls, request: Request, results: Judged, size: int) -> Self:
        """The saved one, or a new one that starts from the best results."""
        if request.state:
            return cls(**{name: np.array(values) for name, values in request.state.items()})
        rng, starts = request.rng(3), results.ranked().points[:size]
        more = rng.random((size - len(starts), starts.shape[1]))
        positions = np.clip(np.vstack([starts, more]), 0, 1)
        return cls(positions, rng.uniform(-1, 1, positions.shape), positions.copy(), np.array(0))


class KUpMopso(Modelled):
    """Several objectives: a particle swarm round a preferred point, screened by kriging."""

    preferred: list[float] | dict[str, float] | None = None
    scales: list[float] | dict[str, float] | None = None
    spread: float = Field(0.015, ge=0)
    population: int = Field(100, ge=2, le=10_000)
    prescreen: bool = True
    confidence: float = Field(2.0, ge=0)

    def check(self, problem: Problem) -> None:
        need_several_objectives(problem)
        for key in ("preferred", "scales"):
            with within(key):
                as_minimised(problem, getattr(self, key))
        given = self.scales.values() if isinstance(self.scales, dict) else self.scales or ()
        if any(scale <= 0 for scale in given):
            raise InputError("expected numbers above zero.", ("scales",))
        if self.prescreen:
            self.need_errors("pre-screening", ", or prescreen = false")
        else:
            refuse_unused(self, ["surrogate", "confidence"], "there is no pre-screening")

    def plan(self, request: Request) -> Task:
        if self.prescreen:
            return super().plan(request)
        return Task("propose", self._unscreened, (request,))

    def _results(self, request: Request) -> tuple[_Wish, Judged]:
        problem = request.problem
        ranking = Ranking.of(problem, request.history)
        known = ranking.objectives[~np.isnan(ranking.violation)]
        front = ranking.objectives[ranking.front] if len(ranking.front) > 1 else known
        point, scales = (as_minimised(problem, given) for given in (self.preferred, self.scales))
        if point is None:
            point, extent = front.min(axis=0), np.ptp(front, axis=0)
            scales = np.where(extent > 0, extent, 1) if scales is None else scales
        wish = _Wish(point, np.ones(len(point)) if scales is None else np.abs(scales))
        points = problem.space.encode(request.history.variables)
        results = wish.judged(points, ranking.objectives, ranking.violation)
        return wish, results[np.isfinite(points).all(axis=1)]

    def _unscreened(self, request: Request) -> Proposal:
        """Figure 2: every move is run. A failed one is worse than any result."""
        problem, rng, region = request.problem, request.rng(4), Region(request.problem)
        results = self._results(request)[1]
        swarm, tree = _Swarm.of(request, results, self.population), KDTree(results.points)

        def recalled(points: np.ndarray) -> Judged:
            gaps, rows = tree.query(region.project(points), p=np.inf)
            violation = np.where(gaps <= SAME_WITHIN, results.violation[rows], np.inf)
            return Judged(points, results.excess[rows], violation)

        better = recalled(swarm.positions).beats(recalled(swarm.bests))
        swarm.bests[better] = swarm.positions[better]
        archive = results.archive(self.spread, self.population)
        turn = (swarm.moves + np.arange(min(request.count, self.population))) % self.population
        leaders = archive.leaders(len(turn), rng)
        swarm.positions[turn], swarm.velocities[turn] = fly(
            swarm.positions[turn], swarm.velocities[turn], swarm.bests[turn], leaders, rng
        )
        # Mutants stand in for the particles that have come to rest.
        mutants = mutate(archive.leaders(2 * request.count, rng), region, rng)
        points = np.vstack([region.project(swarm.positions[turn]), mutants])
        points = completed(problem, points, request.count, request.taken_points(), rng)
        state = vars(replace(swarm, moves=swarm.moves + len(turn)))
        return Proposal(problem.space.designs(points), state)

    def propose(self, request: Request, models: Models) -> Proposal:
        """Figure 3: the swarm flies on the surrogates, and its most promising places are run."""
        wish, results = self._results(request)
        chooser = Chooser(request, models.seen)
        belief = models.belief.after(chooser.running)
        swarm = _Swarm.of(request, results, self.population)
        swarm, visited, archive = self._flight(swarm, wish, belief, results, chooser.rng)
        pool = runnable(request.problem, visited.ranked().points, request.taken_points())
        pool = pool[: 20 * max(self.population, request.count)]
        best = (
            results + wish.predicted(belief, np.vstack([chooser.running, pool[:0]]), 0)
        ).ranked()
        while chooser.wanted and len(pool := pool[chooser.taken.is_new(pool)]):
            first = wish.predicted(belief, pool, self.confidence).ranked()[:1]
            if not first.beats(best[:1])[0]:
                break
            chooser.take(first.points)
            belief = belief.after(first.points)
            best = (best[:1] + wish.predicted(belief, first.points, 0)).ranked()
        # Slots that nothing passed the screen for confirm the archive, its emptiest parts first.
        chooser.take(archive.points[np.argsort(-crowding(archive.excess), kind="stable")])
        chooser.take(pool[:: max(len(pool) // (4 * request.count), 1)])
        return models.proposal(request, chooser.chosen, vars(swarm))

    def _flight(
        self, swarm: _Swarm, wish: _Wish, belief: Belief, results: Judged, rng: np.random.Generator
    ) -> tuple[_Swarm, Judged, Judged]:
        """The swarm afterwards, every place that it visited, and its archive."""
        region, positions, velocities = Region(belief.problem), swarm.positions, swarm.velocities
        archive = results.archive(self.spread, self.population)
        bests = visited = wish.predicted(belief, region.project(swarm.bests), self.confidence)
        for _ in range(_STEPS):
            leaders = archive.leaders(len(positions), rng)
            positions, velocities = fly(positions, velocities, bests.points, leaders, rng)
            now = wish.predicted(belief, region.project(positions), self.confidence)
            bests = (bests + now)[np.arange(len(now)) + len(now) * now.beats(bests)]
            mutants = mutate(
                archive.points[rng.integers(len(archive), size=len(now) // 4)], region, rng
            )
            now += wish.predicted(belief, mutants, self.confidence)
            errors = np.max([model.predict(now.points)[1] for model in belief.models], axis=0)
            sure = now[(errors < _NEGLIGIBLE_ERROR) & (now.violation == 0)]
            archive, visited = (archive + sure).archive(self.spread, self.population), visited + now
        return _Swarm(positions, velocities, bests.points, swarm.moves), visited, archive
