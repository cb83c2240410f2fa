"""`orchestrator run` and `orchestrator reread`."""

import sys
from collections.abc import Sequence
from pathlib import Path

from dask.utils import format_time

from ...analysis.standing import standing
from ...analysis.summary import Summary
from ...cluster.batch.allocation import REQUEUE_STATUS
from ...scheduler.interrupts import Interrupts
from ...scheduler.log import StudyLog
from ...scheduler.operations.reread import reread_study
from ...scheduler.resume.opening import results_folder
from ...scheduler.resume.update import Choices
from ...scheduler.run import run_study
from ...scheduler.workers.deployment import Deployment
from ...store.folder import ResultsFolder
from ...study.study import Study
from ..display.answer import answer
from ..display.layout import cell
from ..display.progress import PlainDisplay, progress_display


def run_command(path: Path, out: Path | None, overrides: Sequence[str], choices: Choices) -> int:
    study = Study.from_file(path, overrides, out)
    folder, interrupts = results_folder(study, out), Interrupts()
    with progress_display() as display:
        database = run_study(study, folder, Deployment(), choices, interrupts, display)
    summary, progress = Summary.of(database), database.progress
    lines = [
        f"{progress.ending.capitalize()}: {progress.reason}.",
        f"{summary.done} evaluation{'s' * (summary.done != 1)}, {summary.counts['failed']} failed, "
        f"in {format_time(summary.elapsed)}.",
        *map(cell, standing(database).values()),
        answer(database, folder),
        f"Results: {folder.file}\nLog:     {folder.log}\nRuns:    {folder.runs}",
        f"Report:  {folder.report}" if study.files.report and folder.report.exists() else "",
    ]
    print("\n".join(filter(None, lines)))
    if interrupts.out_of_walltime and progress.ending == "stopped":
        return REQUEUE_STATUS
    if progress.ending == "stopped":
        print("Run the same command again to resume.", file=sys.stderr)
    return 128 + interrupts.signal_number if interrupts.signal_number else 0


def reread_command(path: Path, out: Path | None, overrides: Sequence[str], keep: bool) -> None:
    study = Study.from_file(path, overrides, out)
    with study.source.locating():  # not `study.check`: results can be read whatever reached them
        study.simulation.check([step.settings.name for step in study.simulation.steps])
    folder = ResultsFolder.find(results_folder(study, out).path)
    print("\n".join(reread_study(study, folder, StudyLog(folder.log, PlainDisplay()), keep)))
