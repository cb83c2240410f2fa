"""The history, in the form that models are fitted to.

Shapes: h designs in the history, n usable, f failed, d variables, k quantities.
"""

from dataclasses import dataclass, field
from typing import Self

import numpy as np

from ..problem.problem import Problem
from ..problem.results.history import History
from ..problem.results.ranking import Ranking
from ..surrogates.embedding import Embedding
from ..surrogates.kriging.correlation import squared_distances

MOST_MODELLED = 800
"""Kriging costs n³, so past this many results the models use a subset."""
_FEWEST_ANCHORS = 3
"""So that the local search does not hang on one design."""
_MOST_ANCHORS = 100
"""A large front is thinned, since every result's distance to every anchor is taken."""
_OUTLIER_JUMP = 1e6
"""A ratio of neighbouring sizes. An output that spans decades has smaller gaps than this."""
_EARLY_RESULTS = 20
"""About a sampling plan's worth. Later results may crowd towards zero at an optimum."""
_GOLDEN_RATIO = 1.618033988749895


@dataclass(frozen=True)
class Observations:
    """Points come in their order of use to a model, so any subset should take the first ones."""

    points: np.ndarray
    """(n, d): the designs with a usable value of every quantity, at most `MOST_MODELLED`."""
    values: dict[str, np.ndarray]
    """(n,) for each quantity, in its own units."""
    ranking: Ranking
    anchors: np.ndarray
    """(anchors, d): the best points, which are the front or the best few."""
    failed_points: np.ndarray
    failed_rows: np.ndarray
    """(f,): where each of the `failed_points`, (f, d), stands in the history."""
    partial: dict[str, tuple[np.ndarray, np.ndarray]] = field(default_factory=dict)
    """For a quantity, the points and values of the results that have it but lack some other."""

    @classmethod
    def of(cls, problem: Problem, history: History) -> Self:
        points = problem.space.encode(history.variables)
        table, usable, failed = classify_results(problem, history)
        skipped = _skipped(history)
        whole = Ranking.of(problem, history)
        rows, failed_rows = np.flatnonzero(usable), np.flatnonzero(failed)
        ranking = Ranking(whole.objectives[rows], whole.violation[rows])
        leaders = ranking.front if len(problem.objectives) > 1 else ranking.front[:0]
        if len(leaders) < _FEWEST_ANCHORS:
            leaders = np.argsort(ranking.rank, kind="stable")[:_FEWEST_ANCHORS]
        anchors = points[rows[leaders[:: len(leaders) // _MOST_ANCHORS + 1]]]
        embed = Embedding.of(problem.space)
        rows = rows[_near_and_far(embed(points[rows]), embed(anchors), leaders)[:MOST_MODELLED]]
        failed_rows = failed_rows[_near_and_far(embed(points[failed]), embed(anchors), leaders[:0])]
        return cls(
            points[rows],
            dict(zip(problem.quantities, table[rows].T, strict=True)),
            Ranking(whole.objectives[rows], whole.violation[rows]),
            anchors,
            points[failed_rows],
            failed_rows,
            _partial(problem, points, table, usable, history.ok & ~usable & (~failed | skipped)),
        )


def _partial(
    problem: Problem, points: np.ndarray, table: np.ndarray, usable: np.ndarray, lacking: np.ndarray
) -> dict[str, tuple[np.ndarray, np.ndarray]]:
    found, room = {}, max(MOST_MODELLED - usable.sum(), 0)
    for quantity, values in zip(problem.quantities, table.T, strict=True):
        rows = np.flatnonzero(lacking & np.isfinite(points).all(axis=1) & ~np.isnan(values))
        if len(rows) and room:
            rows = rows[~is_outlier(np.r_[values[usable], values[rows]])[usable.sum() :]]
            rows = alternate_with_scatter(rows)[:room]
            found[quantity] = points[rows], values[rows]
    return found


def classify_results(
    problem: Problem, history: History
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each design's quantities (h, k), whether they are usable (h,), and whether it failed (h,).

    A coarse run is neither. One that skipped a step counts as failed, so that it is steered round.
    """
    table = problem.measure(list(problem.quantities.values()), history.columns)
    placed = np.isfinite(problem.space.encode(history.variables)).all(axis=1)
    complete = placed & history.ok & ~_skipped(history) & ~np.isnan(table).any(axis=1)
    usable = complete.copy()
    for column in table[complete].T:
        usable[complete] &= ~is_outlier(column)
    # A run that lacks some output, as from before the problem asked for it, did not fail.
    outdated = np.zeros(len(history), dtype=bool)
    for name in problem.outputs:
        outdated |= history.ok & ~history.has(name) & ~_skipped(history)
    return table, usable, placed & ~usable & ~outdated & history.is_at("")


def _skipped(history: History) -> np.ndarray:
    return np.zeros(len(history), dtype=bool) if history.skipped is None else history.skipped


def is_outlier(values: np.ndarray) -> np.ndarray:
    """Marks values such as 1e30 from a diverged run. (n,) -> (n,).

    The distinct sizes |y| are sorted, from the median of the early results upwards. All past the
    first jump by more than `_OUTLIER_JUMP` times are outliers.
    """
    sizes = np.unique(np.abs(values[values != 0]))
    early = np.unique(np.abs(values[:_EARLY_RESULTS]))
    sizes = sizes[sizes >= early[(len(early) - 1) // 2]] if len(early) > 2 else sizes[:0]
    jumps = np.flatnonzero(sizes[1:] / _OUTLIER_JUMP > sizes[:-1])
    return np.abs(values) > (sizes[jumps[0]] if len(jumps) else np.inf)


def _near_and_far(sites: np.ndarray, anchors: np.ndarray, leaders: np.ndarray) -> np.ndarray:
    """An order of the sites, (n,): by turns the nearest to an anchor, and an even pick of all.

    The rows in `leaders` count as the nearest.
    """
    distance = squared_distances(sites, anchors).min(axis=1, initial=np.inf)
    distance[leaders] -= 1
    return alternate_with_scatter(np.argsort(distance, kind="stable"))


def alternate_with_scatter(rows: np.ndarray) -> np.ndarray:
    """The same rows, taking turns between the first ones and an even pick of them all.

    The pick sorts i = 0, 1, ... by the fractional part of i times the golden ratio, so that any
    number of its first rows is spread over the whole.
    """
    scattered = np.sort(rows)[np.argsort(np.arange(len(rows)) * _GOLDEN_RATIO % 1)]
    turns = np.column_stack([rows, scattered]).ravel()
    return turns[np.sort(np.unique(turns, return_index=True)[1])]
