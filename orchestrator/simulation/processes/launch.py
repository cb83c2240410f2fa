"""Run a program under a guard process, so that nothing that it starts is left behind."""

import os
import select
import socket
import subprocess
import sys
import uuid
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from pathlib import Path

from ...errors import RunLost, SetupError
from . import guard
from .watch import Watch

POLL_SECONDS = 0.2


@dataclass(frozen=True)
class Launch:
    program: str
    arguments: Sequence[str]
    folder: Path
    environment: Mapping[str, str]
    stdin: Path | None
    logs: tuple[Path, Path]

    def run(self, watch: Watch, exits: Path = Path(os.devnull), linger: float = 0.0) -> int:
        """Return the exit status, negative for a signal. An exception from `watch` ends the run.

        The guard adds the status to the file `exits`, after it has waited for `linger`.
        """
        mark = f"{self.folder}/{uuid.uuid4().hex}"
        ours, theirs = socket.socketpair()
        with ExitStack() as files, ours:
            with theirs:
                passed = [theirs.fileno(), files.enter_context(exits.open("ab")).fileno()]
                start = [sys.executable, "-SP", guard.__file__, *map(str, [*passed, linger])]
                process = subprocess.Popen(
                    [*start, self.program, *self.arguments],
                    cwd=self.folder,
                    env={**self.environment, guard.MARK: mark},
                    stdin=files.enter_context((self.stdin or Path(os.devnull)).open("rb")),
                    stdout=files.enter_context(self.logs[0].open("ab")),
                    stderr=files.enter_context(self.logs[1].open("ab")),
                    pass_fds=passed,
                    # A session of its own keeps the terminal's Ctrl-C away from the solver.
                    start_new_session=True,
                )
            try:
                waiting = select.poll()
                waiting.register(ours, select.POLLIN)
                while not waiting.poll(POLL_SECONDS * 1000):
                    watch.poll()
                report = ours.recv(4096).decode()
            except Exception:
                with suppress(OSError):
                    ours.send(b"end")
                raise
            finally:
                ours.close()
                if process.wait() != 0:
                    guard.end_processes((mark,))
        return self._status_in(report)

    def _status_in(self, report: str) -> int:
        kind, _, detail = report.partition(" ")
        if kind == "status":
            return int(detail)
        if kind == "full":
            raise SetupError(
                f"the disk was full while {Path(self.arguments[0]).name} ran ({detail}), so its "
                "output may be cut short. Free some space."
            )
        if kind == "unstartable":
            raise SetupError(
                f"the program {self.arguments[0]!r} could not be started: {detail}. "
                "If it is a script, check its #! line, and that it has no Windows line ends."
            )
        raise RunLost("the run was ended from outside")
