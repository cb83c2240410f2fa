"""`orchestrator status`."""

from collections import Counter
from pathlib import Path

from dask.utils import format_time

from ...analysis.reading import snapshot
from ...analysis.spending import Spending, unhelpful_levels
from ...analysis.standing import standing
from ...analysis.summary import (
    CONVERGED,
    CONVERGED_HINT,
    Summary,
    shown_cost,
    unchanging_results,
)
from ...problem.gradients import DOUBTED
from ...shared_disk import exists
from ...store.database import Database
from ...store.folder import ResultsFolder
from ...store.lock import Holder
from ..display.answer import answer
from ..display.layout import aligned, counted


def show_status(path: Path) -> None:
    folder = ResultsFolder.find(path)
    database, holder = snapshot(folder)
    summary = Summary.of(database)
    counts = ", ".join(f"{summary.counts[s]} {s}" for s in ("ok", "failed", "running", "pending"))
    budget = f" of {summary.budget}" if summary.budget else ""
    left = f", about {format_time(summary.time_left)} left" if holder and summary.time_left else ""
    rows = [
        ("State", _state(database, holder, folder)),
        ("Stage", summary.stage),
        ("Evaluations", f"{summary.done}{budget} done: {counts}"),
        ("Time", f"{format_time(summary.elapsed)}{left}"),
    ]
    if summary.cost:
        rows.append(("Cost", f"{summary.cost}: {_by_level(database)}"))
    rows += [("Waiting", summary.waiting)] if holder and summary.waiting else []
    if skipped := sum(row.skipped and row.finished for row in database.evaluations):
        rows.append(("Skipped", f"{skipped} of those that are ok, by a step's `only_if`"))
    rows += standing(database).items()
    reasons = Counter(row.reason for row in database.evaluations if row.status == "failed")
    rows += [("Failed", f"{count} x {reason}") for reason, count in reasons.most_common(3)]
    if warning := unchanging_results(database, ended=not holder):
        rows.append(("Warning", warning))
    rows += [("Warning", warning) for warning in unhelpful_levels(database)]
    for output in (name for name in database.problem.gradients if DOUBTED + name in database.state):
        said = f"The slopes of {output!r} are missing or wrong. Run `check --gradients`."
        rows.append(("Warning", said))
    if CONVERGED in database.state and database.settings["stop"].get("converged") is None:
        rows.append(("Note", CONVERGED_HINT))
    print("\n".join(filter(None, [aligned(rows), answer(database, folder)])))


def _by_level(database: Database) -> str:
    problem, spent = database.problem, Spending.so_far(database)
    return ", ".join(
        f"{shown_cost(problem, spent.totals[level])} for {counted(runs, 'run')} "
        f"at {problem.fidelities.name(level)!r}"
        for level, runs in spent.runs.items()
    )


def _state(database: Database, holder: Holder | None, folder: ResultsFolder) -> str:
    if not holder and exists(folder.cluster / "study-job"):
        from ...cluster.batch.submitted import queued_study  # only here, to keep `status` quick

        if (job := queued_study(folder.cluster)) and not (job.running and database.progress.ending):
            return f"job {job.id} is " + (
                "starting" if job.running else f"in the queue ({job.reason})"
            )
    progress = database.progress
    if progress.ending:
        return f"{progress.ending}: {progress.reason.splitlines()[0]}"
    if holder:
        return f"running, as {holder}"
    return "not running: it was killed. Run it again to resume"
