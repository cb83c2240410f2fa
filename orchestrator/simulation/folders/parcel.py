"""Files of the run folders, on their way to or from a worker that shares no disk."""

import os
import stat
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ...errors import SetupError
from .files import remove

_LARGEST_BYTES = 10**9
"""It is held in memory by the coordinator, the Dask scheduler and the worker."""


@dataclass(frozen=True)
class Parcel:
    files: dict[Path, tuple[int, int, bytes]]
    """By path from the root of the run folders: the mode, the time, and the content or target."""

    @classmethod
    def of(cls, root: Path, paths: Iterable[Path]) -> "Parcel":
        found, files = {path: path.lstat() for path in sorted(paths)}, {}
        if sum(entry.st_size for entry in found.values()) > _LARGEST_BYTES:
            raise SetupError(
                f"the run folder has over {_LARGEST_BYTES / 1e9:g} GB, too much to send between "
                "workers that share no disk. Have each step delete what later ones do not need."
            )
        for path, entry in found.items():
            content = path.read_bytes() if stat.S_ISREG(entry.st_mode) else b""
            if path.is_symlink():
                content = bytes(path.readlink())
            files[path.relative_to(root)] = entry.st_mode, entry.st_mtime_ns, content
        return cls(files)

    def without(self, other: "Parcel") -> "Parcel":
        return Parcel(
            {name: own for name, own in self.files.items() if own != other.files.get(name)}
        )

    def unpack(self, root: Path) -> None:
        for name, (mode, time, content) in self.files.items():
            (path := root / name).parent.mkdir(parents=True, exist_ok=True)
            if stat.S_ISDIR(mode):
                path.mkdir(exist_ok=True)
                continue
            remove(path)
            if stat.S_ISLNK(mode):
                path.symlink_to(os.fsdecode(content))
            else:
                path.write_bytes(content)
                path.chmod(mode & 0o777)
                os.utime(path, ns=(time, time))
