"""Parr (2013), section 7.2."""

from functools import partial
from itertools import chain, zip_longest
from typing import Literal

import numpy as np
from pydantic import Field

from ...criteria.goal import Goal, goals_along, goals_within
from ...errors import within
from ...problem.problem import Problem
from ...problem.region import Region
from ..focus import as_minimised
from ..method import Proposal, Request
from ..parts.chooser import Chooser
from ..parts.front import Front
from ..parts.modelled import Modelled, Models
from ..parts.refusals import need_two_objectives
from ..task import Task


class Goals(Modelled):
    """Two objectives: each design improves on a goal of its own, and all are sought at once."""

    criterion: Literal["hypervolume", "probability", "euclidean", "maximin"] = "hypervolume"
    goals: list[list[float] | dict[str, float]] = Field(default_factory=list)

    def check(self, problem: Problem) -> None:
        need_two_objectives(problem, "method", 'Use "pareto", "parego" or "auto".')
        self.need_errors("improvement on a goal")
        for i, goal in enumerate(self.goals):
            with within("goals", i):
                as_minimised(problem, goal)

    def plan(self, request: Request) -> Task:
        models = self.models(request)
        found = [Task("search", self._search, (request, models, i)) for i in range(request.count)]
        return Task("propose", self.propose, (request, models, *found))

    def _search(self, request: Request, models: Models, index: int) -> np.ndarray:
        chooser = Chooser(request, models.seen, stream=index + 1)
        front = Front(models.belief).after(chooser.running)
        goals = self._goals(chooser, front, len(request.history) + len(request.running))
        return self._best(chooser, front, goals[index]) if index < len(goals) else chooser.chosen

    def propose(self, request: Request, models: Models, *found: np.ndarray) -> Proposal:
        """If there were too few goals, or two led to one design, the believer makes up the rest."""
        chooser = Chooser(request, models.seen)
        chooser.take(np.vstack([chooser.chosen, *found]))
        front = Front(models.belief).after(np.vstack([chooser.running, chooser.chosen]))
        while chooser.wanted:
            goals = self._goals(chooser, front, len(chooser.chosen))
            if not chooser.take(self._best(chooser, front, goals[0] if goals else None)):
                break
            front = front.after(chooser.chosen[-1:])
        return models.proposal(request, chooser.chosen, {})

    def _goals(self, chooser: Chooser, front: Front, turn: int) -> list[Goal]:
        """The most valuable first. The user's take turns at being that."""
        if not self.goals:
            probes = chooser.probes[Region(front.belief.problem).admits(chooser.probes)]
            predicted = front.predicted(probes) if len(probes) else front.points
            return goals_along(front.points, predicted) if len(front.points) else []
        given = np.array([as_minimised(front.belief.problem, goal) for goal in self.goals])
        each = [goals_within(goal, front.points) for goal in front.scaled(np.roll(given, -turn, 0))]
        return [goal for goal in chain(*zip_longest(*each)) if goal]

    def _best(self, chooser: Chooser, front: Front, goal: Goal | None) -> np.ndarray:
        if goal is None:
            return front.best_point(chooser, None)
        if self.criterion == "hypervolume":
            return front.best_point(chooser, partial(goal.log_hypervolume, worst=front.worst))
        return front.best_point(chooser, getattr(goal, f"log_{self.criterion}"))
