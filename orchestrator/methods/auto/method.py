"""The default method. docs/how-it-works/auto.md describes it."""

from dataclasses import replace
from typing import ClassVar, Literal

import numpy as np
from pydantic import Field

from ...errors import InputError, within
from ...problem.gradients import DOUBTED
from ...problem.problem import Problem
from ...surrogates.kriging.model import Kriging
from ..belief import Belief
from ..method import FEATURES, Method, Proposal, Request, State
from ..modelling import Fit, fit_chance_of_success, fit_heeding_scatter, proposal_from
from ..observations import Observations
from ..reference_point import ReferencePoint, as_minimised
from ..sampling.random_runs import random_runs
from ..slopes import doubts_about, quantity_slopes, with_slopes
from ..stage import sampling_graph
from ..task import Task
from ..uncertainty.observed import Observed
from .batch import Batch
from .fewer_limits import with_fewer_limits
from .first_plan import can_start, compact_plan, compact_size
from .levels.schedule import levels_graph
from .local import search
from .local_part import LocalPart, local_part_graph


class Auto(Method):
    """Kriging and expected improvement, for any mix of objectives, constraints and variables."""

    takes: ClassVar[tuple[str, ...]] = FEATURES

    preferred: list[float] | dict[str, float] | None = Field(
        default=None,
        description="The objective values that you would like, attainable or not.",
    )
    reference: list[float] | dict[str, float] | None = Field(
        default=None, description="The worst objective values that you would accept."
    )
    failures: Literal["learn", "impute"] = Field(
        default="learn",
        description='"impute" fills in failed designs. "learn" also models their chance.',
    )

    def check(self, problem: Problem) -> None:
        for key in self.model_fields_set if problem.uncertainty else ():
            raise InputError("this option cannot yet be combined with uncertainty.", (key,))
        if self.preferred is not None and self.reference is not None:
            raise InputError("give `preferred` or `reference`, not both.", ("reference",))
        for key in ("preferred", "reference"):
            with within(key):
                as_minimised(problem, getattr(self, key))

    def plan_size(self, problem: Problem) -> int | None:
        return self._compact_size(problem) or super().plan_size(problem)

    def sample(self, request: Request) -> np.ndarray:
        if (problem := request.problem).uncertainty:
            return random_runs(problem, request.count, request.rng(), not problem.is_sweep)
        size = self._compact_size(request.problem)
        is_compact = size and request.count <= size and len(request.history) < size
        if size == 1:
            is_compact = request.count + len(request.history) <= request.problem.space.freedom + 2
        return compact_plan(request) if is_compact else super().sample(request)

    def _compact_size(self, problem: Problem) -> int | None:
        return None if "sampling" in self.model_fields_set else compact_size(problem)

    def task_graph(self, request: Request) -> Task:
        if len(request.problem.fidelities.levels) > 1:
            return levels_graph(self, request)
        if uncertainty := request.problem.uncertainty:
            from ..uncertainty.choosing import (
                propose,
            )  # only here, since scipy.stats is slow to load

            observed = Observed.of(request.problem, request.history, uncertainty.subjects)
            bare = replace(request, history=replace(request.history, arrays={}))
            return Task("propose", propose, (bare, observed))
        if request.problem.gradients:
            return self._graph_with_slopes(request)
        return self.graph_at_one_level(request)

    def _graph_with_slopes(self, request: Request) -> Task:
        problem = request.problem
        if not can_start(request):
            return sampling_graph(self, request)
        doubts = doubts_about(problem, request.history)
        sound = {name: holder for name, holder in problem.gradients.items() if name not in doubts}
        trusting = replace(request, problem=problem.changed(gradients=sound)) if doubts else request
        graph = self.graph_at_one_level(trusting)
        return Task("warn", _with_doubts, (graph, doubts, request.state))

    def graph_at_one_level(self, request: Request) -> Task:
        """The work that ends in a `Proposal`, for a history at one level of fidelity."""
        is_alone = not search.applies(request.problem, request.history)
        whole = replace(request, history=replace(request.history, arrays={}))
        wide = with_fewer_limits(whole, is_alone)
        problem = wide.problem
        seen = Task("observe", Observations.of, (problem, wide.history))
        sloped = with_slopes(request.problem, request.history)
        slopes = Task("differentiate", quantity_slopes, (problem, sloped)) if len(sloped) else None
        fits = [
            Task("fit", fit_heeding_scatter, (problem, seen, name, slopes))
            for name in problem.quantities
        ]
        success = None
        if self.failures == "learn":
            success = Task("classify", fit_chance_of_success, (problem, seen))
        local = None if is_alone else local_part_graph(request, success, fits[0])
        own = frozenset(request.problem.quantities)
        return Task("propose", self._propose, (wide, own, seen, success, local, *fits))

    def _propose(
        self,
        request: Request,
        own: frozenset[str],
        seen: Observations,
        success: Kriging | None,
        local: LocalPart | None,
        *fits: Fit,
    ) -> Proposal:
        """The global search gives what the local one has left of the batch."""
        problem, space = request.problem, request.problem.space
        near = local.points if local else seen.points[:0]
        far, turns = near[:0], len(request.history) + len(request.running)
        if count := request.count - len(near):
            rest = replace(request, count=count, running=[*request.running, *space.designs(near)])
            belief = Belief.of(problem, seen, fits, success)
            reference_point = ReferencePoint.of(problem, seen, self.preferred, self.reference)
            is_settled = bool(local and local.is_settled)
            batch = Batch(rest, seen, belief, reference_point, fits[0].scatters, is_settled)
            far = np.vstack([far, *batch.points(local.global_turns if local else turns)])
        recorded = [fit for fit in fits if fit.quantity in own]
        proposal = proposal_from(problem, np.vstack([near, far]), recorded)
        return replace(proposal, state=local.state(far)) if local else proposal


def _with_doubts(proposal: Proposal, doubts: dict[str, str], before: State) -> Proposal:
    """Each is said once, and kept in the state for as long as it holds."""
    news = [text for output, text in doubts.items() if DOUBTED + output not in before]
    state = {key: value for key, value in proposal.state.items() if not key.startswith(DOUBTED)}
    state |= {DOUBTED + output: np.ones(1) for output in doubts}
    return replace(proposal, state=state, warnings=[*proposal.warnings, *news])
