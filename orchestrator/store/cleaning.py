"""Takes the secrets out of a results folder of format 6 or earlier, which stored them as text."""

import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from ..files import write_atomically
from . import format
from .database import Database

_FIRST_CLEAN_VERSION = 7
_LOGGED_CHANGE = re.compile(rb"(in step '[^']*', env(?:\..*?)?) (?:was|is new:) .*")
_PRIVATE = ("cluster/*.sh", "runs/*/*/*.job.*", "runs/*/*/case-*/*.job.*")
_INNER = ("earlier-*", "runs/*/*.results", "runs/*/case-*/*.results")


def clean(folder: Path, read: Callable[[Path], Database]) -> None:
    """`study.h5` comes last, so whatever a kill leaves undone is done the next time."""
    files = [path for name in ("study.previous.h5", "study.h5") if (path := folder / name).exists()]
    if not files or (format.version_of(files[-1].read_bytes()) or 0) >= _FIRST_CLEAN_VERSION:
        return
    for inner in (path for pattern in _INNER for path in folder.glob(pattern)):
        clean(inner, read)
    for path in (path for pattern in _PRIVATE for path in folder.glob(pattern)):
        with suppress(PermissionError):  # a colleague's
            path.chmod(path.stat().st_mode & 0o700)
    for log in filter(Path.exists, (folder / "study.log", folder / "cluster/study.out")):
        text, count = _LOGGED_CHANGE.subn(rb"\1 has changed", log.read_bytes())
        if count:
            log.write_bytes(text)  # in place, since a batch job may be adding to it
    for path in files:
        try:
            database = read(path)
        except Exception:  # damage can surface as almost anything, and recovery deals with it
            continue
        if database.conceal():
            write_atomically(path, format.encode(database))
