"""`orchestrator what-if`."""

import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from ..analysis.reading import snapshot
from ..analysis.table import units
from ..analysis.whatif.estimates import Answer, WhatIf
from ..analysis.whatif.limits import cases
from ..errors import InputError
from ..methods.task import on_one_thread
from ..problem.evaluation import Evaluation
from ..problem.history import History
from ..store.archive import Archive
from ..store.folder import ResultsFolder
from .results import print_rows


def what_if(
    path: Path,
    changes: Sequence[str],
    steps: int,
    objective: str | None,
    check: bool,
    study: Path | None,
    format: str,
) -> None:
    folder = ResultsFolder.find(path)
    archive = snapshot(folder)[0]
    if check and not changes:
        raise InputError('give --check a limit to try, as in "stress <= 250".')
    analysis = on_one_thread(WhatIf, archive, objective)
    if not changes:
        _show_multipliers(analysis, format)
        return
    asked = {
        ", ".join(case): on_one_thread(analysis.answer, case) for case in cases(changes, steps)
    }
    runs = (
        _run(folder, archive, study or (path if path.suffix == ".toml" else None), asked)
        if check
        else {}
    )
    variables = list(analysis.problem.space.variables)
    rows: list[list[Any]] = []
    for limits, answer in asked.items():
        for e in answer.estimates:
            values = [(e.design or {}).get(name) for name in variables]
            note = "" if e.design else "no feasible design"
            rows.append([limits, e.way, e.objective, e.error, *values, note])
        if limits in runs:
            value, note = _outcome(answer, runs[limits])
            rows.append(
                [limits, "real run", value, None, *map(runs[limits].design.get, variables), note]
            )
    names = [analysis.name, f"{analysis.name}_error", *variables]
    if format == "table":
        names = [f"{n} [{unit}]" if (unit := units(archive).get(n)) else n for n in names]
    print_rows(["limits", "estimate", *names, "note"], rows, format)
    for limits, answer in asked.items():
        for warning in answer.warnings:
            print(f"Warning: with {limits}, {warning}", file=sys.stderr)


def _show_multipliers(analysis: WhatIf, format: str) -> None:
    if not analysis.problem.constraints:
        raise InputError('this study has no constraints. Give one to try, as in "stress <= 250".')
    if (sensitivity := analysis.sensitivity) is None:
        raise InputError("no design is predicted to be feasible. Give a looser limit to try.")
    columns = analysis.problem.constraints, sensitivity.sides, sensitivity.multipliers
    rows = [[c.text, bool(side), float(rate)] for c, side, rate in zip(*columns, strict=True)]
    print_rows(["constraint", "active", "multiplier"], rows, format)
    print(
        f"A multiplier is the rate at which the best {analysis.name} changes with the limit.",
        file=sys.stderr,
    )


def _run(
    folder: ResultsFolder, archive: Archive, path: Path | None, asked: dict[str, Answer]
) -> dict[str, Evaluation]:
    """Kriging's design for each case."""
    from ..scheduler.errand import run_designs
    from ..study.study import Study
    from .progress import progress_display

    settings = archive.settings
    places = (
        [path] if path else [Path(settings.get("source", "")), folder.path.with_suffix(".toml")]
    )
    found = next((place for place in places if place.is_file()), path)
    if found is None:
        raise InputError(f"cannot find the study file of {folder.path}. Name it with --study.")
    study = Study.from_file(found, settings.get("overrides", ()), folder.path).with_problem(
        archive.problem
    )
    designs = {limits: d for limits, answer in asked.items() if (d := answer.estimates[-1].design)}
    if not designs:
        return {}
    with progress_display() as display:
        evaluations = run_designs(study, folder, list(designs.values()), display)
    return dict(zip(designs, evaluations, strict=True))


def _outcome(answer: Answer, run: Evaluation) -> tuple[float | None, str]:
    if run.status != "ok":
        return None, f"design {run.id} failed: {run.reason}"
    problem = answer.problem
    columns = History.of(problem.space, [run.design], [run.outputs]).columns
    misses = [
        f"{c.quantity.text} misses its limit by {excess:.3g}"
        for c in problem.constraints
        if (excess := c.excess(problem.measure([c.quantity], columns)).item()) > 0
    ]
    value = problem.measure([problem.objectives[0].quantity], columns).item()
    return value, f"design {run.id}: {'; '.join(misses) or 'it meets the limits'}"
