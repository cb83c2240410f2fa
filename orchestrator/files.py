"""Writing that survives a crash, or that only the user can read."""

import os
from contextlib import suppress
from pathlib import Path


def write_atomically(
    path: Path, data: bytes, previous: Path | None = None, mode: int = 0o666, sync: bool = True
) -> None:
    """At every moment `path` holds the old data or the new. The old also goes to `previous`.

    Without `sync` that holds through a kill, and not through a power cut.
    """
    draft = path.with_name(f".{path.name}.next")
    try:
        with open(draft, "wb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(data)
            file.flush()
            if sync:
                os.fsync(file.fileno())
        if previous is not None and path.exists():
            _keep(path, previous)
        draft.replace(path)
    except OSError:
        with suppress(OSError):
            draft.unlink()
        raise
    if not sync:
        return
    with suppress(OSError):  # not every filesystem can sync a folder
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def write_privately(path: Path, text: str) -> None:
    """For keys, and for scripts, whose `setup` lines may hold licence keys."""
    write_atomically(path, text.encode(), mode=0o600)


def draft_of(path: Path, pid: int) -> Path:
    """For a file that several processes may write at once."""
    return path.with_name(f".{path.name}.{pid}")


def _keep(path: Path, previous: Path) -> None:
    link = previous.with_name(f".{previous.name}.next")
    link.unlink(missing_ok=True)
    try:
        os.link(path, link)
    except OSError:  # a filesystem with no hard links
        link.write_bytes(path.read_bytes())
    link.replace(previous)
