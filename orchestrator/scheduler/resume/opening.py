"""Take up a study where it was left."""

import platform
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass
from importlib.metadata import PackageNotFoundError, version
from os import PathLike
from os.path import relpath
from pathlib import Path

from ...cluster.batch.step_jobs import cancel_step_jobs
from ...concealing import concealed_text
from ...errors import InputError
from ...problem.fidelities import level_of
from ...simulation.folders.runs import Runs
from ...simulation.setup import Setup
from ...store.folder import ResultsFolder
from ...store.inbox import Inbox
from ...store.lock import Lock
from ...study.study import Study
from ..log import StudyLog
from ..recording.entries import enter
from ..recording.recovery import adopt, read_or_recover
from ..recording.writer import Writer
from .changes import Change, changes_since, refusal
from .rereading import reread_designs
from .steering import steer, with_stored_variables
from .waiting import ruled_out

_PACKAGES = ("surrogate-orchestrator", "numpy", "scipy", "dask", "distributed", "h5py")


@dataclass(frozen=True)
class Choices:
    """What the user wants done with the stored results."""

    keep: bool = False
    fresh: bool = False
    retry_failed: bool = False

    def __post_init__(self) -> None:
        if self.keep and self.fresh:
            raise InputError("choose to keep the results or to start afresh, not both.")


def results_folder(study: Study, out: str | PathLike[str] | None) -> ResultsFolder:
    return ResultsFolder(study.source.path.with_suffix(".results") if out is None else Path(out))


@contextmanager
def opened(
    study: Study, folder: ResultsFolder, log: StudyLog, fresh: bool = False
) -> Iterator[Writer]:
    """Lock the folder, and read all that it holds. The database is not saved here."""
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
        before = database.problem.definition
        steer(database, study, folder)
        if database.problem.definition != before:
            _note_arrays_again(writer, log)
        if finished := sum(evaluation.finished for evaluation in database.evaluations):
            found = f", {adopted} of them found in run folders" if adopted else ""
            log.say(f"Resuming with {finished} finished design{'s' * (finished > 1)}{found}.")
        yield writer


def _note_arrays_again(writer: Writer, log: StudyLog) -> None:
    misfits = [
        f"Design {row.id}: {reason}"
        for row in writer.database.evaluations
        if row.status == "ok"
        and (reason := writer.note_arrays(row, writer.folder.read_arrays(row.id, row.attempt)))
    ]
    if misfits:
        log.say(
            f"Warning: the arrays of {len(misfits)} stored results do not fit the problem as it "
            f"is now, so those are kept but not ranked. {misfits[0]}"
        )


def prepare(study: Study, setup: Setup, writer: Writer, log: StudyLog, choices: Choices) -> None:
    """Bring the database in line with the study as it is now, or refuse to."""
    database = writer.database
    changes = changes_since(database, setup)
    study.check_baselines(study.problem.space.rested([row.design for row in database.evaluations]))
    proven = database.proven
    # Imported results owe nothing to the steps, but they are of the constants.
    given = {level_of(row.design) for row in database.evaluations if row.status == "ok"}
    at_stake = any(change.bears_on(given if change.of_constant else proven) for change in changes)
    if at_stake and not choices.keep:
        raise refusal(changes, writer.folder)
    if changes:
        cancel_step_jobs(writer.folder.runs)
    failed = [evaluation for evaluation in database.evaluations if evaluation.status == "failed"]
    failed = [row for row in failed if choices.retry_failed or row.origin != "imported"]
    # Raising the limit is how a user says that the failures which stopped the study are real.
    accepted = database.settings.get("failures") != study.failures.model_dump() and not changes
    suspects = set() if accepted else set(database.progress.suspects)
    mended = {change.level for change in changes} - proven
    if not (choices.retry_failed or (changes and not proven)):
        failed = [row for row in failed if row.id in suspects or level_of(row.design) in mended]
    if failed and changes and all(change.only_reading for change in changes):
        log.say("\n".join(reread_designs(study.simulation, setup.digest, writer, failed)))
    if failed := [evaluation for evaluation in failed if evaluation.status == "failed"]:
        log.say(f"Running {len(failed)} failed designs again.")
    for evaluation in failed:
        writer.reopen(evaluation)
    writer.ruled_out = ruled_out(database)
    if writer.ruled_out:
        log.say(f"Waiting designs that the problem now rules out: {len(writer.ruled_out)}.")
    database.progress.suspects = []
    database.progress.ending = database.progress.reason = ""
    _accept(study, setup, writer, log, changes)


def reread_study(study: Study, folder: ResultsFolder, log: StudyLog, keep: bool) -> list[str]:
    study = with_stored_variables(study, folder)
    setup = Setup.of(study.simulation)
    with opened(study, folder, log) as writer:
        changes = changes_since(writer.database, setup)
        others = [change for change in changes if not change.only_reading]
        if others and not keep:
            raise InputError(
                f"more has changed than how outputs are read: {others[0].text}. "
                "Undo that, or add --keep to keep the results all the same."
            )
        finished = [evaluation for evaluation in writer.database.evaluations if evaluation.finished]
        lines = reread_designs(study.simulation, None if others else setup.digest, writer, finished)
        _accept(study, setup, writer, log, changes)
        writer.save()
    log.note("\n".join(lines))
    return lines


def _accept(
    study: Study, setup: Setup, writer: Writer, log: StudyLog, changes: list[Change]
) -> None:
    database = writer.database
    for change in changes:
        log.note(f"Changed: {change.text}")
    for evaluation in database.evaluations:
        if evaluation.setup and evaluation.setup != setup.digest:
            database.setups.setdefault(evaluation.setup, {})
    database.setups.pop(setup.digest, None)
    database.setups[setup.digest] = asdict(setup)
    describe(writer, study)


def describe(writer: Writer, study: Study) -> None:
    database, source = writer.database, study.source
    database.text, database.settings = concealed_text(source.text), study.settings()
    if source.text:  # relative, so that a copy of the project points to its own study file
        database.settings["source"] = relpath(source.path.resolve(), writer.folder.path.resolve())
    database.versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            database.versions[package] = version(package)
