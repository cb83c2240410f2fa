"""The design that a user means by an id, by `best` or by `recommended`."""

from ..errors import InputError
from ..problem.results.evaluation import Evaluation
from ..problem.results.ranking import Ranking
from ..store.database import Database


def chosen(database: Database, name: str) -> Evaluation:
    rows = database.evaluations
    if name in ("best", "recommended"):
        return rows[_favourite(database, name)]
    if not (name.isascii() and name.isdecimal() and len(name) < 20):
        raise InputError(f"{name!r} is no design. Give an id, `best` or `recommended`.")
    if found := next((row for row in rows if row.id == int(name)), None):
        return found
    there = f"Its designs are 1 to {max(row.id for row in rows)}." if rows else "It has none yet."
    raise InputError(f"there is no design {name} in these results. {there}")


def _favourite(database: Database, name: str) -> int:
    problem, history = database.problem, database.history()
    if problem.uncertainty:
        raise InputError(f"under uncertainty no single run is `{name}`. Give an id.")
    if not len(front := Ranking.of(problem, history).front):
        raise InputError(f"no design is `{name}`, since none is feasible and ranked. Give an id.")
    if name == "best":
        return int(front[0])
    from ..methods.recommendation import recommend  # only here, to keep `show` quick
    from ..methods.task import on_one_thread

    found = on_one_thread(recommend, problem, history)
    return found.row if found else int(front[0])
