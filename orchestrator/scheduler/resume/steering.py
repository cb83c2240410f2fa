"""Carry the stored results over to a problem that the user has changed."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from ...errors import InputError, within
from ...problem.expressions.expression import BUILT_IN, Expression
from ...problem.fidelities import at_level, level_of
from ...problem.problem import Problem
from ...problem.results.ranking import Ranking
from ...problem.space import Design, Space
from ...problem.variables.catalogue import Catalogue
from ...problem.variables.kinds import Categorical, freed, is_number
from ...shared_disk import exists
from ...store.database import Database
from ...store.folder import Damaged, ResultsFolder, read_database
from ...study.study import Study
from .waiting import without_twins


def stored_database(folder: ResultsFolder) -> Database | None:
    for path in (folder.file, folder.previous):
        if exists(path):
            with suppress(Damaged):
                return read_database(path)
    return None


def best_first(database: Database) -> list[int]:
    """The ids. Those of an update that is under way come first, in its order."""
    rank = np.nan_to_num(Ranking.of(database.problem, database.history()).rank, nan=np.inf)
    ids = [database.evaluations[row].id for row in np.argsort(rank, kind="stable")]
    return list(dict.fromkeys([*database.progress.update, *ids]))


def with_stored_variables(study: Study, database: Database | None) -> Study:
    """A variable that has been moved to the constants is still a variable, fixed at that value."""
    constants = dict(study.problem.constants)
    if database is None or not database.evaluations:
        return study
    stored = database.problem.space.names
    if not (moved := [name for name in stored if name in constants]):
        return study
    with study.source.locating():
        try:
            variables = dict(study.problem.definition["variables"])
            for name in moved:
                with within("variables", name):
                    variables[name] = _fixed_at(database.problem, name, constants.pop(name))
                if not _keeps_its_condition(variables[name], name, study.problem):
                    del variables[name]["when"]
            in_order = {n: variables[n] for n in [*stored, *variables] if n in variables}
            problem = study.problem.changed(variables=in_order, constants=constants)
        except InputError as error:
            message = f"this was a variable, and is now held fixed: {error.message}"
            raise InputError(message, ("constants", *error.place[1:2])) from None
    return study.with_problem(problem)


def _fixed_at(problem: Problem, name: str, value: Any) -> dict[str, Any]:
    """Its table, widened if need be to take the value."""
    space, table = problem.space, {**problem.variable_tables[name], "fixed": value}
    if np.shape(value) != _shape(space, name):
        raise InputError(
            f"it needs {_described(_shape(space, name))}, as in the runs so far. "
            "Give that, or start afresh with --fresh."
        )
    values = value if name in space.vectors else [value]
    free = [freed(space.variables[part]) for part in space.vectors.get(name, [name])]
    if "choices" in table:
        table["choices"] = list(dict.fromkeys([*table["choices"], *values]))
    elif all(map(is_number, values)):
        pairs = [
            (v, x) for v, x in zip(free, values, strict=True) if not isinstance(v, Categorical)
        ]
        odd = [x for v, x in pairs if isinstance(v, Catalogue) and x not in v.values]
        if "values" in table:
            table["values"] = sorted({*table["values"], *odd})
        elif odd or "step" not in table:
            table.pop("step", None)
            ends = [[min(v.low, x) for v, x in pairs], [max(v.high, x) for v, x in pairs]]
            table["bounds"] = ends if name in space.vectors else [end[0] for end in ends]
    return table


def _keeps_its_condition(table: Mapping[str, Any], name: str, problem: Problem) -> bool:
    """Then runs in which it was inactive keep their rank. But a constant is never inactive to
    another `when`, and what this one tests may be gone."""
    if "when" not in table:
        return True
    others = problem.space.conditions.tests.values() if problem.space.conditions else ()
    known = {*problem.space.names, *problem.constants, *BUILT_IN}
    return Expression.parse(table["when"]).names <= known and all(
        name not in test.names for test in others
    )


def _shape(space: Space, name: str) -> tuple[int, ...]:
    return (len(space.vectors[name]),) if name in space.vectors else ()


def _described(shape: tuple[int, ...]) -> str:
    return f"a list of {' by '.join(map(str, shape))}" if shape else "one value"


def steer(database: Database, study: Study, folder: ResultsFolder) -> bool:
    """Make the study's problem the database's, and return whether it is another.

    A constant that is freed joins each design.
    """
    old, new = database.problem, study.problem
    if database.evaluations:
        _check_names(database, study, folder)
        _check_sizes(database, study, folder)
    held = database.progress.held
    for name in [name for name in new.space.names if name not in old.space.names]:
        for row in database.evaluations:
            row.design = row.design | _elements(name, database.constants_of(row)[name])
        held = [d | _elements(name, old.constants[name]) for d in held if name in old.constants]
    _check_kinds(database, study, folder)
    held = [_relevelled(design, old, new) for design in held if new.space.fits(design)]
    for row in database.evaluations:
        row.design = _relevelled(row.design, old, new)
    stored = [row.design for row in database.evaluations]
    database.progress.held = without_twins(new.space, held, stored)
    changed = json.dumps(old.definition) != json.dumps(new.definition)
    if changed:
        database.progress.steered = database.stage
    # A method's saved state means nothing to another method, or on another problem.
    if changed or _method(database.settings) != _method(study.settings()):
        database.state = {}
    database.problem = new
    return changed


def _relevelled(design: Design, old: Problem, new: Problem) -> Design:
    """A run keeps its fidelity's name, when another level becomes the last."""
    name = old.fidelities.name(level_of(design))
    return at_level(design, new.fidelities.level(name)) if name in new.fidelities.tables else design


def _elements(name: str, value: Any) -> Design:
    if isinstance(value, list):
        return {f"{name}[{i}]": part for i, part in enumerate(value)}
    return {name: value}


def _method(settings: dict[str, Any]) -> str:
    search = settings.get("search", {})
    return json.dumps(
        {key: search[key] for key in sorted(search.keys() - {"q", "initial", "seed", "mode"})}
    )


def _check_names(database: Database, study: Study, folder: ResultsFolder) -> None:
    stored, wanted = database.problem.space.names, study.problem.space.names
    for name in sorted({*stored} - {*wanted}):
        raise InputError(
            f"{folder.path} holds results for the variable {name}, which the study lacks. "
            "Put it back, give it a value in [constants] to fix it, or start afresh with --fresh."
            + _advice_on_vectors(database.problem.space, study.problem.space)
        )
    for name in sorted({*wanted} - {*stored, *database.problem.constants}):
        raise InputError(
            f"the variable {name} is new, so its value in the runs in {folder.path} is unknown. "
            "First put that value in [constants] and run with --keep, and then free it. "
            "Or start afresh with --fresh."
        )


def _advice_on_vectors(old: Space, new: Space) -> str:
    if old.vectors.keys() == new.vectors.keys():
        return ""
    return " To regroup variables, import those results into a new study, with --column."


def _check_sizes(database: Database, study: Study, folder: ResultsFolder) -> None:
    old, new = database.problem.space, study.problem.space
    for name in new.names:
        if name in old.names:
            shapes = {_shape(old, name)}
        else:
            shapes = {np.shape(database.constants_of(row)[name]) for row in database.evaluations}
        for shape in sorted(shapes - {_shape(new, name)}):
            raise InputError(
                f"{name} was {_described(shape)} in runs in {folder.path}, and is now "
                f"{_described(_shape(new, name))}. Put it back, or start afresh with --fresh."
            )


def _check_kinds(database: Database, study: Study, folder: ResultsFolder) -> None:
    space = study.problem.space
    for name, example in space.designs(np.zeros((1, space.dimension)))[0].items():
        is_text = isinstance(example, str)
        if any(isinstance(row.design[name], str) != is_text for row in database.evaluations):
            raise InputError(
                f"the variable {name} has changed between text and numbers since the results in "
                f"{folder.path} were made. Put it back, or start afresh with --fresh."
            )
