"""Run on a node's own disk, and copy the files that are wanted to the shared one."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fnmatch import fnmatch
from pathlib import Path

from ...errors import SetupError
from ..node import CASE_PREFIX
from .files import copy, entries, remove, remove_all

_LOGS = ("*.stdout", "*.stderr")


@contextmanager
def working_folder(home: Path, scratch: str | None) -> Iterator[Path]:
    if scratch is None:
        yield home
        return
    root = Path(os.path.expandvars(scratch)).expanduser()
    if not root.is_dir():
        raise SetupError(f"cluster.scratch is {str(root)!r}, which is no folder on this node.")
    with tempfile.TemporaryDirectory(prefix="orchestrator-", dir=root) as name:
        yield Path(name).resolve()


def bring_home(folder: Path, home: Path, patterns: Sequence[str]) -> None:
    """Copy those of the files that match, and that `home` lacks."""
    if folder == home:
        return
    home.mkdir(parents=True, exist_ok=True)
    made, present = entries(folder), entries(home)
    remove_all(home, present.keys() - made.keys())
    for name, entry in made.items():
        if entry != present.get(name) and _is_wanted(name, patterns):
            copy(folder / name, home / name)


def drop_unwanted(home: Path, patterns: Sequence[str]) -> None:
    """Remove the files that came to the shared disk only to reach the next step."""
    for name, entry in reversed(entries(home).items()):
        holds_files = entry.kind == "folder" and any((home / name).iterdir())
        if not (holds_files or _is_wanted(name, patterns)):
            remove(home / name)


def _is_wanted(name: str, patterns: Sequence[str]) -> bool:
    """In a case's folder, the patterns start from there."""
    places = [Path(name), *Path(name).parents[:-1]]
    if name.startswith(CASE_PREFIX):
        places += [place.relative_to(places[-1]) for place in places[:-1]]
    return any(fnmatch(str(place), pattern) for place in places for pattern in [*patterns, *_LOGS])
