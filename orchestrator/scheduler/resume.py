"""Take up a study where it was left."""

import platform
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict, dataclass
from importlib.metadata import PackageNotFoundError, version
from os import PathLike
from os.path import relpath
from pathlib import Path

from ..cluster.step_jobs import cancel_step_jobs
from ..errors import InputError
from ..simulation.runs import Runs
from ..simulation.setup import Setup
from ..store.folder import ResultsFolder
from ..store.inbox import Inbox
from ..store.lock import Lock
from ..study.study import Study
from .changes import Change, changes_since, refusal
from .intake import enter
from .journal import Journal
from .ledger import Ledger
from .recovery import adopt, read_or_recover
from .rereading import reread_designs
from .steering import steer, with_stored_variables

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
    study: Study, folder: ResultsFolder, journal: Journal, fresh: bool = False
) -> Iterator[Ledger]:
    """Lock the folder, and read all that it holds. The archive is not saved here."""
    if folder.path.exists() and not folder.path.is_dir():
        raise InputError(f"{folder.path} is a file. Name a folder for the results.")
    with ExitStack() as stack:
        with folder.writing():
            lock = stack.enter_context(Lock(folder.path))
        if fresh:
            cancel_step_jobs(folder.runs)
        if fresh and (shelf := folder.shelve()):
            journal.say(f"The earlier results are now in {shelf}")
        archive = read_or_recover(folder, study.problem, journal.say)
        ledger = Ledger(archive, folder, lock)
        adopted = adopt(ledger, Runs(folder.runs.resolve()))
        for letter in Inbox(folder).letters():
            enter(ledger, letter.entries)
        steer(archive, study, folder)
        if finished := sum(evaluation.finished for evaluation in archive.evaluations):
            found = f", {adopted} of them found in run folders" if adopted else ""
            journal.say(f"Resuming with {finished} finished design{'s' * (finished > 1)}{found}.")
        yield ledger


def prepare(study: Study, setup: Setup, ledger: Ledger, journal: Journal, choices: Choices) -> None:
    """Bring the archive in line with the study as it is now, or refuse to."""
    archive = ledger.archive
    changes = changes_since(archive, setup)
    study.check_baselines([evaluation.design for evaluation in archive.evaluations])
    proven = archive.proven
    # Imported results owe nothing to the steps, but they are of the constants.
    imported = any(evaluation.status == "ok" for evaluation in archive.evaluations)
    at_stake = proven or (imported and any(change.of_constant for change in changes))
    if changes and at_stake and not choices.keep:
        raise refusal(changes, ledger.folder)
    if changes:
        cancel_step_jobs(ledger.folder.runs)
    failed = [evaluation for evaluation in archive.evaluations if evaluation.status == "failed"]
    failed = [row for row in failed if choices.retry_failed or row.origin != "imported"]
    # Raising the limit is how a user says that the failures which stopped the study are real.
    accepted = archive.settings.get("failures") != study.failures.model_dump() and not changes
    suspects = set() if accepted else set(archive.progress.suspects)
    if not (choices.retry_failed or (changes and not proven)):
        failed = [evaluation for evaluation in failed if evaluation.id in suspects]
    if failed and changes and all(change.only_reading for change in changes):
        journal.say("\n".join(reread_designs(study.simulation, setup.digest, ledger, failed)))
    if failed := [evaluation for evaluation in failed if evaluation.status == "failed"]:
        journal.say(f"Running {len(failed)} failed designs again.")
    for evaluation in failed:
        ledger.reopen(evaluation)
    waiting = [row for row in archive.evaluations if not row.finished]
    ledger.ruled_out = [row for row in waiting if study.problem.broken_by(row.design)]
    if ledger.ruled_out:
        journal.say(f"Waiting designs that the problem now rules out: {len(ledger.ruled_out)}.")
    archive.progress.suspects = []
    archive.progress.ending = archive.progress.reason = ""
    _accept(study, setup, ledger, journal, changes)


def reread_study(study: Study, folder: ResultsFolder, journal: Journal, keep: bool) -> list[str]:
    study = with_stored_variables(study, folder)
    setup = Setup.of(study.simulation)
    with opened(study, folder, journal) as ledger:
        changes = changes_since(ledger.archive, setup)
        others = [change for change in changes if not change.only_reading]
        if others and not keep:
            raise InputError(
                f"more has changed than how outputs are read: {others[0].text}. "
                "Undo that, or add --keep to keep the results all the same."
            )
        finished = [evaluation for evaluation in ledger.archive.evaluations if evaluation.finished]
        lines = reread_designs(study.simulation, None if others else setup.digest, ledger, finished)
        _accept(study, setup, ledger, journal, changes)
        ledger.save()
    journal.note("\n".join(lines))
    return lines


def _accept(
    study: Study, setup: Setup, ledger: Ledger, journal: Journal, changes: list[Change]
) -> None:
    archive = ledger.archive
    for change in changes:
        journal.note(f"Changed: {change.text}")
    for evaluation in archive.evaluations:
        if evaluation.setup and evaluation.setup != setup.digest:
            archive.setups.setdefault(evaluation.setup, {})
    archive.setups.pop(setup.digest, None)
    archive.setups[setup.digest] = asdict(setup)
    describe(ledger, study)


def describe(ledger: Ledger, study: Study) -> None:
    archive, source = ledger.archive, study.source
    archive.text, archive.settings = source.text, study.settings()
    if source.text:  # relative, so that a copy of the project points to its own study file
        archive.settings["source"] = relpath(source.path.resolve(), ledger.folder.path.resolve())
    archive.versions = {"python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):
            archive.versions[package] = version(package)
