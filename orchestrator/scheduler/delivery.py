"""Bring designs and results to a study, whether or not it is running."""

import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass

from ..errors import InputError
from ..simulation.runs import Runs
from ..simulation.setup import Setup
from ..store.archive import Archive
from ..store.folder import ResultsFolder
from ..store.inbox import Entry, Inbox
from ..store.lock import Lock
from ..study.study import Study
from .intake import Sorted, enter, sort_entries
from .journal import Display, Journal
from .ledger import Ledger
from .recovery import adopt
from .resume import describe, opened

_PATIENCE_SECONDS = 20


@dataclass(frozen=True)
class Receipt:
    found: Sorted
    archive: Archive
    live: bool


def is_live(folder: ResultsFolder) -> bool:
    return Lock(folder.path).holder() is not None and folder.file.exists()


def deliver(folder: ResultsFolder, entries: Sequence[Entry], study: Study | None) -> Receipt:
    """A `study` that is given and is not running becomes the folder's."""
    if is_live(folder):
        found, letter = sort_entries(folder.read(), entries), Inbox(folder).post(entries)
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while letter.exists() and is_live(folder) and time.monotonic() < deadline:
            time.sleep(0.1)
        if is_live(folder) or not letter.exists():
            return Receipt(found, folder.read(), live=True)
        letter.unlink()
    journal = Journal(folder.log, Display())
    with opened(study, folder, journal) if study else _as_stored(folder) as ledger:
        found, archive = sort_entries(ledger.archive, entries), ledger.archive
        news = enter(ledger, entries, _note_setup(archive, study) if study else None)
        if study:
            if not archive.settings:
                archive.progress.ending, archive.progress.reason = "stopped", "it has not run yet"
            describe(ledger, study)
        ledger.save()
        ledger.save()  # these results have no run records, so the previous version needs them too
        journal.note(f"Taken in: {len(news)} designs.")
    return Receipt(found, archive, live=False)


def _note_setup(archive: Archive, study: Study) -> str | None:
    """It does not become the accepted one, which is for `run` to decide."""
    try:
        setup = Setup.of(study.simulation)
    except (OSError, InputError):  # the solver's files need not be here yet
        return None
    if setup.digest not in archive.setups:
        archive.setups = {setup.digest: asdict(setup), **archive.setups}
    return setup.digest


@contextmanager
def _as_stored(folder: ResultsFolder) -> Iterator[Ledger]:
    with folder.writing(), Lock(folder.path) as lock:
        ledger = Ledger(folder.read(), folder, lock)
        adopt(ledger, Runs(folder.runs.resolve()))
        yield ledger
