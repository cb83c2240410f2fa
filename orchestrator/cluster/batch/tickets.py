"""What is written down before a job is submitted, so that another process can find it."""

import json
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from ... import shared_disk
from ...files import write_atomically
from ..systems import SYSTEMS
from ..systems.system import BatchSystem


@dataclass(frozen=True)
class Ticket:
    name: str
    system: BatchSystem
    accepted: bool = False
    """The batch system is known to have taken the job."""

    def write(self, path: Path) -> None:
        where = {"system": self.system.kind, "servers": self.system.servers}
        fields = {"name": self.name, "accepted": self.accepted, "path": str(path.resolve())}
        write_atomically(path, json.dumps(fields | where).encode())

    @classmethod
    def read(cls, path: Path) -> "Ticket | None":
        """None if there is none that names a job, or if it is a copy of another folder's."""
        with suppress(OSError, ValueError, TypeError, KeyError):
            if shared_disk.exists(path) and (fields := json.loads(path.read_bytes()))["name"]:
                if _is_copy(path, Path(fields.get("path", path))):
                    return None
                system = SYSTEMS[fields["system"]](tuple(fields["servers"]))
                return cls(fields["name"], system, fields["accepted"])
        return None


def _is_copy(path: Path, original: Path) -> bool:
    return original.exists() and not original.samefile(path)
