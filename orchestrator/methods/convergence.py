"""Whether a gain of a given size is still to be expected. Any method's results can be judged.

It is not, once the latest results have gained little and the models expect little. A gain is a
share of the best value's size or, with several objectives, of the front's hypervolume.
"""

from dataclasses import replace

import numpy as np

from ..problem.results.ranking import Ranking
from ..surrogates.kriging.model import Kriging
from .auto.batch import USUAL_INFLATION
from .auto.fewer_limits import with_fewer_limits
from .auto.levels.schedule import Schedule
from .auto.local_part import informed_turns
from .auto.method import Auto
from .belief import Belief
from .method import Method, Request
from .modelling import FEWEST_RESULTS, Fit, fit_chance_of_success, fit_quantity
from .observations import Observations, classify_results
from .reference_point import ReferencePoint
from .search.inside import search_for
from .search.novelty import TriedPoints
from .task import Task

_FEWEST_LATEST, _LATEST_PER_VARIABLE = 8, 1.5
"""The latest results are so many: enough for the search to have measured the slopes afresh."""
_LONG, _NOTHING = 20, 0.1
"""For a long stall: the fewest latest results, and a factor on what they may have gained."""
_LATEST_GAIN, _EXPECTED_GAIN = 0.5, 0.25
"""Shares of the tolerance. They are small, since a slow search gains as much again many times."""


def has_stalled(request: Request, tolerance: float, fewest: int = _FEWEST_LATEST) -> bool:
    """Whether the latest results, and at least a batch of them, have gained little. It is quick."""
    problem, history, latest = request.problem, request.history, _latest(request, fewest)
    rows = np.flatnonzero(classify_results(problem, history)[1])
    if not problem.objectives or len(rows) < latest + FEWEST_RESULTS:
        return False
    ranking = Ranking.of(problem, history)
    fronts = []
    for part in (rows[:-latest], rows):
        some = Ranking(ranking.objectives[part], ranking.violation[part])
        fronts.append(some.objectives[some.front])
    before, now = fronts
    return _is_little(before, now, tolerance, _at_centre(request, ranking))


def has_converged_with_levels(method: Auto, request: Request, tolerance: float) -> bool:
    """Judged on the corrected coarse results, once the fine ones have borne out the best."""
    judged, confirmed = Schedule(method, request).at_one_level()
    ranking = Ranking.of(request.problem, judged.history)
    return (
        _is_little(confirmed, ranking.objectives[ranking.front], tolerance)
        and has_stalled(judged, tolerance)
        and expects_little_graph(method, judged, tolerance).compute()
    )


def _is_little(
    before: np.ndarray, now: np.ndarray, tolerance: float, centre: float = np.nan
) -> bool:
    """Of the gain from one front to another. Each has a row for a design."""
    if not len(before):
        return False
    if now.shape[1] == 1:
        hoped = np.fmin(now.min(), centre)
        return bool(before.min() - hoped <= _LATEST_GAIN * tolerance * abs(now.min()))
    # As far beyond the front as the search's own reference point.
    extent, whole = np.ptp(now, axis=0), np.abs(np.vstack([before, now])).max(axis=0)
    extent = np.select([extent > 0, whole > 0], [extent, whole], 1.0)
    old, new = (_hypervolume(front, now.max(axis=0) + extent / 2) for front in (before, now))
    return new - old <= _LATEST_GAIN * tolerance * new


def _at_centre(request: Request, ranking: Ranking) -> float:
    """The objective where the local search stands. It may be gaining just outside the limits."""
    if "centre" not in request.state:
        return np.nan
    points = request.problem.space.encode(request.history.variables)
    gaps = np.nan_to_num(np.abs(points - request.state["centre"]).max(axis=1), nan=np.inf)
    return float(ranking.objectives[gaps.argmin(), 0])


def _latest(request: Request, fewest: int) -> int:
    """With slopes, one run tells as much as one for each variable does without."""
    problem = request.problem
    to_learn = 0 if problem.gradients else int(_LATEST_PER_VARIABLE * problem.space.freedom)
    return max(fewest, to_learn, request.count)


def expects_little_graph(method: Method, request: Request, tolerance: float) -> Task:
    """It ends in whether no design has an expected improvement that matters.

    A model of a worst element or of a misfit may stay unsure for ever. So it is overruled once a
    search that knows better has long found nothing.
    """
    has_tried = informed_turns(request.state) - len(request.running) >= _latest(request, _LONG)
    if has_tried and has_stalled(request, _NOTHING * tolerance, _LONG):
        return Task("judge", bool, (True,))
    history = replace(request.history, arrays={})
    request = with_fewer_limits(replace(request, history=history), is_alone=False)
    problem = request.problem
    seen = Task("observe", Observations.of, (problem, request.history))
    fits = [Task("fit", fit_quantity, (problem, seen, name)) for name in problem.quantities]
    success = Task("classify", fit_chance_of_success, (problem, seen))
    wishes = (method.preferred, method.reference) if isinstance(method, Auto) else (None, None)
    aim = Task("aim", ReferencePoint.of, (problem, seen, *wishes))
    return Task("judge", _expects_little, (request, tolerance, aim, seen, success, *fits))


def _expects_little(
    request: Request,
    tolerance: float,
    aim: ReferencePoint,
    seen: Observations,
    success: Kriging | None,
    *fits: Fit,
) -> bool:
    problem = request.problem
    belief = Belief.of(problem, seen, fits, success)
    if not len(belief.front):
        return False
    scales = [belief.scale(i) for i in range(len(problem.objectives))]
    if len(scales) == 1:
        reference = belief.front.min(axis=0)
        size = abs(reference[0]) or aim.typical[0]
        lower = reference - _EXPECTED_GAIN * tolerance * size
        matters = (scales[0](reference) - scales[0](lower))[0]
    else:
        reference = aim.reference(belief.front)
        both = np.vstack([belief.front, reference])
        both = np.column_stack(
            [scale(column) for scale, column in zip(scales, both.T, strict=True)]
        )
        matters = _EXPECTED_GAIN * tolerance * _hypervolume(both[:-1], both[-1])
    search = search_for(problem, TriedPoints(request.taken_points()), seen.anchors, request.rng(2))
    return bool(np.exp(search.maximise(belief.score(reference, USUAL_INFLATION))[1]) <= matters)


def _hypervolume(front: np.ndarray, reference: np.ndarray) -> float:
    import moocore  # only here, to keep start-up quick

    return float(moocore.hypervolume(front, ref=reference))
