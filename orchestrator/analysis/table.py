"""A row for each design."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..problem.fidelities import FIDELITY, level_of
from ..problem.names import TABLE_COLUMNS
from ..problem.results.evaluation import Evaluation
from ..problem.results.ranking import Ranking
from ..problem.space import Design, Space
from ..store.database import Database

Row = dict[str, Any]


def design_rows(database: Database) -> list[Row]:
    """Plain values, with None where there is none. Imputed values never appear."""
    columns = design_columns(database)
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def design_columns(database: Database) -> dict[str, list[Any]]:
    problem, evaluations = database.problem, database.evaluations
    history = database.history()
    ranking = Ranking.of(problem, history)
    arrays = {text for text, (_, _, size) in history.extremes.items() if (size > 0).any()}
    expected = [name for name in problem.outputs if name not in arrays]
    outputs = {name: np.full(len(history), np.nan) for name in expected} | history.outputs
    values = problem.values(history.columns) if evaluations else {}
    columns = dict(history.variables)
    if problem.fidelities or history.levels is not None:
        levels = [problem.fidelities.name(level_of(row.design)) or "last" for row in evaluations]
        columns = {FIDELITY: np.array(levels), **columns}
    for name, inactive in problem.space.inactive(history.variables).items():
        columns[name] = np.where(inactive, np.array(None), columns[name].astype(object))
    for name in dict.fromkeys([*history.outputs, *outputs]):
        clashes = name in TABLE_COLUMNS or name in problem.names
        columns[f"output.{name}" if clashes else name] = outputs[name]
    for name in problem.derived:
        value = values.get(name, np.nan)
        if name not in arrays and np.ndim(value) < 2 and not isinstance(value, dict):
            columns[name] = np.broadcast_to(value, len(history))
    for constraint in problem.costly_constraints:
        if (text := constraint.quantity.text) in arrays:
            least, greatest, _ = history.extremes[text]
            columns |= {f"min({text})": least} if np.isfinite(constraint.lower) else {}
            columns |= {f"max({text})": greatest} if np.isfinite(constraint.upper) else {}
    for objective, column in zip(problem.objectives, ranking.objectives.T, strict=True):
        if history.ran is not None:
            coarse = objective.sign * problem.measure([objective.quantity], history.columns)[:, 0]
            column = np.where(history.ran & ~history.ok, coarse, column)
        columns.setdefault(objective.quantity.text, objective.sign * column)
    return {
        "id": [row.id for row in evaluations],
        "stage": [row.stage for row in evaluations],
        "status": [status_of(row) for row in evaluations],
        "feasible": ranking.feasible.tolist(),
        "rank": [None if math.isnan(rank) else int(rank) for rank in ranking.rank],
        **{name: [_plain(v) for v in column.tolist()] for name, column in columns.items()},
        "reason": [_reason_of(row) for row in evaluations],
    }


def with_lists(space: Space, row: Mapping[str, Any]) -> Row:
    """Each vector as one list, or as None if it is inactive."""
    return {
        name: None if name in space.vectors and all(part is None for part in value) else value
        for name, value in space.grouped(row).items()
    }


def with_blanks(space: Space, design: Design) -> Row:
    """None for each variable that is inactive."""
    inactive = space.inactive(space.columns([design]))
    return {**design, **{name: None for name, where in inactive.items() if where[0]}}


def lacking(database: Database, row: Evaluation) -> list[str]:
    """The outputs that the problem needs, and that a partial result does not have."""
    history = database.history([row])
    return [name for name in database.problem.outputs if history.ok[0] and not history.has(name)[0]]


def units(database: Database) -> dict[str, str]:
    """Also by a vector's own name, and for the columns of an array's extremes."""
    outputs = database.settings.get("units", {})
    extremes = {f"{end}({name})": unit for name, unit in outputs.items() for end in ("min", "max")}
    given = {
        name: variable.unit
        for element, variable in database.problem.space.variables.items()
        for name in (element, element.partition("[")[0])
        if variable.unit
    }
    return {**extremes, **outputs, **given}


def status_of(row: Evaluation) -> str:
    return "outdated" if row.outdated and row.status == "pending" else row.status


def _reason_of(row: Evaluation) -> str:
    if row.outdated:
        return "the set-up has changed since it ran"
    return "; ".join(filter(None, [row.reason, "kept from another set-up" * bool(row.kept)]))


def _plain(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value
