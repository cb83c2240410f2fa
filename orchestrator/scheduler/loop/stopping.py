"""The stop rules."""

import numpy as np
from dask.utils import format_time

from ...problem.fidelities import level_of
from ...problem.results.ranking import Ranking
from ...store.database import Database
from ...study.settings import StopSettings


def out_of_time(stop: StopSettings, elapsed: float) -> str | None:
    if stop.time is not None and elapsed >= stop.time:
        return f"the time limit of {format_time(stop.time)} has passed (stop.time)"
    return None


def out_of_evaluations(stop: StopSettings, used: int) -> str | None:
    if stop.evaluations is not None and used >= stop.evaluations:
        return f"the budget of {stop.evaluations} evaluations is spent (stop.evaluations)"
    return None


def no_further_stage(stop: StopSettings, database: Database, proposed: int) -> str | None:
    """The rules that are judged between stages, so that the worker count cannot sway them.

    `proposed` is the number of update stages that have all their designs.
    """
    if stop.target is not None or stop.no_improvement is not None:
        ranking = Ranking.of(database.problem, database.history())
        if stop.target is not None and _target_met(stop.target, database, ranking):
            return f"the target of {stop.target} is reached (stop.target)"
        if stop.no_improvement is not None and _stalled(stop, database, ranking):
            return f"no improvement in the last {stop.no_improvement} stages (stop.no_improvement)"
    if stop.stages is not None and proposed >= stop.stages:
        return f"{stop.stages} update stages are done (stop.stages)"
    return None


def _target_met(target: float | list[float], database: Database, ranking: Ranking) -> bool:
    goal = np.multiply(target, [objective.sign for objective in database.problem.objectives])
    return bool((ranking.objectives[ranking.front] <= goal).all(axis=1).any())


def _stalled(stop: StopSettings, database: Database, ranking: Ranking) -> bool:
    unfinished = [row.stage for row in database.evaluations if row.status == "running"]
    # A stage of coarse runs alone cannot improve anything, so it is not counted.
    rows = database.evaluations
    coarse = {row.stage for row in rows} - {row.stage for row in rows if not level_of(row.design)}
    counted = [n for n in range(min([database.stage + 1, *unfinished])) if not n or n not in coarse]
    last_old_stage = (counted[: -(stop.no_improvement or 1)] or [-1])[-1]
    if last_old_stage < database.progress.steered:
        return False
    old = np.array([evaluation.stage <= last_old_stage for evaluation in database.evaluations])
    if not (ranking.feasible & old).any():
        violation = np.nan_to_num(ranking.violation, nan=np.inf)
        least = violation[old].min(initial=np.inf)
        return bool(violation[~old].min(initial=np.inf) >= least * (1 - min(stop.improvement, 0.5)))
    before = Ranking(ranking.objectives[old], ranking.violation[old])
    front = before.objectives[before.front]
    margin = stop.improvement * _scale(before, front)
    recent = ranking.objectives[ranking.feasible & ~old]
    return all((front - margin <= point).all(axis=1).any() for point in recent)


def _scale(ranking: Ranking, front: np.ndarray) -> np.ndarray:
    """For each objective, the front's extent or, if more, the gap from the median result to it.

    Both are differences, so a constant added to the objective changes nothing.
    """
    gap = np.abs(np.nanmedian(ranking.objectives, axis=0) - front.min(axis=0))
    return np.maximum(gap, np.ptp(front, axis=0))
