"""Run a program under a guard process, so that nothing that it starts is left behind."""

import os
import select
import socket
import subprocess
import sys
import uuid
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

from ...errors import RunLost, SetupError
from . import guard
from .watch import Watch

POLL_SECONDS = 0.2


def run_guarded(
    program: str,
    arguments: Sequence[str],
    folder: Path,
    environment: Mapping[str, str],
    stdin: Path | None,
    logs: tuple[Path, Path],
    watch: Watch,
) -> int:
    """Return the exit status, negative for a signal. An exception from `watch` ends the run."""
    mark = f"{folder}/{uuid.uuid4().hex}"
    ours, theirs = socket.socketpair()
    with ExitStack() as files, ours:
        with theirs:
            process = subprocess.Popen(
                [sys.executable, "-SP", guard.__file__, str(theirs.fileno()), program, *arguments],
                cwd=folder,
                env={**environment, guard.MARK: mark},
                stdin=files.enter_context((stdin or Path(os.devnull)).open("rb")),
                stdout=files.enter_context(logs[0].open("ab")),
                stderr=files.enter_context(logs[1].open("ab")),
                pass_fds=[theirs.fileno()],
                # A session of its own keeps the terminal's Ctrl-C away from the solver.
                start_new_session=True,
            )
        try:
            waiting = select.poll()
            waiting.register(ours, select.POLLIN)
            while not waiting.poll(POLL_SECONDS * 1000):
                watch.poll()
            report = ours.recv(4096).decode()
        finally:
            ours.close()  # the guard's cue to end whatever still runs
            if process.wait() != 0:
                guard.end_processes((mark,))
    kind, _, detail = report.partition(" ")
    if kind == "status":
        return int(detail)
    if kind == "full":
        raise SetupError(
            f"the disk was full while {Path(arguments[0]).name} ran ({detail}), so its output may "
            "be cut short. Free some space."
        )
    if kind == "unstartable":
        raise SetupError(
            f"the program {arguments[0]!r} could not be started: {detail}. "
            "If it is a script, check its #! line, and that it has no Windows line ends."
        )
    raise RunLost("the run was ended from outside")
