"""What every method shares: when to sample, when to model, and what to do if that fails."""

import numpy as np

from ..problem.fidelities import at_level
from ..problem.problem import Problem
from ..problem.region.solving import is_used_up
from ..problem.uncertainty.statistics import NoStatistics
from .method import Method, Proposal, Request
from .modelling import FEWEST_RESULTS
from .observations import classify_results
from .sampling.random_runs import random_runs
from .sampling.space_filling import spread
from .task import Task

NONE_FOUND = "no more designs were found that meet the cheap constraints, though some may be left"
_SMALLEST_PLAN = 8
"""Fewer results say too little of a length scale."""
_MOST_PAST_DIMENSION = 12
"""With many variables, runs are better spent on designs that the models choose."""


def default_initial(problem: Problem) -> int:
    """The sampling plan's size, for d free variables: 2d + 2, within the two limits above."""
    dimension = problem.space.freedom
    return max(_SMALLEST_PLAN, min(2 * dimension + 2, dimension + _MOST_PAST_DIMENSION))


def sampling_graph(method: Method, request: Request) -> Task:
    return Task("sample", _sample, (method, request))


def update_graph(method: Method, request: Request) -> Task:
    """The method's proposal, or more of the sampling plan while there is nothing to model."""
    problem = request.problem
    if not problem.is_sweep:
        history = request.history
        fewest = 0 if problem.gradients else FEWEST_RESULTS  # one result with slopes may be enough
        coarse = 0 if history.ran is None else (history.ran & ~history.ok).sum()
        if max(classify_results(problem, history)[1].sum(), coarse) >= fewest:
            try:
                return method.task_graph(request)
            except NoStatistics:
                raise
            except (ArithmeticError, ValueError) as error:
                return fallback_graph(request, error)
    return Task("extend", _extend, (request, []))


def none_left(request: Request, proposal: Proposal) -> bool:
    """Whether it is proved that no design is left, after those of the `proposal`."""
    proposed = request.problem.space.points(proposal.designs)
    return is_used_up(request.problem, np.vstack([request.taken_points(), proposed]))


def flaw_in(proposal: Proposal, problem: Problem) -> ValueError | None:
    """A method that has gone wrong, with NaN say, must not reach the solver."""
    if not proposal.designs or problem.allows(proposal.designs).all():
        return None
    fault = next(filter(None, map(problem.broken_by, proposal.designs)))
    return ValueError(f"it chose a design that cannot be run, since {fault}")


def fallback_graph(request: Request, error: BaseException) -> Task:
    warning = (
        f"the method failed at stage {request.stage} ({type(error).__name__}: {error}), "
        "so this stage's designs only fill the space."
    )
    return Task("extend", _extend, (request, [warning]))


def _sample(method: Method, request: Request) -> Proposal:
    """At the cheapest level of fidelity."""
    designs = request.problem.space.designs(method.sample(request))
    level = request.problem.fidelities.levels[0]
    return Proposal([at_level(design, level) for design in designs], request.state)


def _extend(request: Request, warnings: list[str]) -> Proposal:
    if request.problem.uncertainty:
        points = random_runs(request.problem, request.count, request.rng(), is_wide=False)
    else:
        points = spread(request.problem, request.count, request.taken_points(), request.rng())
    return Proposal(request.problem.space.designs(points), request.state, warnings=warnings)
