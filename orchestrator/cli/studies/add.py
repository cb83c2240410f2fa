"""`orchestrator import` and `orchestrator add`."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...analysis.standing import kept_changes
from ...errors import InputError, suggest, within
from ...importing.cells import Cells
from ...importing.names import Names
from ...importing.table import read_table, study_in
from ...problem.fidelities import FIDELITY, at_level
from ...problem.names import TABLE_COLUMNS
from ...problem.results.ranking import Ranking
from ...problem.space import Design, Space
from ...problem.variables.catalogue import Catalogue
from ...scheduler.operations.add import Added, add_entries, differences_from, is_live
from ...scheduler.resume.opening import results_folder
from ...scheduler.resume.steering import stored_database, with_stored_variables
from ...store.database import Database
from ...store.folder import ResultsFolder
from ...store.inbox import Entry
from ...study.study import Study
from ...text.numbers import MARKS
from ...text.tables.lines import split_line
from ..display.layout import cell, counted


def import_table(
    path: Path,
    table: Path,
    out: Path | None,
    overrides: Sequence[str],
    columns: Sequence[str],
    ignored: Sequence[str],
    sheet: str | None,
    decimal: str | None,
    fidelity: str | None = None,
    keep: bool = False,
) -> None:
    study = Study.from_file(path, overrides, out)
    folder = results_folder(study, out)
    study = with_stored_variables(study, stored := stored_database(folder))
    problem = stored.problem if stored and is_live(folder) else study.problem
    with study.source.locating():
        steps = [step.adapter.output_names() or () for step in study.simulation.steps]
    outputs = [*problem.outputs, *(name for names in steps for name in names)]
    outputs += stored.history().outputs if stored else ()
    outputs = [n for n in dict.fromkeys(outputs) if n not in (*problem.names, *TABLE_COLUMNS)]
    known_units = study.units | {name: v.unit for name, v in problem.space.variables.items()}
    with within("--fidelity"):
        level = problem.fidelities.level(fidelity) if fidelity else ""
    renamed = _pairs(columns, "NAME=HEADING")
    names = Names(
        problem, outputs, known_units, renamed, ignored, by_case=_by_case(study), level=level
    )
    read = read_table(table, names, sheet, MARKS[decimal] if decimal else None)
    entries = read.entries
    if (source := study_in(table)) and (changes := _changes_kept(source, table, study, keep)):
        entries = [replace(entry, kept=changes) for entry in entries]
    added = add_entries(folder, entries, study, keep)
    print(_account(added, folder))
    if any(entry.lacking for entry in read.entries):
        _warn_of_gaps(added.database)
    inside = problem.space.contains(problem.space.columns([e.design for e in read.entries]))
    listed = any(isinstance(v, Catalogue) for v in problem.space.variables.values())
    if outside := int((~inside).sum()):
        limits = "bounds or the values" if listed else "bounds"
        print(f"Outside the {limits}: {counted(outside, 'row')}. Are the units right?")
    if read.unchecked:
        print(
            f"Not converted, and the study gives no unit: {', '.join(map(cell, read.unchecked))}."
        )
    if read.totals:
        print(f"Rows left out, as totals of the others: {', '.join(map(str, read.totals))}.")
    if read.unused:
        print(f"Columns left out: {', '.join(map(cell, read.unused))}.")


def _by_case(study: Study) -> list[str]:
    """A step that declares no outputs may give any."""
    given: dict[bool, set[str]] = {True: set(), False: set()}
    for step in study.simulation.steps:
        declared = step.adapter.output_names()
        given[step.settings.per_case].update(
            study.problem.outputs if declared is None else declared
        )
    return sorted(given[True] - given[False])


def _changes_kept(source: Database, path: Path, study: Study, keep: bool) -> list[str]:
    if (changes := differences_from(source, study)) and not keep:
        lines = [f"{path}: these runs were made with another set-up:", *changes[:20]]
        raise InputError(
            "\n  ".join(lines) + "\nNothing was imported. If that makes no difference to them, add "
            "--keep. Otherwise copy their results folder, and use `run --update` on the copy."
        )
    return [*changes, *kept_changes(source)]


def _warn_of_gaps(database: Database) -> None:
    history = database.history()
    for name in database.problem.outputs:
        if count := int((history.ok & ~history.has(name)).sum()):
            print(f"Not ranked, for lack of {name}: {counted(count, 'result')}.")


def add_design(path: Path, values: Sequence[str]) -> None:
    folder = ResultsFolder.find(path)
    database = folder.read()
    problem, space = database.problem, database.problem.space
    front = Ranking.of(problem, database.history()).front
    best = database.evaluations[front[0]].design if len(front) == 1 else {}
    design = {**(_active(space, best) if best else {}), **space.fixed, **problem.means}
    texts = _pairs(values, "NAME=VALUE")
    if problem.fidelities and FIDELITY in texts:
        design[FIDELITY] = texts.pop(FIDELITY)
    for name, text in _by_element(space, texts).items():
        with within(name):
            design[name] = Cells(problem).value(name, text)
    resting = space.designs(np.zeros((1, space.dimension)))[0]
    given = {name: value for name, value in design.items() if value is not None}
    entry = Entry(problem.coerce(resting | given))
    active = _active(space, at_level(entry.design, ""))
    for name in [name for name in active if name not in given]:
        why = "the best design has none" if best else "there is no one best design to take it from"
        raise InputError(f"give {name} a value, since {why}.")
    if fault := problem.broken_by(entry.design):
        raise InputError(f"this design cannot be run: {fault}.")
    said = active | ({FIDELITY: design[FIDELITY]} if FIDELITY in design.keys() - active else {})
    print(", ".join(f"{name} = {cell(value)}" for name, value in said.items()))
    print(_account(add_entries(folder, [entry], None), folder))


def _active(space: Space, design: Design) -> Design:
    inactive = space.inactive(space.columns([design]))
    return {n: value for n, value in design.items() if not (n in inactive and inactive[n][0])}


def _by_element(space: Space, given: Mapping[str, str]) -> dict[str, str]:
    """An element that is named takes the place of that in a list."""
    texts: dict[str, str] = {}
    for name, text in given.items():
        base = name.partition("[")[0]
        parts = space.vectors.get(base, ())
        if name in space.variables:
            texts[name] = text
        elif not parts:
            raise InputError(f"{name} is not a variable. {suggest(name, space.names)}")
        elif name != base:
            raise InputError(f"there is no {name}: {base} runs from {parts[0]} to {parts[-1]}.")
        elif len(items := split_line(text.removeprefix("[").removesuffix("]"), ",")) != len(parts):
            raise InputError(
                f"{name} needs {len(parts)} values, not {len(items)}. "
                f"Write '{name}=[a, b, ...]', or '{parts[0]}=a' for one element."
            )
        else:
            texts = {p: item.strip("'") for p, item in zip(parts, items, strict=True)} | texts
    return texts


def _pairs(texts: Sequence[str], form: str) -> dict[str, str]:
    for text in texts:
        if not all(part.strip() for part in text.partition("=")):
            raise InputError(f"cannot read {text!r}. Write {form}, in quotes if it has spaces.")
    return {name.strip(): value.strip() for name, _, value in (t.partition("=") for t in texts)}


def _account(receipt: Added, folder: ResultsFolder) -> str:
    found, database = receipt.found, receipt.database
    kinds = Counter[str](entry.status for entry in [*found.new, *(e for _, e in found.settling)])
    words = {"ok": "result", "failed": "failed run", "pending": "design"}
    parts = [
        counted(kinds[k], word) + " to try" * (k == "pending")
        for k, word in words.items()
        if kinds[k]
    ]
    lines = [f"Added {', '.join(parts) or 'nothing'} to {folder.path}."]
    if found.repeated:
        lines.append(f"Passed over {counted(found.repeated, 'design')} that it had already.")
    if found.differing:
        lines.append(
            f"Kept {counted(found.differing, 'repeat')} of a design with other outputs, "
            "as evidence of the solver's scatter."
        )
    budget, count = database.settings["stop"]["evaluations"], len(database.evaluations)
    if kinds and budget and count >= budget + bool(kinds["pending"]) and not receipt.live:
        lines.append(
            f"It now has {count} designs. To run more, raise stop.evaluations from {budget}."
        )
    elif kinds["pending"]:
        lines.append(
            "The study will run them next." if receipt.live else "Run the study to try them."
        )
    return "\n".join(lines)
