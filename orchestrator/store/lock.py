"""One writer for each results folder, with no need for flock.

A holder creates the next numbered file in `.lock/`, which only one process can do, and keeps
touching it. The highest number is the holder, so taking over from a dead one has no race.
"""

import errno
import json
import os
import socket
import threading
import time
import uuid
from contextlib import suppress
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

import psutil

from ..errors import StudyError
from ..shared_disk import exists, names_in

LOCK = ".lock"
HEARTBEAT_SECONDS = 2.0
SILENCE_SECONDS = 30.0


class LockLost(StudyError):
    """The folder at this path is no longer ours, so nothing more may be written there."""


@dataclass(frozen=True)
class Holder:
    host: str
    pid: int
    user: str
    since: float
    scope: str
    """Where `pid` has a meaning: containers can share a host name and not their processes."""
    birth: float
    """Seconds from boot to the process's start, which tells a reused pid apart."""
    folder: str = ""
    inode: int = 0
    """Of the lock's folder. A copy has another, and another path too."""

    @classmethod
    def this_process(cls) -> Self:
        process, user = psutil.Process(), str(os.getuid())
        with suppress(KeyError):
            user = process.username()
        return cls(socket.gethostname(), process.pid, user, time.time(), _scope(), _birth(process))

    def holds_only_the_original_of(self, folder: Path) -> bool:
        """Either may differ alone: the path on another host, the inode on some file systems."""
        here = _identity(folder)
        return bool(self.folder) and self.folder != here["folder"] and self.inode != here["inode"]

    def is_alive(self) -> bool | None:
        """None if it cannot be seen from here."""
        if self.scope != _scope():
            return None
        try:
            process = psutil.Process(self.pid)
            return abs(_birth(process) - self.birth) < 2 and process.status() != "zombie"
        except psutil.NoSuchProcess:
            return False if self.user == Holder.this_process().user else None
        except psutil.Error:
            return None

    def __str__(self) -> str:
        since = time.strftime("%Y-%m-%d %H:%M", time.localtime(self.since))
        return f"process {self.pid} of {self.user} on {self.host}, since {since}"


class Lock:
    def __init__(self, results: Path) -> None:
        self._results = results
        self._folder = results / LOCK
        self._released = threading.Event()
        self._number = 0
        self._asked_at = 0.0
        self._token = uuid.uuid4().hex

    @property
    def witness(self) -> Path:
        """A file that is there only while we hold this very folder. Workers go by it."""
        return self._path(self._number).with_suffix(f".{self._token}").absolute()

    def holder(self) -> Holder | None:
        """The live holder, if there is one. Does not wait."""
        holder, touched = self._read(self._highest())
        if holder is None:
            return None
        alive = holder.is_alive()
        return holder if alive or (alive is None and time.time() - touched < 60) else None

    def __enter__(self) -> Self:
        if not exists(self._folder):
            self._folder.mkdir(parents=True, exist_ok=True)
        while True:
            highest = self._highest()
            self._refuse_if_held(highest)
            self._number = highest + 1
            with suppress(FileExistsError):
                # Kept open, so that it is ours that we touch and release, wherever it is moved.
                self._file = self._path(self._number).open("xb", buffering=0)
                holder = asdict(Holder.this_process()) | _identity(self._folder)
                self._file.write(json.dumps(holder).encode())
                os.fsync(self._file.fileno())
                if self._highest() == self._number:
                    break
                self._file.close()
        self.witness.touch()
        for path in self._folder.iterdir():
            if path.stem.isdecimal() and int(path.stem) < self._number:
                path.unlink(missing_ok=True)
        self._heart = threading.Thread(target=self._beat, daemon=True)
        self._heart.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._released.set()
        self._heart.join()
        with suppress(OSError), self._file:
            self.witness.unlink(missing_ok=True)
            os.pwrite(self._file.fileno(), b"released", 0)

    def request_stop(self, now: bool) -> None:
        """Addressed to the present holder, so that no later run finds it."""
        self._path(self._highest()).with_suffix(".now" if now else ".stop").touch()

    def stop_request(self) -> str | None:
        """ "now", "stop" or None. It also confirms the lock."""
        if time.monotonic() - self._asked_at > 0.2:
            self._asked_at = time.monotonic()
            self.confirm()
            with suppress(OSError):
                names = names_in(self._folder)
                return next((k for k in ("now", "stop") if f"{self._number}.{k}" in names), None)
        return None

    def confirm(self) -> None:
        """Raise `LockLost` unless the folder at our path is still the one that we locked."""
        try:
            ours, there = os.fstat(self._file.fileno()), self._path(self._number).stat()
            is_ours = os.path.samestat(ours, there)
        except OSError as error:  # a file server's hiccup proves nothing
            is_ours = error.errno not in (errno.ENOENT, errno.ENOTDIR, errno.ESTALE)
        # A holder that was frozen for a while may have been taken for dead.
        if is_ours and self._highest() <= self._number:
            return
        raise LockLost(
            f"{self._results} was moved, deleted or taken over while the study ran, so it stops. "
            "If it was moved, its results went with it: resume with --out and its new name."
        )

    def _refuse_if_held(self, number: int) -> None:
        holder, touched = self._read(number)
        if holder is None and touched and not self._is_released(number):
            time.sleep(1)  # its maker may be between creating and filling it
            holder, touched = self._read(number)
        alive = holder and holder.is_alive()
        if holder and alive is None:
            # Clocks differ between hosts, so watch for a heartbeat and do not trust its age.
            deadline = time.monotonic() + (SILENCE_SECONDS if time.time() - touched < 3600 else 0)
            while not alive and time.monotonic() < deadline and not self._is_released(number):
                time.sleep(HEARTBEAT_SECONDS / 4)
                still, now_touched = self._read(number)
                alive = still is not None and now_touched != touched
        if alive:
            raise StudyError(
                f"{self._results} is in use: this study is already running as {holder}. "
                "Wait for it, or end it with `orchestrator stop`."
            )

    def _beat(self) -> None:
        while not self._released.wait(HEARTBEAT_SECONDS):
            with suppress(OSError):
                os.utime(self._file.fileno())

    def _path(self, number: int) -> Path:
        return self._folder / str(number)

    def _highest(self) -> int:
        with suppress(OSError):
            return max(
                (int(name) for name in names_in(self._folder) if name.isdecimal()), default=0
            )
        return 0

    def _is_released(self, number: int) -> bool:
        with suppress(OSError):
            return self._path(number).read_bytes().startswith(b"released")
        return True

    def _read(self, number: int) -> tuple[Holder | None, float]:
        touched = 0.0
        if not exists(self._path(number)):
            return None, touched
        with suppress(OSError, ValueError, TypeError), self._path(number).open() as file:
            touched = os.fstat(file.fileno()).st_mtime
            holder = Holder(**json.load(file))
            return (
                (None, 0) if holder.holds_only_the_original_of(self._folder) else (holder, touched)
            )
        return None, touched


def _identity(folder: Path) -> dict[str, Any]:
    return {"folder": str(folder.resolve()), "inode": folder.stat().st_ino}


def _birth(process: psutil.Process) -> float:
    return float(process.create_time() - psutil.boot_time())


def _scope() -> str:
    namespace = Path("/proc/self/ns/pid")
    return f"{socket.gethostname()} {namespace.readlink() if namespace.exists() else ''}"
