"""A study's results, for Python users."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from functools import cache, cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from ..errors import InputError, StudyError
from ..methods.modelling import FEWEST_RESULTS, predict
from ..methods.recommendation import recommend
from ..methods.task import on_one_thread
from ..problem.fidelities import FIDELITY, level_of
from ..problem.results.evaluation import Attempt
from ..problem.results.optima import local_optima
from ..problem.results.ranking import Ranking
from ..store.database import Database, Imputation
from ..store.folder import ResultsFolder
from ..surrogates.validation import relative_errors
from .modelling import StoredSlopes, Surface, fit_surface
from .reading import snapshot
from .table import design_columns, design_rows
from .uncertainty.stored import advice_on

if TYPE_CHECKING:
    from plotly.graph_objects import Figure

Designs: TypeAlias = pd.DataFrame | Mapping[str, Any] | Sequence[Mapping[str, Any]]


def load(path: str | PathLike[str]) -> "Results":
    """Read a results folder. The study may still be running."""
    folder = ResultsFolder.find(path)
    return Results(folder, snapshot(folder)[0])


class Results:
    """What a study had found when it was read. Get one from `run` or `load`."""

    def __init__(self, folder: ResultsFolder, database: Database) -> None:
        self._folder, self._database = folder, database
        self._history = database.history()
        self._ranking = Ranking.of(database.problem, self._history)
        self._front = self._ranking.front
        self._surfaces = cache(self._fit)
        self._advice = advice_on(database, folder)

    def __repr__(self) -> str:
        return f"<Results of {len(self._history)} designs in {str(self.folder)!r}>"

    @property
    def folder(self) -> Path:
        return self._folder.path

    @property
    def stop_reason(self) -> str:
        """Why the study ended. Empty if it is running, or was killed."""
        return self._database.progress.reason

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each design. It holds results only, never an imputed or predicted value."""
        columns = design_columns(self._database)
        return pd.DataFrame(
            {k: [np.nan if v is None else v for v in c] for k, c in columns.items()}
        )

    @property
    def best(self) -> dict[str, Any] | None:
        """The row of the feasible design with the best first objective, if there is one.

        A vector is there as a list too.
        """
        if not len(self._front):
            return None
        row = design_rows(self._database)[self._front[0]]
        vectors = self._database.problem.space.vectors
        return row | {name: [row[part] for part in parts] for name, parts in vectors.items()}

    @cached_property
    def recommended(self) -> dict[str, Any] | None:
        """The design that the models favour, with its estimates and each one's `<name>_error`.

        Where results scatter, `best` is the luckiest run. With a clean solver the two are the same.
        """
        problem = self._database.problem
        if problem.uncertainty:
            return self._advice.recommended
        found = on_one_thread(recommend, problem, self._history)
        if found is None:
            return None
        row = self._database.evaluations[found.row]
        return {"id": row.id} | found.columns | row.design | problem.shown(row.design)

    @property
    def recommended_front(self) -> list[dict[str, Any]]:
        """Under uncertainty, nominal designs along the front, each as `recommended` is."""
        return self._advice.front

    @property
    def estimates(self) -> dict[str, dict[str, Any]]:
        """For each statistic of the recommended design, its `value`, `low` and `high`."""
        return self._advice.estimates

    @property
    def pareto(self) -> pd.DataFrame:
        """The rows of the feasible designs that no other beats, by the first objective."""
        return self.table.iloc[self._front]

    @property
    def optima(self) -> pd.DataFrame:
        """The rows of the local optima that `go-lao` has found, the best first."""
        database = self._database
        return self.table.iloc[local_optima(database.problem, self._history, database.state)]

    @property
    def attempts(self) -> pd.DataFrame:
        return _frame(Attempt, self._database.attempts)

    @property
    def imputations(self) -> pd.DataFrame:
        """The value that each stage gave each failed design, for each modelled quantity."""
        return _frame(Imputation, self._database.imputations)

    def arrays(self, id: int) -> dict[str, np.ndarray]:
        """The array outputs of one design."""
        for evaluation in self._database.evaluations:
            if evaluation.id == id:
                problem = self._database.problem
                return {} if evaluation.outdated else self._folder.arrays_of(evaluation, problem)
        raise InputError(f"there is no design {id} in {self.folder}.")

    def predict(self, designs: Designs, surrogate: str = "kriging") -> pd.DataFrame:
        """An estimate of each output, with its standard error in `<output>_error`."""
        space = self._database.problem.space
        if isinstance(designs, pd.DataFrame):
            known = designs.filter([*space.variables, *space.vectors])
            index, designs = designs.index, known.to_dict("records")
        else:
            index, designs = None, [designs] if isinstance(designs, Mapping) else designs
        problem = self._database.problem
        runs = [problem.coerce(problem.means | d if isinstance(d, dict) else d) for d in designs]
        if any(map(level_of, runs)):
            raise InputError("only the last fidelity is predicted. Leave it out.", (FIDELITY,))
        points = space.points(runs)
        columns = {}
        for name, surface in self._surfaces(surrogate).items():
            columns[name], columns[f"{name}_error"] = predict(surface.model, points).T
        return pd.DataFrame(columns, index=index)

    def validate(
        self, surrogate: str = "kriging", test: pd.DataFrame | None = None
    ) -> pd.DataFrame:
        """For each output, the leave-one-out PRESS and R², and the relative errors on `test`."""
        surfaces = self._surfaces(surrogate)
        table = pd.DataFrame(
            [(name, len(s.rows), s.press, s.r_squared) for name, s in surfaces.items()],
            columns=["output", "results", "press", "r2"],
        ).set_index("output")
        if test is not None:
            if test.filter(surfaces).dropna(how="all").empty:
                raise InputError(f"the test set has no result for any of: {', '.join(surfaces)}.")
            guesses = self.predict(test, surrogate)
            for name in test.filter(surfaces):
                known = test[name].notna().to_numpy()
                errors = relative_errors(
                    test[name].to_numpy()[known], guesses[name].to_numpy()[known]
                )
                table.loc[name, ["mean_relative_error", "rms_relative_error"]] = errors
        return table

    def figures(self) -> "dict[str, Figure]":
        """The report's figures, by name. Each is a Plotly figure, which a notebook shows."""
        from plotly.graph_objects import Figure

        from .report.facts import Facts
        from .report.page import sections

        parts = sections(Facts(self._database, self._folder))
        return {name: Figure(figure) for part in parts for name, figure in part.figures.items()}

    def _predictable(self) -> dict[str, np.ndarray]:
        """The outputs that are numbers, and the numbers that the problem takes from arrays."""
        columns = dict(self._history.outputs)
        for text, (least, greatest, size) in self._history.extremes.items():
            if (size > 0).any():
                columns |= {f"min({text})": least, f"max({text})": greatest}
            else:
                columns[text] = least
        return columns

    def _fit(self, surrogate: str) -> dict[str, Surface]:
        given = self._database.problem, self._history, self._ranking
        slopes = StoredSlopes(self._database, self._folder)
        surfaces = {
            name: surface
            for name, values in self._predictable().items()
            if (surface := fit_surface(*given, values, surrogate, slopes=slopes.of(name)))
        }
        if not surfaces:
            raise StudyError(f"a prediction needs {FEWEST_RESULTS} successful runs or more.")
        return surfaces


def _frame(kind: type, rows: Sequence[Any]) -> pd.DataFrame:
    return pd.DataFrame(map(vars, rows), columns=[field.name for field in fields(kind)])
