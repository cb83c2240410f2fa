"""What the cluster offers an evaluation. The defaults are those of a plain machine."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Protocol

from .processes.environment import srun_options, step_environment


class Lease(Protocol):
    """A place in each of some pools. `cluster.pools` has the real one."""

    def acquire(self) -> bool:
        """Wait a moment for the places that are still lacking, and say whether all are held."""

    def close(self) -> None: ...


class Pools(Protocol):
    def lease(self, names: Sequence[str]) -> Lease: ...


class BatchJob(Protocol):
    """One step's job. `cluster.batch.step_jobs` has the real one."""

    @property
    def started(self) -> bool: ...

    def wait(self) -> None:
        """Wait a moment. It raises if the job has gone, or can never start."""

    def cancel(self) -> None: ...


class BatchQueue(Protocol):
    def job(self, stem: Path, arguments: Sequence[str]) -> BatchJob:
        """The job that runs Python with `arguments`, and whose files are named after `stem`."""


@dataclass(frozen=True)
class Parallelism:
    """One step's share of a machine."""

    cores: int = 1
    launcher: Sequence[str] = ()
    """What starts its MPI ranks. Empty if it uses threads."""
    has_own_job: bool = False
    """Whether it runs in a batch job of its own, all of whose nodes its ranks may use."""

    def command(self, command: Sequence[str], inherited: Mapping[str, str]) -> list[str]:
        words = [word.replace("{cores}", str(self.cores)) for word in self.launcher]
        if words and Path(words[0]).name == "srun":
            words[1:1] = srun_options(inherited)  # first, so that the user's own options win
        return [*words, *command]

    def environment(self, inherited: Mapping[str, str]) -> dict[str, str]:
        threads = str(1 if self.launcher else self.cores)
        libraries = ("OMP", "MKL", "OPENBLAS", "NUMEXPR")
        return {
            **step_environment(inherited, self.cores, self.has_own_job and bool(self.launcher)),
            **{f"{name}_NUM_THREADS": threads for name in libraries},
            "VECLIB_MAXIMUM_THREADS": threads,
            "ORCHESTRATOR_CORES": str(self.cores),
        }


MPIRUN = ("mpirun", "-n", "{cores}")


@dataclass(frozen=True)
class Runtime:
    parallelism: Mapping[str, Parallelism] = field(default_factory=dict)
    """By step."""
    batch_jobs: Mapping[str, BatchQueue] = field(default_factory=dict)
    """For each step that is a batch job."""
    pools: Pools | None = None
    scratch: str | None = None
    copy_back: Sequence[str] = ("*",)
    linger: float = 0.0
    """How long a solver's guard waits before it believes an exit."""
