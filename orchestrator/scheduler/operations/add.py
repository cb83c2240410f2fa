"""Bring designs and results to a study, whether or not it is running."""

import re
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from ...errors import InputError
from ...problem.fidelities import level_of
from ...shared_disk import exists
from ...simulation.folders.runs import Runs
from ...simulation.setups.changes import changes_between
from ...store.database import Database
from ...store.folder import ResultsFolder
from ...store.inbox import Entry, Inbox
from ...store.lock import Lock
from ...study.study import Study
from ..log import Display, StudyLog
from ..recording.entries import Classified, classify_entries, enter
from ..recording.recovery import adopt
from ..recording.writer import Writer
from ..resume.opening import opened
from ..resume.setups import Setups
from ..resume.update import Choices

_PATIENCE_SECONDS = 20


@dataclass(frozen=True)
class Added:
    found: Classified
    database: Database
    live: bool


def is_live(folder: ResultsFolder) -> bool:
    return Lock(folder.path).holder() is not None and exists(folder.file)


def differences_from(source: Database, study: Study) -> list[str]:
    """How the steps that made another study's results differ from this one's.

    Constants and cases are left out, since they are compared row by row.
    """
    setups, problem = Setups(study, source), study.problem
    setups.convert_format_6()
    rows = [row for row in source.evaluations if row.status == "ok" and not row.is_imported]
    found: dict[str, None] = {}
    for level, digest in {(level_of(row.design), row.kept or row.setup) for row in rows}:
        name = source.problem.fidelities.name(level)
        here = problem.fidelities.level(name) if name in problem.fidelities.tables else ""
        for change in changes_between(setups.stored(digest), setups.now[here], problem.space.names):
            if not re.match("the (constant|case|list of cases) |in case ", change.text):
                found[change.text] = None
    return list(found)


def add_entries(
    folder: ResultsFolder, entries: Sequence[Entry], study: Study | None, keep: bool = False
) -> Added:
    """A `study` that is given and is not running becomes the folder's."""
    if is_live(folder):
        found, file = classify_entries(folder.read(), entries), Inbox(folder).put(entries)
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while exists(file) and is_live(folder) and time.monotonic() < deadline:
            time.sleep(0.1)
        if is_live(folder) or not exists(file):
            return Added(found, folder.read(), live=True)
        Inbox(folder).remove(file)
    log = StudyLog(folder.log, Display())
    with _taken_up(study, folder, log, keep) if study else _as_stored(folder) as writer:
        found, news = classify_entries(writer.database, entries), enter(writer, entries)
        writer.save()
        writer.save()  # these results have no run records, so the previous version needs them too
        log.note(f"Taken in: {len(news)} designs.")
    return Added(found, writer.database, live=False)


@contextmanager
def _taken_up(study: Study, folder: ResultsFolder, log: StudyLog, keep: bool) -> Iterator[Writer]:
    with opened(study, folder, log) as results:
        database = results.writer.database
        if not database.settings:
            database.progress.ending, database.progress.reason = "stopped", "it has not run yet"
        try:
            edit = results.edit()
        except (OSError, InputError):
            if database.proven:
                raise
            results.describe()  # the solver's files need not be here yet
        else:
            results.accept(edit, Choices(keep=keep))
        yield results.writer


@contextmanager
def _as_stored(folder: ResultsFolder) -> Iterator[Writer]:
    with folder.writing(), Lock(folder.path) as lock:
        writer = Writer(folder.read(), folder, lock)
        adopt(writer, Runs(folder.runs.resolve()))
        yield writer
