"""Delete the run folders that the user does not want kept."""

import os
import shutil
import uuid
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from pathlib import Path

import numpy as np

from ...problem.results.ranking import Ranking
from ...simulation.folders.runs import SHARED, Runs
from ...study.settings import FileSettings
from ..log import StudyLog
from ..recording.writer import Writer

_DOOMED = ".deleting-"


class Tidier:
    """A folder goes only when its result is in both `study.h5` and the version before it."""

    def __init__(self, settings: FileSettings, writer: Writer, log: StudyLog) -> None:
        self._settings, self._writer, self._log = settings, writer, log
        self._runs = Runs(writer.folder.runs)
        self._wanted = settings.keep != "all" or settings.cap_gb is not None
        self._saves_seen = writer.saves
        self._saved_once: set[int] = set()
        self._sizes: dict[int, int] = {}
        self._warned = self._has_ended = False
        # Folders can be huge, and the loop must not wait for them.
        self._thread = ThreadPoolExecutor(1)
        self._job: Future[None] | None = None

    def tidy(self) -> None:
        if not self._wanted or self._saves_seen == self._writer.saves:
            return
        if self._job and not self._job.done():
            return
        self._saves_seen, database = self._writer.saves, self._writer.database
        safe, self._saved_once = self._saved_once, set(self._writer.saved_results)
        rank = Ranking.of(database.problem, database.history()).rank
        rows = [
            database.evaluations[i]
            for i in np.argsort(-np.nan_to_num(rank, nan=np.inf), kind="stable")
        ]
        best = {row.id for row, place in zip(database.evaluations, rank, strict=True) if place == 1}
        # While no run has succeeded, the failed ones are the only clue to what is wrong.
        failed = [r.id for r in rows if r.status == "failed" and r.id in safe and database.proven]
        others = [r.id for r in rows if r.status == "ok" and r.id in safe and r.id not in best]
        keep = self._settings.keep
        doomed = {"all": [], "best-and-failed": others, "none": [*others, *failed, *(best & safe)]}
        self._job = self._thread.submit(self._delete, doomed[keep], others + failed, safe)

    def finish(self) -> None:
        self._has_ended = True
        for _ in range(2 if self._wanted else 0):
            if self._job:
                self._job.result()
            self._writer.save()
            self.tidy()

    def close(self) -> None:
        self._thread.shutdown()

    def _delete(self, doomed: list[int], spare: list[int], finished: set[int]) -> None:
        """All the `doomed`, and then the `spare` in turn while the cap is passed."""
        present = set(self._runs.ids())
        if not self._has_ended:  # later designs may share a step's run that one of these holds
            doomed, spare = (
                [id for id in own if not self._is_shared(id, present)] for own in (doomed, spare)
            )
        for id in present.intersection(doomed):
            self._remove(id)
        if (cap := self._settings.cap_gb) is not None:
            present.difference_update(doomed)
            for id in present & finished - self._sizes.keys():
                self._sizes[id] = _size(self._runs.design_folder(id))
            excess = sum(self._sizes.get(id, 0) for id in present) - cap * 1e9
            for id in spare:
                if excess > 0 and id in present:
                    excess -= self._sizes[id]
                    self._remove(id)
            if excess > 0 and not self._warned:
                self._warned = True
                self._log.say("Warning: the folders that must be kept are over files.cap_gb.")
        for leftover in self._runs.root.glob(f"{_DOOMED}*"):
            shutil.rmtree(leftover, ignore_errors=True)

    def _is_shared(self, id: int, present: set[int]) -> bool:
        return id in present and (self._runs.design_folder(id) / SHARED).exists()

    def _remove(self, id: int) -> None:
        # Renamed first, so that a half-deleted folder is never taken for a run.
        with suppress(OSError):
            self._runs.design_folder(id).rename(self._runs.root / f"{_DOOMED}{uuid.uuid4().hex}")


def _size(folder: Path) -> int:
    total = 0
    for parent, _, names in os.walk(folder):
        for name in names:
            with suppress(OSError):
                total += Path(parent, name).lstat().st_size
    return total
