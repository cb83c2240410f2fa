"""The files of a folder as one step left it, and how they are found again.

Later steps go on in the same folder, and may write over them. So each step's are listed, and the
next first keeps a copy of the small ones.
"""

import json
import os
import shutil
import stat
import zlib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal, NamedTuple

from ...files import write_atomically
from ...shared_disk import exists, names_in
from .results import StepResult
from .runs import NOTES, RECORD, Runs, read_json

LISTING = ".files.json"
COPIED_BYTES, _COPIED_FILES = 64 * 2**20, 200
_LARGEST_CHECKSUMMED = 256 * 2**20
"""A larger file is known by its size and time alone, since reading it again takes too long."""


class File(NamedTuple):
    kind: Literal["file", "folder", "link"]
    size: int = 0
    time: int = 0
    content: int | str | None = None
    """A file's checksum, or a link's target."""
    by: str = ""
    """The step that wrote it."""

    def equals(self, other: "File") -> bool:
        is_known = self.content is not None or self.time == other.time
        return is_known and (*self[:2], self.content) == (*other[:2], other.content)

    def is_at(self, path: Path) -> bool:
        """A folder that was copied has lost its times, and then the content decides."""
        try:
            found = _entry(path)
        except OSError:
            return False
        if found is None or found.kind != "file":
            return found is not None and found[:4] == self[:4]
        if found[:2] != self[:2] or found.time == self.time:
            return found[:3] == self[:3]
        if self.content is None:  # some file systems keep whole seconds only
            return found.time == self.time - self.time % 10**9
        return _checksum(path) == self.content


class Leftover(NamedTuple):
    """A file that was there before the solver started, and that it did not write afresh."""

    left_by: Literal["step", "try", "staging"]
    appended_at: int | None = None
    """The byte at which the solver's own part starts, if it added any."""


@dataclass(frozen=True)
class Listing:
    """By path from the step's folder, parents first."""

    files: dict[str, File]
    leftovers: dict[str, Leftover] = field(default_factory=dict)

    @classmethod
    def of(cls, runs: Runs, result: StepResult) -> "Listing | None":
        with suppress(OSError, ValueError, TypeError, KeyError):
            data = read_json(runs.note(result, LISTING))
            files = {name: File(*entry) for name, entry in data["files"].items()}
            return cls(files, {name: Leftover(*left) for name, left in data["leftovers"].items()})
        return None

    def save(self, runs: Runs, result: StepResult) -> None:
        write_atomically(runs.note(result, LISTING), json.dumps(vars(self)).encode(), sync=False)


def entries(folder: Path, prefix: str = "") -> dict[str, File]:
    """What it holds now, with no checksums, and without our own notes."""
    found = {}
    for name in sorted(names_in(folder)):
        if name not in (NOTES, RECORD) and _is_there(folder / name):
            if entry := _entry(folder / name):
                found[prefix + name] = entry
            if entry and entry.kind == "folder":
                found |= entries(folder / name, f"{prefix}{name}/")
    return found


def listed(folder: Path, step: str, before: Mapping[str, File]) -> dict[str, File]:
    """What it holds after a `step`, which began with the files `before`."""
    found = {}
    for name, entry in entries(folder).items():
        old = before.get(name)
        if entry.kind == "file" and old and old[:3] == entry[:3]:
            entry = old
        elif entry.kind == "file" and entry.size <= _LARGEST_CHECKSUMMED:
            entry = entry._replace(content=_checksum(folder / name))
        found[name] = entry._replace(by=old.by if old and old.equals(entry) else step)
    return found


def find(runs: Runs, result: StepResult, name: str, file: File) -> Path | None:
    """Where one of a step's files is as the step left it, if anywhere."""
    places = _places(runs.folder(result.design, result.attempt), Path(result.folder), name)
    return next((path for path in places if _is_there(path) and file.is_at(path)), None)


def keep_copies(runs: Runs, result: StepResult) -> None:
    """Of what earlier steps left in the folder that this one is about to work in."""
    folder, room = runs.folder_of(result), COPIED_BYTES
    files = {name: entry.size for name, entry in entries(folder).items() if entry.kind == "file"}
    # Results are seldom deep in a case's folders, which may hold thousands of files.
    for name in sorted(files, key=lambda name: ("/" in name, files[name]))[:_COPIED_FILES]:
        if files[name] <= room:
            room -= files[name]
            with suppress(OSError):  # a copy only spares a run later, and is not worth this one
                copy(folder / name, _copies(runs, result) / result.folder / name)


def drop_copies(runs: Runs, result: StepResult) -> None:
    """Those of the files that the step has left as they were."""
    copies, home = _copies(runs, result), runs.folder(result.design, result.attempt)
    if copies.is_dir():
        for name, entry in reversed(entries(copies).items()):
            with suppress(OSError):
                if entry.kind == "folder":
                    (copies / name).rmdir()
                elif entry.is_at(home / name):
                    (copies / name).unlink()
        with suppress(OSError):
            copies.rmdir()


def copy(source: Path, target: Path) -> None:
    """One entry, with its time of change. A folder is made empty, and a file is never cut short."""
    target.parent.mkdir(parents=True, exist_ok=True)
    if _is_folder(source):
        if not _is_folder(target):
            target.unlink(missing_ok=True)
            target.mkdir()
        return
    remove(draft := target.with_name(".orchestrator-copy"))
    shutil.copy2(source, draft, follow_symlinks=False)
    if _is_folder(target):
        remove(target)
    draft.replace(target)


def remove_all(folder: Path, names: Iterable[str]) -> None:
    for name in sorted(names, reverse=True):
        remove(folder / name)


def remove(path: Path) -> None:
    if _is_folder(path):
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _places(home: Path, folder: Path, name: str) -> Iterator[Path]:
    yield home / folder / name
    # Before format 7, a case's folder had copies of its own.
    for notes, path in ((home / NOTES, folder / name), (home / folder / NOTES, name)):
        yield from (notes / step / path for step in names_in(notes) if (notes / step).is_dir())


def _copies(runs: Runs, result: StepResult) -> Path:
    return runs.note(result, ".overwritten")


def _entry(path: Path) -> File | None:
    found = path.lstat()
    if stat.S_ISLNK(found.st_mode):
        return File("link", content=str(path.readlink()))
    if stat.S_ISREG(found.st_mode):
        return File("file", found.st_size, found.st_mtime_ns)
    return File("folder") if stat.S_ISDIR(found.st_mode) else None


def _is_there(path: Path) -> bool:
    return os.path.lexists(path) or exists(path)


def _is_folder(path: Path) -> bool:
    return path.is_dir() and not path.is_symlink()


def _checksum(path: Path) -> int:
    checksum = 0
    with path.open("rb") as file:
        while block := file.read(2**20):
            checksum = zlib.crc32(block, checksum)
    return checksum
