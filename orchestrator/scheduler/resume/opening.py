"""Take up a study where it was left."""

import platform
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from importlib.metadata import PackageNotFoundError, version
from os import PathLike
from os.path import relpath
from pathlib import Path

from ...cluster.batch.step_jobs import cancel_step_jobs
from ...concealing import concealed_text
from ...simulation.folders.runs import Runs
from ...store.folder import ResultsFolder
from ...store.inbox import Inbox
from ...store.lock import Lock
from ...study.study import Study
from ..log import StudyLog
from ..recording.entries import enter
from ..recording.recovery import adopt, read_or_recover
from ..recording.writer import Writer
from .edits import Edit
from .forecast import forecast
from .setups import Setups
from .steering import best_first, steer, with_stored_variables
from .update import Choices, answer, retry, take_back_keep
from .waiting import ruled_out

_PACKAGES = ("surrogate-orchestrator", "numpy", "scipy", "dask", "distributed", "h5py")


@dataclass(frozen=True)
class Opened:
    study: Study
    """With any stored variable that its file now has as a constant."""
    writer: Writer
    log: StudyLog
    ranked: list[int]
    """The designs, the best first, as they stood before any change."""

    def edit(self) -> Edit:
        return Edit.of(Setups(self.study, self.writer.database), self.writer)

    def accept(self, edit: Edit, choices: Choices) -> None:
        """Make the study as it is now the database's, or refuse to."""
        answer(edit, choices, self.ranked, self.writer, self.log)
        edit.setups.store()
        self.describe()

    def prepare(self, choices: Choices) -> Setups:
        """For a run."""
        writer, progress = self.writer, self.writer.database.progress
        setups = Setups(self.study, writer.database)
        if choices.update:
            take_back_keep(setups, writer.database)
        edit = Edit.of(setups, writer)
        designs = [row.design for row in writer.database.evaluations]
        self.study.check_baselines(self.study.problem.space.rested(designs))
        # Raising the limit is how a user says that the failures which stopped the study are real.
        if writer.database.settings.get("failures") != self.study.failures.model_dump():
            progress.suspects = progress.suspects if edit.changes else []
        if choices.update and edit.outdated:
            self.log.say(" ".join(forecast(edit, writer)))
        self.accept(edit, choices)
        retry(edit, choices, writer, self.log)
        writer.ruled_out = ruled_out(writer.database)
        if writer.ruled_out:
            self.log.say(
                f"Waiting designs that the problem now rules out: {len(writer.ruled_out)}."
            )
        progress.suspects, progress.ending, progress.reason = [], "", ""
        return edit.setups

    def describe(self) -> None:
        database, source = self.writer.database, self.study.source
        database.text, database.settings = concealed_text(source.text), self.study.settings()
        if source.text:  # relative, so that a copy of the project points to its own study file
            results = self.writer.folder.path.resolve()
            database.settings["source"] = relpath(source.path.resolve(), results)
        database.versions = {"python": platform.python_version()}
        for package in _PACKAGES:
            with suppress(PackageNotFoundError):
                database.versions[package] = version(package)


def results_folder(study: Study, out: str | PathLike[str] | None) -> ResultsFolder:
    return ResultsFolder(study.source.path.with_suffix(".results") if out is None else Path(out))


@contextmanager
def opened(
    study: Study, folder: ResultsFolder, log: StudyLog, fresh: bool = False
) -> Iterator[Opened]:
    """Lock the folder, read what it holds, and give it the study's problem. Nothing is saved."""
    folder.claim()
    with ExitStack() as stack:
        with folder.writing():
            lock = stack.enter_context(Lock(folder.path))
        if fresh:
            cancel_step_jobs(folder.runs)
        if fresh and (shelf := folder.shelve()):
            log.say(f"The earlier results are now in {shelf}")
        database = read_or_recover(folder, study.problem, log)
        writer = Writer(database, folder, lock)
        adopted = adopt(writer, Runs(folder.runs.resolve()))
        for file in Inbox(folder).files():
            enter(writer, file.entries)
        study, ranked = with_stored_variables(study, database), best_first(database)
        if steer(database, study, folder):
            _note_arrays_again(writer, log)
        if finished := sum(evaluation.finished for evaluation in database.evaluations):
            found = f", {adopted} of them found in run folders" if adopted else ""
            log.say(f"Resuming with {finished} finished design{'s' * (finished > 1)}{found}.")
        yield Opened(study, writer, log, ranked)


def _note_arrays_again(writer: Writer, log: StudyLog) -> None:
    problem = writer.database.problem
    misfits = [
        f"Design {row.id}: {reason}"
        for row in writer.database.evaluations
        if (row.outdated or row.status) == "ok"
        and (reason := writer.note_arrays(row, writer.folder.arrays_of(row, problem)))
    ]
    if misfits:
        log.say(
            f"Warning: the arrays of {len(misfits)} stored results do not fit the problem as it "
            f"is now, so those are kept but not ranked. {misfits[0]}"
        )
