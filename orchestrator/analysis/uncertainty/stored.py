"""A stored study, as these questions take it."""

from dataclasses import replace

from ...methods.uncertainty.advice import Advice
from ...problem.results.history import History
from ...store.arrays import StoredArrays
from ...store.database import Database
from ...store.folder import ResultsFolder


def finished_history(database: Database, folder: ResultsFolder) -> History:
    rows = [row for row in database.evaluations if row.finished]
    # A sweep uses no output, so all are of interest.
    last = [row for row in rows if row.status == "ok"][-1:] if database.problem.is_sweep else []
    names = [name for row in last for name in folder.read_arrays(row.id, row.attempt)]
    return replace(
        database.history(rows), arrays=StoredArrays(folder, database.problem, rows, names)
    )


def advice_on(database: Database, folder: ResultsFolder) -> Advice:
    problem = database.problem
    is_asked = problem.uncertainty and not problem.is_sweep
    return Advice(problem, finished_history(database, folder) if is_asked else database.history([]))
