"""Surrogates of a study's results, fitted when they are asked for."""

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..errors import InputError, suggest
from ..methods.modelling import FEWEST_RESULTS, enhanced
from ..methods.observations import MOST_MODELLED, alternate_with_scatter, is_outlier
from ..methods.slopes import sloped_sample, with_slopes
from ..methods.task import on_one_thread
from ..problem.expressions.expression import Expression
from ..problem.gradients import DOUBTED, Nudged
from ..problem.problem import Problem
from ..problem.results.history import History
from ..problem.results.ranking import Ranking
from ..store.arrays import StoredArrays
from ..store.database import Database
from ..store.folder import ResultsFolder
from ..surrogates.embedding import Embedding
from ..surrogates.kinds import SURROGATES, Fitted
from ..surrogates.kriging.likelihood import Sample
from ..surrogates.sloped.kriging import SlopedSample
from ..surrogates.validation import press, r_squared

_FEWEST_SLOPED = 4
"""Results whose slopes are used, however many variables there are."""


@dataclass(frozen=True)
class Surface:
    """A model, with the results that it was fitted to."""

    model: Fitted
    rows: np.ndarray
    """(n,): where each of the `values`, (n,), stands in the history."""
    values: np.ndarray

    @cached_property
    def left_out(self) -> np.ndarray:
        """(n,): each result as predicted from the others (Chandila 2004, section 2.6)."""
        return self.model.warp.backward(self.model.left_out())

    @property
    def press(self) -> float:
        return press(self.values, self.left_out)

    @property
    def r_squared(self) -> float:
        return r_squared(self.values, self.left_out)


def fit_surface(
    problem: Problem,
    history: History,
    ranking: Ranking,
    values: np.ndarray,
    surrogate: str = "kriging",
    most: int = MOST_MODELLED,
    slopes: SlopedSample | None = None,
) -> Surface | None:
    """`values` has a row for each design. None if too few are known."""
    if surrogate not in SURROGATES:
        raise InputError(f"there is no surrogate {surrogate!r}. {suggest(surrogate, SURROGATES)}")
    rows = usable_rows(problem, history, ranking, values)[:most]
    if len(rows) < FEWEST_RESULTS:
        return None
    points = problem.space.encode(history.variables)[rows]
    sample = Sample(Embedding.of(problem.space), points, values[rows])
    model = on_one_thread(SURROGATES[surrogate], sample)
    model = on_one_thread(enhanced, model, sample, slopes) if surrogate == "kriging" else model
    return Surface(model, rows, values[rows])


class StoredSlopes:
    """Those of any expression, at some of a study's results."""

    def __init__(self, database: Database, folder: ResultsFolder | None) -> None:
        self._problem, self._database, self._folder = database.problem, database, folder

    @cached_property
    def _results(self) -> tuple[np.ndarray, list[Nudged]]:
        assert self._folder
        problem, database = self._problem, self._database
        names = [*problem.gradients, *problem.gradients.values()]
        arrays = StoredArrays(self._folder, problem, database.evaluations, names)
        some = with_slopes(problem, replace(database.history(), arrays=arrays), _FEWEST_SLOPED)
        results = [Nudged.of(problem, some, row) for row in range(len(some))]
        return problem.space.encode(some.variables), results

    def of(self, text: str) -> SlopedSample | None:
        if not (self._problem.gradients and self._folder):
            return None
        with suppress(InputError):  # an output's name need not be an expression
            quantity = Expression.parse(text)
            outputs = self._problem.outputs_in(quantity)
            if not any(DOUBTED + name in self._database.state for name in outputs):
                return sloped_sample(self._problem, *self._results, quantity)
        return None


def usable_rows(
    problem: Problem, history: History, ranking: Ranking, values: np.ndarray
) -> np.ndarray:
    """As many as a model takes: by turns the best, and an even pick of them all."""
    placed = np.isfinite(problem.space.encode(history.variables)).all(axis=1)
    known = np.flatnonzero(history.ok & np.isfinite(values) & placed)
    known = known[~is_outlier(values[known])]
    best_first = known[np.argsort(ranking.rank[known], kind="stable")]
    return alternate_with_scatter(best_first)[:MOST_MODELLED]
