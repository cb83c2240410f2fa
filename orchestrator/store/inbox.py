"""Designs and results that wait to be entered. Anyone may post; only the lock's holder enters."""

import json
import time
import uuid
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..files import write_atomically
from ..problem.results.evaluation import Status
from ..problem.space import Design
from ..shared_disk import exists, names_in
from . import format
from .folder import ResultsFolder


@dataclass(frozen=True)
class Entry:
    design: Design
    status: Status = "pending"
    outputs: dict[str, float] = field(default_factory=dict)
    reason: str = ""
    lacking: list[str] = field(default_factory=list)
    """The outputs that the problem needs, and that this result does not have."""
    arrays: Callable[[], Mapping[str, np.ndarray]] | None = None
    """Reads its array outputs. Those of a whole study need not fit in memory."""
    kept: list[str] = field(default_factory=list)
    """How the set-up that made it differs, where the user has said to keep it all the same."""
    skipped: bool = False


@dataclass(frozen=True)
class InboxFile:
    path: Path
    entries: list[Entry]


@dataclass(frozen=True)
class Inbox:
    folder: ResultsFolder

    def put(self, entries: Sequence[Entry]) -> Path:
        path = self.folder.inbox / f"{time.time_ns()}-{uuid.uuid4().hex[:8]}.json"
        with self.folder.writing():
            self.folder.inbox.mkdir(exist_ok=True)
            try:
                posted = [_posted(e, path.with_suffix(f".{i}.h5")) for i, e in enumerate(entries)]
                write_atomically(path, json.dumps(posted).encode())
            except BaseException:
                self.remove(path)
                raise
        return path

    def remove(self, path: Path) -> None:
        """A file, and then its arrays."""
        with self.folder.writing():
            for part in (path, *self.folder.inbox.glob(f"{path.stem}.*.h5")):
                part.unlink(missing_ok=True)

    def files(self) -> list[InboxFile]:
        """The oldest first. A file that is not one of ours is left alone."""
        files = []
        names = [name for name in names_in(self.folder.inbox) if name.endswith(".json")]
        for path in filter(exists, (self.folder.inbox / name for name in sorted(names))):
            with suppress(OSError, ValueError, TypeError):
                posted = enumerate(json.loads(path.read_bytes()))
                entries = [_received(path.with_suffix(f".{i}.h5"), **e) for i, e in posted]
                files.append(InboxFile(path, entries))
        return files


def _posted(entry: Entry, arrays: Path) -> dict[str, Any]:
    if entry.arrays:
        write_atomically(arrays, format.encode_arrays(entry.arrays()))
    return {**vars(entry), "arrays": entry.arrays is not None}


def _received(path: Path, arrays: bool = False, **fields: Any) -> Entry:
    if arrays and not exists(path):
        raise FileNotFoundError(path)
    return Entry(**fields, arrays=partial(_read_arrays, path) if arrays else None)


def _read_arrays(path: Path) -> dict[str, np.ndarray]:
    return format.decode_arrays(path.read_bytes())
