"""`orchestrator show`."""

import json
import time
from pathlib import Path
from textwrap import indent

from dask.utils import format_time

from ...analysis.choosing import chosen
from ...analysis.reading import snapshot
from ...analysis.table import design_rows, lacking, units, with_lists
from ...problem.fidelities import level_of
from ...problem.names import TABLE_COLUMNS
from ...problem.results.evaluation import Attempt
from ...shared_disk import exists
from ...simulation.folders.runs import Runs
from ...simulation.node import Node
from ...store.database import Database
from ...store.folder import ResultsFolder
from ...text.encodings import tail
from ..display.answer import worst_elements
from ..display.layout import aligned, cell, with_unit

_ORIGINS = {
    "baseline": "a baseline",
    "plan": "from the sampling plan",
    "method": "chosen by the method",
    "added": "added on request",
    "imported": "imported",
}


def show_design(path: Path, design: str, lines: int) -> None:
    folder = ResultsFolder.find(path)
    database = snapshot(folder)[0]
    evaluation = chosen(database, design)
    id, row = evaluation.id, design_rows(database)[database.evaluations.index(evaluation)]
    standing = [row["status"]]
    if (missing := lacking(database, evaluation)) and not evaluation.skipped:
        standing.append(f"partial (it lacks {', '.join(missing)})")
    elif row["status"] == "ok" and level_of(evaluation.design):
        standing.append("not ranked, since it is coarse")
    elif row["status"] == "ok" and database.problem.uncertainty:
        standing.append("not ranked, since it is one draw of the uncertain inputs")
    elif row["status"] == "ok":
        standing.append("feasible" if row["feasible"] else "infeasible")
    standing += [f"rank {row['rank']}"] if row["rank"] else []
    print(
        f"Design {id}, stage {row['stage']}, {_ORIGINS[evaluation.origin]}: {', '.join(standing)}"
    )
    if row["reason"]:
        print(f"Reason: {cell(row['reason'])}")
    space, unit = database.problem.space, units(database)
    values = [
        (name, with_unit(name, value, unit))
        for name, value in with_lists(space, row).items()
        if name not in TABLE_COLUMNS and (value is not None or name in space.names)
    ]
    print(aligned(values, "  ") + worst_elements(database, evaluation, folder))
    for title, rows in _guesses(database, id).items():
        if rows:
            print(f"{title}\n{aligned(rows, '  ')}")
    for old in (old for old in database.superseded if old.id == id):
        values = [(name, with_unit(name, v, unit)) for name, v in json.loads(old.outputs).items()]
        for name, array in folder.read_arrays(id, old.attempt).items():
            values.append(
                (name, cell(array.tolist()) if array.size <= 20 else f"{array.size} values")
            )
        print(f"Before an update, from attempt {old.attempt}:\n{aligned(values, '  ')}".rstrip())
    for path in folder.verifications:
        if any(own.design == evaluation.design for own in ResultsFolder(path).read().evaluations):
            print(f"Verified in {path}")
    runs = Runs(folder.runs)
    steps = record.steps if (record := runs.read(id, evaluation.attempt)) else []
    if any((owner, attempt) != (id, evaluation.attempt) for _, _, owner, attempt in steps):
        places = [(Node(s, c), runs.folder(d, a) if a else "no folder") for s, c, d, a in steps]
        print(f"Where each step ran:\n{aligned(places, '  ')}")
    attempts = {attempt.number: attempt for attempt in database.attempts if attempt.id == id}
    for number in sorted({*attempts, *runs.numbers(id)}):
        print(_attempt(number, attempts.get(number), runs.folder(id, number), lines))


def _guesses(database: Database, id: int) -> dict[str, list[tuple[str, str]]]:
    predicted = [
        (p.quantity, cell(p.value) + (f" +/- {p.error:.2g}" if p.error > 0 else ""))
        for p in database.predictions
        if p.id == id and p.value == p.value
    ]
    imputed = {i.quantity: cell(i.value) for i in database.imputations if i.id == id}
    return {"Predicted before it ran:": predicted, "Imputed, and not a result:": [*imputed.items()]}


def _attempt(number: int, attempt: Attempt | None, folder: Path, lines: int) -> str:
    parts: list[str] = [attempt.outcome if attempt else "not finished"]
    if attempt and attempt.ended >= attempt.started:
        started = time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(attempt.started))
        parts += [
            f"on {attempt.host}",
            f"from {started}",
            f"for {format_time(attempt.ended - attempt.started)}",
        ]
    text = [f"Attempt {number}: {', '.join(parts)}"]
    text += [f"  {cell(attempt.explanation)}"] if attempt and attempt.reason else []
    text.append(f"  Folder: {folder}" if exists(folder) else "  Its folder was not kept.")
    paths = sorted([*folder.glob("*.stdout"), *folder.glob("*.stderr")])
    logs = {f"{path.name} ends": end for path in paths if (end := tail(path, lines))}
    # The logs of cases and branches are too many to print, and the tail is of the one that failed.
    if attempt and attempt.log_tail and (not logs or any(folder.glob("*/*.stdout"))):
        logs["Its log ended"] = attempt.log_tail
    return "\n".join([*text, *(f"  {name}:\n{indent(end, '    ')}" for name, end in logs.items())])
