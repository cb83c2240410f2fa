"""`orchestrator check`."""

import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from functools import cache, partial
from pathlib import Path
from textwrap import indent
from typing import Any

import numpy as np
from dask.utils import format_time

from ...analysis.elements import Elements, nearest_to_limit
from ...analysis.table import with_blanks, with_lists
from ...errors import InputError, StudyError
from ...problem.fidelities import at_level
from ...problem.results.evaluation import Record
from ...problem.results.history import History
from ...problem.space import Design
from ...scheduler.log import Display
from ...scheduler.operations.checks.trial import run_trial, trial_design
from ...scheduler.resume.opening import results_folder
from ...scheduler.resume.steering import stored_database, with_stored_variables
from ...simulation.notices import heard_by
from ...simulation.setups.programs import version_of
from ...simulation.usage import check_usage
from ...study.study import Study
from ..display.layout import aligned, cell, with_unit

_MOST_SHOWN = 6


def check_study(
    path: Path, overrides: Sequence[str], on_cluster: bool, step: float | None = None
) -> None:
    """With a `step`, it checks the gradients."""
    study = Study.from_file(path, overrides)
    if step is not None:
        from .check_gradients import check_gradients, check_request  # it needs Dask

        check_request(study, step)
    stored = stored_database(results_folder(study, None))
    study = with_stored_variables(study, stored)
    study.check(elsewhere=on_cluster or step is not None)
    for warning in check_usage(study.simulation):
        print(f"Warning: {warning}", file=sys.stderr)
    study.check_baselines([row.design for row in stored.evaluations] if stored else [])
    for own in (
        () if on_cluster else (own for own in study.simulation.steps if own.settings.version)
    ):
        print(f"The version of step {own.name!r}: {cell(version_of(own, ()))}", file=sys.stderr)
    design = trial_design(study)
    space = study.problem.space
    given = with_lists(space, with_blanks(space, design))
    values = ", ".join(f"{name} = {cell(v)}" for name, v in given.items() if v is not None)
    doing = "Running one design" if step is None else "The design"
    print(f"{study.source.path} is valid. {doing}: {values}", file=sys.stderr)
    scratch = study.source.path.with_suffix(".check").resolve()
    shutil.rmtree(scratch / "00000", ignore_errors=True)
    try:
        scratch.mkdir(exist_ok=True)
    except OSError:
        scratch = Path(tempfile.mkdtemp(prefix="orchestrator-check-"))
    if step is not None:
        return check_gradients(study, design, step, scratch)
    fidelities, say_once = study.problem.fidelities, cache(partial(print, file=sys.stderr))
    for level in [""] if on_cluster else fidelities.levels:
        if fidelities:
            print(f"At the fidelity {fidelities.name(level)!r}:", flush=True)
        if on_cluster:
            _show(study, *_run_on_cluster(path, overrides, scratch, design))
        else:
            with heard_by(say_once):
                _show(study, *run_trial(study, at_level(design, level), scratch))


def _show(study: Study, record: Record, folder: Path) -> None:
    attempt = record.attempt
    if attempt.outcome != "ok":
        log = f"\nIts log ends:\n{indent(attempt.log_tail, '    ')}" if attempt.log_tail else ""
        kind = InputError if attempt.outcome == "setup" else StudyError
        raise kind(f"{study.source.path}: {attempt.explanation}{log}\nIts files are in {folder}")
    print(_findings(study, record))
    if record.skipped:
        print(f"The design is infeasible. In {attempt.explanation}.")
    for name in study.problem.gradients.values():
        if not np.isfinite(record.arrays.get(name, np.nan)).any():
            why = record.origins.get(name, "no step gave any")
            print(f"Warning: there are no slopes in {name!r}: {why}", file=sys.stderr)
    print(f"It took {format_time(attempt.ended - attempt.started)}. Its files are in {folder}")


class _Lines(Display):
    def say(self, message: str) -> None:
        print(message, flush=True)


def _run_on_cluster(
    path: Path, overrides: Sequence[str], scratch: Path, design: Design
) -> tuple[Record, Path]:
    from ...scheduler.operations.checks.site import CheckFailed, SiteCheck  # it needs Dask

    try:
        record, folder = SiteCheck(path, overrides, scratch, _Lines()).run(design)
    except CheckFailed as failure:
        print(f"  FAILED  {failure.question}", flush=True)
        raise
    print(f"  {'ok' if record.attempt.outcome == 'ok' else 'FAILED':8}read the outputs", flush=True)
    return record, folder


def _readings(study: Study, record: Record) -> Iterator[tuple[str, str, str]]:
    """A row for each output, or for each of its load cases."""
    outputs: dict[str, Any] = record.outputs | record.arrays
    for name, value in outputs.items():
        labels = [f"{name}[{case}]" for case in study.problem.cases]
        is_by_case = labels and record.origins.keys() >= {*labels} and np.ndim(value)
        for label, part in zip(labels, value, strict=True) if is_by_case else [(name, value)]:
            shown = with_unit(name, _in_brief(part), study.units)
            yield label, shown, record.origins.get(label, "")


def _in_brief(value: Any) -> Any:
    array = np.asarray(value)
    if array.size <= _MOST_SHOWN:
        return array.tolist()
    size = " x ".join(map(str, array.shape))
    return f"{size} values, from {cell(array.min().item())} to {cell(array.max().item())}"


def _findings(study: Study, record: Record) -> str:
    problem = study.problem
    rows = [*_readings(study, record)]
    lines = ["Outputs, and where each was read:", aligned(rows, "  ") or "  none"]
    elements = Elements(problem, record.design, {**record.outputs, **record.arrays}, record.axes)
    extremes = problem.extremes(record.design, elements.outputs)
    columns = History.of(problem.space, [record.design], [record.outputs], [extremes]).columns
    goals = [
        (f"{'minimise' if o.sign > 0 else 'maximise'} {o.quantity.text}", value.item(), "")
        for o in problem.objectives
        for value in problem.measure([o.quantity], columns)
    ]
    for constraint in problem.constraints:
        if not problem.outputs_in(constraint.quantity) <= elements.outputs.keys():
            goals.append(
                (constraint.text, None, "not given" + " at this fidelity" * (not record.skipped))
            )
            continue
        value = nearest_to_limit(problem, constraint, columns).item()
        verdict = "met" if constraint.excess(value) <= 0 else "not met"
        if found := elements.comparison(constraint):
            value, verdict = found.values[found.worst].item(), f"{verdict}; {found.verdict}"
        goals.append((constraint.text, value, verdict))
    return "\n".join([*lines, "Problem:", aligned(goals, "  ")] if goals else lines)
