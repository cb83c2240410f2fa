"""Another study's results, as a table."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError
from ..problem.fidelities import FIDELITY, level_of
from ..problem.problem import Problem
from ..problem.results.evaluation import Evaluation
from ..store.folder import Damaged, ResultsFolder, read_database
from ..text.sheets.grid import Grid
from .names import Names


@dataclass(frozen=True)
class StoredArray:
    """A cell that stays on disk until it is asked for."""

    read: Callable[[], Mapping[str, np.ndarray]]
    name: str

    def __str__(self) -> str:
        return "an array"


def read_study(path: Path, names: Names) -> tuple[Grid, list[str]]:
    """Also the names of its outputs."""
    try:
        database = read_database(path)
    except Damaged:
        raise InputError(f"{path}: this HDF5 file is damaged, or is not a study's.") from None
    problem, rows = database.problem, {row.id: row for row in database.evaluations}
    is_alike = problem.cases == names.problem.cases
    order = names.problem if is_alike else problem
    read = lru_cache(maxsize=1)(lambda id: _arrays_beside(path, rows[id], order))
    if not (is_alike or names.ignores("cases")):
        raise InputError(
            f"{path}: its load cases differ from the study's, so these runs are "
            "of another set-up. Import them before you change the cases, and then use "
            "`run --update`. To take them as they are, use --ignore cases."
        )
    found: list[dict[str, Any]] = []
    for row in database.evaluations:
        if row.outdated:  # it is only a design to try
            row.outputs, row.extremes, row.reason = {}, {}, ""
        arrays = list(read(row.id)) if row.status == "ok" else []
        for name in sorted(row.extremes.keys() & {*problem.outputs} - {*arrays}):
            if not names.ignores(name):
                raise InputError(
                    f"{path}: the array {name} of design {row.id} is not in the folder 'arrays' "
                    f"beside it. Import the whole results folder, or use --ignore {name}."
                )
        source = partial(read, row.id)
        found.append({**row.outputs, **{name: StoredArray(source, name) for name in arrays}})
    outputs = list(dict.fromkeys(name for row in found for name in row))
    outputs = [name for name in outputs if name not in (*problem.names, "status", "reason")]
    constants = _by_element(problem.constants, names)
    levels = [problem.fidelities.name(level_of(row.design)) for row in database.evaluations]
    constants |= {FIDELITY: None} if any(levels) else {}
    header = [*problem.space.variables, *constants, *outputs, "status", "reason"]
    table = []
    for row, values, level in zip(database.evaluations, found, levels, strict=True):
        values |= {**_by_element(database.constants_of(row), names), **row.design}
        values |= {"status": row.status, "reason": row.reason}
        values |= {FIDELITY: level} if level else {}
        table.append((row.id, [values.get(name) for name in header]))
    units = {name: variable.unit for name, variable in problem.space.variables.items()}
    units |= database.settings.get("units", {})
    titles = [f"{name} [{units[name]}]" if units.get(name) else name for name in header]
    return Grid(str(path), (0, titles), table, row_word="design"), outputs


def _arrays_beside(path: Path, row: Evaluation, problem: Problem) -> dict[str, np.ndarray]:
    folder = ResultsFolder(path.parent)
    try:
        return folder.arrays_of(row, problem) if path in (folder.file, folder.previous) else {}
    except Exception as error:  # damage can surface as almost any exception
        raise InputError(
            f"{path}: the arrays of design {row.id} cannot be read ({error})."
        ) from None


def _by_element(constants: Mapping[str, Any], names: Names) -> dict[str, Any]:
    """A list that is a vector in the importing study takes a column for each element."""
    cells: dict[str, Any] = {}
    for name, value in constants.items():
        if name in names.problem.space.vectors and isinstance(value, list):
            cells |= {f"{name}[{i}]": part for i, part in enumerate(value)}
        else:
            cells[name] = value
    return cells
