"""A study's input files, for a worker that cannot see them."""

import os
import shutil
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ...errors import SetupError


@dataclass(frozen=True)
class Bundle:
    files: dict[str, tuple[int, bytes]]
    """The mode and content of each, by its full path at the coordinator."""

    @classmethod
    def of(cls, paths: Iterable[str]) -> "Bundle":
        return cls({path: (Path(path).stat().st_mode, Path(path).read_bytes()) for path in paths})

    def unpack(self, source: Path, token: str) -> Path:
        """Lay the files out, once for each machine. Returns the folder that stands for `source`."""
        root = _root(token)
        if not root.exists():
            draft = Path(tempfile.mkdtemp(prefix=root.name))
            _inside(draft, source).mkdir(parents=True, exist_ok=True)
            for name, (mode, content) in self.files.items():
                path = _inside(draft, Path(name))
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
                path.chmod(mode & 0o777)
            try:
                draft.rename(root)
            except OSError:  # another slot was first
                shutil.rmtree(draft)
        if root.lstat().st_uid != os.getuid():  # its name can be foreseen
            raise SetupError(f"{root} belongs to another user. Run the same command again.")
        return _inside(root, source)


def discard(token: str) -> None:
    shutil.rmtree(_root(token), ignore_errors=True)


def _root(token: str) -> Path:
    return Path(tempfile.gettempdir(), f"orchestrator-inputs-{token}")


def _inside(root: Path, path: Path) -> Path:
    return root / path.relative_to(os.sep)
