"""Notes how each command of a step exited, and which files its solver wrote.

If a worker dies between a solver's exit and the step's note, the next one runs the adapter again.
Its commands are then not started: they are given the files and the statuses that they had.
"""

import hashlib
import mmap
import os
import tempfile
import time
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ...errors import RunLost
from ..folders.files import File, Leftover, copy, entries, remove_all
from .guard import LAST_CHANCE_SECONDS, end_processes
from .launch import Launch
from .watch import Watch

EXITS = ".exits"
_STARTED = "started, exit status: "
_LONGEST_TICK_SECONDS = 2.5


@dataclass(frozen=True)
class Exited:
    """The commands of a lost run, all of which had exited."""

    folder: Path
    began: int
    """By the file system's clock."""
    statuses: list[int]

    @classmethod
    def of(cls, exits: Path, folder: Path) -> "Exited | None":
        with suppress(OSError, ValueError):
            if exits.read_text().endswith(_STARTED):
                time.sleep(LAST_CHANCE_SECONDS + 0.1)  # its guard may still be there
            end_processes((f"{folder}/",))
            began, *statuses = exits.read_text().split(_STARTED)
            if statuses and folder.is_dir():
                return cls(folder, int(began), list(map(int, statuses)))
        return None


def has_exited(exits: Path) -> bool:
    """Whether a lost run's last command is known to have exited."""
    with suppress(OSError):
        return _STARTED in (text := exits.read_text()) and not text.endswith(_STARTED)
    return False


class SolverLog:
    """For one step in one folder, through all its tries."""

    def __init__(
        self,
        folder: Path,
        exits: Path,
        results: Collection[str],
        linger: float = 0.0,
        lost: Exited | None = None,
    ) -> None:
        """`results` are the files that will be read, where that is known."""
        self._folder, self._exits, self._results = folder, exits, results
        self._linger, self._lost = linger, lost
        self._before_step = _settled(folder)
        self.begin_try(self._before_step)

    def begin_try(self, files: dict[str, File] | None = None) -> None:
        self._lost = None if files is None else self._lost  # it stands for the first try only
        self._before_try = _settled(self._folder) if files is None else files
        self._before_solver: dict[str, File] | None = None
        self._followed: dict[str, _OldContent] = {}
        self.statuses: list[int] = []

    def run(self, launch: Launch, watch: Watch) -> int:
        if self._before_solver is None:
            self._before_solver = _settled(self._folder)
            for name in self._before_solver.keys() & self._results:
                with suppress(OSError, ValueError):  # an empty file cannot be mapped
                    self._followed[name] = _OldContent(self._folder / name)
            self._exits.write_text(f"{_clock(self._folder)}\n")
        if self._lost and len(self.statuses) < len(self._lost.statuses):
            self._take_files(self._lost)
            self.statuses.append(self._lost.statuses[len(self.statuses)])
        else:
            with self._exits.open("a") as exits:
                exits.write(_STARTED)
            self.statuses.append(launch.run(watch, self._exits, self._linger))
        return self.statuses[-1]

    def leftovers(self) -> dict[str, Leftover]:
        """There are none for a step that started no program, since it only reads."""
        now, found = entries(self._folder), {}
        for name, entry in (self._before_solver or {}).items():
            left = Leftover("step")
            if entry != self._before_try.get(name):
                left = Leftover("staging")
            elif entry != self._before_step.get(name):
                left = Leftover("try")
            if now.get(name) == entry:
                found[name] = left
            elif name in now and name in self._followed and self._followed[name].was_added_to():
                found[name] = left._replace(appended_at=entry.size)
        return found

    def _take_files(self, lost: Exited) -> None:
        made = entries(lost.folder)
        remove_all(self._folder, entries(self._folder).keys() - made.keys())
        for name in made:
            is_new = (lost.folder / name).lstat().st_ctime_ns >= lost.began
            if is_new and name in self._followed:
                raise RunLost("its worker died, and its solver's part of a file cannot be told")
            if is_new or not os.path.lexists(self._folder / name):
                copy(lost.folder / name, self._folder / name)


class _OldContent:
    """Tells a file that was added to from one that was written anew and starts the same.

    Their bytes can be alike. But Linux drops the private pages of a mapped file when it is
    truncated, so a mark on such a page survives only the first.
    """

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            self._stat = os.fstat(file.fileno())
            grain = mmap.ALLOCATIONGRANULARITY
            last = max(self._stat.st_size - 1, 0) // grain * grain
            self._page = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY, offset=last)
        self._page[0] = self._mark = self._page[0] ^ 0xFF
        self._path, self._digest = path, _digest(path, self._stat.st_size)

    def was_added_to(self) -> bool:
        old, new = self._stat, self._path.stat()
        # In this order: to touch a page past the file's end is a bus error.
        return (
            new.st_ino == old.st_ino
            and new.st_size > old.st_size
            and self._page[0] == self._mark
            and _digest(self._path, old.st_size) == self._digest
        )


def _settled(folder: Path) -> dict[str, File]:
    """Its files, once the file system's clock has ticked, so that any later write shows."""
    files = {name: entry for name, entry in entries(folder).items() if entry.kind == "file"}
    if files:
        start, deadline = _clock(folder), time.monotonic() + _LONGEST_TICK_SECONDS
        is_recent = any((folder / name).stat().st_ctime_ns >= start for name in files)
        while is_recent and _clock(folder) == start and time.monotonic() < deadline:
            time.sleep(0.001)
    return files


def _clock(folder: Path) -> int:
    with tempfile.NamedTemporaryFile(dir=folder) as probe:
        return os.fstat(probe.fileno()).st_mtime_ns


def _digest(path: Path, size: int) -> bytes:
    digest = hashlib.sha256()
    with path.open("rb") as file:
        while size and (block := file.read(min(size, 2**20))):
            digest.update(block)
            size -= len(block)
    return digest.digest()
