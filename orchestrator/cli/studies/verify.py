"""`orchestrator verify`."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...analysis.choosing import chosen
from ...analysis.elements import Elements
from ...analysis.uncertainty.stored import advice_on
from ...digests import digest_of
from ...errors import InputError, StudyError
from ...problem.constraints import Constraint
from ...problem.fidelities import level_of
from ...problem.results.evaluation import Evaluation
from ...scheduler.operations.run_designs import run_designs
from ...scheduler.resume.opening import results_folder
from ...scheduler.resume.setups import Setups
from ...scheduler.resume.steering import with_stored_variables
from ...simulation.setups.changes import changes_between
from ...store.database import Database
from ...store.folder import ResultsFolder
from ...study.study import Study
from ..display.layout import aligned, cell, with_unit
from ..display.progress import progress_display

_VALUES = ("constants.", "cases.", "fidelities.", "derived.", "variables.")


def verify_designs(
    path: Path, names: Sequence[str], out: Path | None, overrides: Sequence[str]
) -> None:
    """The new runs are a study of their own, inside the results, so they rank nothing."""
    study = Study.from_file(path, overrides, out)
    folder = ResultsFolder.find(results_folder(study, out).path)
    database = folder.read()
    study = with_stored_variables(study, database)
    study.files = study.files.model_copy(update={"report": False, "keep": "all", "cap_gb": None})
    rows = [*{(row := _stored(database, folder, name)).id: row for name in names}.values()]
    for row in rows:
        if (
            not study.problem.space.fits(row.design)
            or level_of(row.design) not in study.simulation.graphs
        ):
            raise InputError(
                f"design {row.id} has other variables, or another fidelity, than {path}."
            )
    study.check(elsewhere=True)
    setups = Setups(study, database)
    setups.convert_format_6()
    changes = [_changes(setups, row) for row in rows]
    if not any(changes) and (idle := [text for text in overrides if text.startswith(_VALUES)]):
        raise InputError(
            f"--set {idle[0]} changes nothing that a step sees, so the runs would be the same. "
            "Check its spelling. A level's or a case's own constant goes before one in [constants]."
        )
    name = digest_of([setup.digest for setup in setups.now.values()])[:8]
    own = ResultsFolder(folder.path / f"verify-{name}")
    with progress_display() as display:
        again = run_designs(study, own, [row.design for row in rows], display, retry_failed=True)
    for old, new, texts in zip(rows, again, changes, strict=True):
        how = "; ".join(texts) or "nothing has changed"
        print(f"Design {old.id}, where {cell(how)}:" if old.id else "The recommended design:")
        before = Elements.read(study.problem, old, folder)
        print(_compared(study, before, Elements.read(study.problem, new, own), new))
    print(f"The new runs are in {own.path}. They rank nothing.")
    if failed := [old.id for old, new in zip(rows, again, strict=True) if new.status != "ok"]:
        raise StudyError(
            f"not verified, since the run failed: design {', '.join(map(str, failed))}."
        )


def _changes(setups: Setups, row: Evaluation) -> list[str]:
    """Since the set-up that made its result, or else since the study's last."""
    level = level_of(row.design)
    made = setups.stored(row.setup or setups.last.get(level, ""))
    found = changes_between(made, setups.now[level], setups.study.problem.space.names)
    return list(dict.fromkeys(change.text for change in found))


def _stored(database: Database, folder: ResultsFolder, name: str) -> Evaluation:
    """Under uncertainty the answer is a nominal design, which has never been run."""
    problem = database.problem
    if problem.uncertainty and name in ("best", "recommended"):
        if verdict := advice_on(database, folder).verdict:
            return Evaluation(0, 0, problem.coerce(problem.means | verdict.design), "added")
        raise InputError("no design is recommended yet. Give an id.")
    return chosen(database, name)


def _compared(study: Study, old: Elements, new: Elements, row: Evaluation) -> str:
    if row.status != "ok":
        return f"  It failed: {cell(row.reason)}"
    problem = study.problem
    rows: list[Sequence[Any]] = [("", "Stored", "Now", "Change", "")]
    for name, a, b in _numbers(study, old, new):
        shown = (with_unit(name.partition("[")[0], value, study.units) for value in (a, b))
        rows.append((name, *shown, _change(a, b), ""))
    is_feasible = not row.skipped
    for constraint in problem.costly_constraints:
        (a, was_met), (b, is_met) = (_governing(own, constraint) for own in (old, new))
        verdict = "met" if is_met else "NO LONGER MET" if was_met else "NOT MET"
        rows.append((constraint.text, a, b, _change(a, b), verdict))
        is_feasible &= is_met
    verdict = "It meets every limit." if is_feasible else f"It is not feasible. {cell(row.reason)}"
    return aligned(rows, "  ") + (
        f"\n  {verdict.strip()}" if problem.constraints or row.skipped else ""
    )


def _numbers(study: Study, old: Elements, new: Elements) -> Iterator[tuple[str, Any, Any]]:
    """The objectives and the outputs. An array is given by case, or else by its extremes."""
    for objective in study.problem.objectives:
        if objective.quantity.text not in new.outputs:
            a, b = (own.of(objective.quantity) for own in (old, new))
            before, after = (None if value is None else value.item() for value in (a, b))
            yield objective.quantity.text, before, after
    for name in new.outputs:
        if name not in study.problem.gradients.values():
            before = _parts(study, name, old.outputs[name]) if name in old.outputs else {}
            for part, value in _parts(study, name, new.outputs[name]).items():
                yield part, before.get(part), value


def _parts(study: Study, name: str, value: Any) -> dict[str, float]:
    cases, array = study.problem.cases, np.asarray(value)
    if cases and array.shape == (len(cases),):
        return {f"{name}[{case}]": part for case, part in zip(cases, array.tolist(), strict=True)}
    if array.ndim == 0:
        return {name: array.item()}
    return (
        {f"min({name})": array.min().item(), f"max({name})": array.max().item()}
        if array.size
        else {}
    )


def _governing(elements: Elements, constraint: Constraint) -> tuple[float | None, bool]:
    """The value that is worst for the limit, and whether it meets it."""
    values = elements.of(constraint.quantity)
    if values is None or not np.isfinite(values).all():
        return None, False
    excess = np.ravel(constraint.excess(values))
    return values.ravel()[excess.argmax()].item(), bool(excess.max() <= 0)


def _change(old: float | None, new: float | None) -> str:
    return f"{(new - old) / abs(old):+.2%}" if old and new is not None else ""
