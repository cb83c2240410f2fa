"""What an adapter is given to run one step of one attempt."""

import os
import shutil
import signal
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Number
from pathlib import Path
from typing import Any

from ...errors import DesignFailed, RunLost, SetupError
from ..folders.files import Leftover
from ..folders.runs import log_files
from ..processes.launch import Launch
from ..processes.solver_log import SolverLog
from ..processes.watch import Watch
from ..runtime import Parallelism


@dataclass(frozen=True)
class Step:
    """One step of one attempt."""

    name: str
    folder: Path
    """It starts with the files of the steps that this one needs. Commands run here."""
    source: Path
    """The study file's folder, which relative paths in the settings start from."""
    inputs: Mapping[str, Any]
    """Variables, constants, derived values and the outputs of earlier steps."""
    origins: dict[str, str] = field(default_factory=dict)
    """Where each output was read, such as "wing.out, line 12". `check` shows it."""
    variables: Mapping[str, str] = field(default_factory=dict, kw_only=True)
    """The inputs that are variables, in the study's order: each "real", "integer" or "choice".

    A catalogue is a choice, and a vector has the kind of its elements.
    """
    id: int = field(default=0, kw_only=True)
    """The design's number in the results table, or 0 outside a study, as in `check`."""
    parallelism: Parallelism = field(default_factory=Parallelism, kw_only=True, repr=False)
    """Not public. The cores and the MPI launcher that `execute` uses."""
    watch: Watch = field(default_factory=Watch, kw_only=True, repr=False, compare=False)
    """Not public. It ends a solver early, at a time-out say."""
    solver_log: SolverLog | None = field(default=None, kw_only=True, repr=False, compare=False)
    """Not public. It notes each command's exit, and what the solver wrote."""
    leftovers: Mapping[str, Leftover] = field(default_factory=dict, kw_only=True, repr=False)
    """Not public. For `read`, the files that the solver did not write afresh."""
    declared: Mapping[str, Mapping[str, Any]] = field(
        default_factory=dict, kw_only=True, repr=False
    )
    """Not public. The table in the study file of each variable and uncertain input."""
    slopes: Collection[str] = field(default=(), kw_only=True, repr=False)
    """Not public. The outputs that hold slopes, and so may be missing or have gaps."""

    @property
    def cores(self) -> int:
        """How many the step may use."""
        return self.parallelism.cores

    @property
    def stdout(self) -> Path:
        return log_files(self.folder, self.name)[0]

    @property
    def stderr(self) -> Path:
        return log_files(self.folder, self.name)[1]

    def execute(
        self,
        command: Sequence[str],
        *,
        stdin: Path | None = None,
        env: Mapping[str, str] | None = None,
        ok_statuses: Collection[int] = (0,),
        parallel: bool = True,
    ) -> int:
        """Run a program to its end, with no shell, and return its exit status.

        Its output is added to `stdout` and `stderr`, and `env` to its environment. Nothing that
        it starts outlives the call. A status that is not in `ok_statuses` fails the design.
        In a step with `mpi = true` it is started by the MPI launcher, unless `parallel` is false.
        """
        if isinstance(command, str):
            raise SetupError(f"give step.execute a list of words, as in {command.split()}.")
        command = [str(word) if isinstance(word, Number) else word for word in command]
        environment = {**self.parallelism.environment(os.environ), **(env or {})}
        name, program = Path(command[0]).name, self._find(command[0], environment)
        if parallel and self.parallelism.launcher:
            command = self.parallelism.command(command, os.environ)
            program = self._find(command[0], environment)
        logs = (self.stdout, self.stderr)
        self.watch.poll()
        launch = Launch(program, command, self.folder, environment, stdin, logs)
        status = (
            self.solver_log.run(launch, self.watch) if self.solver_log else launch.run(self.watch)
        )
        self.watch.on_exit(status)
        if status in ok_statuses:
            return status
        raise (RunLost if was_ended_from_outside(status) else DesignFailed)(_describe(name, status))

    def _find(self, program: str, environment: Mapping[str, str]) -> str:
        wanted = str(self.folder / program) if os.sep in program else program
        found = shutil.which(wanted, path=environment.get("PATH"))
        if found is None:
            raise SetupError(
                f"the program {program!r} was not found, or is not executable. "
                "Install it, put it on PATH, or give its full path."
            )
        return found


def was_ended_from_outside(status: int) -> bool:
    """Batch systems and the kernel end jobs with these signals. A solver that crashes does not."""
    numbers = (signal.SIGHUP, signal.SIGKILL, signal.SIGTERM)
    return any(status in (-number, 128 + number) for number in numbers)


def _describe(program: str, status: int) -> str:
    if status < 0:
        return f"{program} was ended by signal {-status} ({signal.strsignal(-status)})"
    return f"{program} exited with status {status}"
