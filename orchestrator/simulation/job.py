"""What a worker is asked to do, and what it answers when an attempt's cases are due."""

from dataclasses import dataclass, field
from pathlib import Path

from ..problem.results.evaluation import Evaluation
from .folders.runs import Runs
from .runtime import Runtime
from .setup import InputChecksums
from .simulation import Simulation


@dataclass(frozen=True)
class Job:
    simulation: Simulation
    runs: Runs
    evaluation: Evaluation
    checksums: InputChecksums = field(default_factory=InputChecksums)
    known_attempts: int = 0
    """The highest attempt number that the coordinator has accounted for."""
    proven: bool = False
    """Whether any design has succeeded yet."""
    token: str = ""
    """Names this run of the study, so that its solvers can be told to end."""
    runtime: Runtime = field(default_factory=Runtime)
    apart: bool = False
    """The coordinator will never see the folder, so the log's tail goes back even on success."""
    case: str | None = None
    """The case to run, of the attempt `number`. With none, the plain steps are run."""
    number: int = 0
    witness: Path | None = None
    """A file that is there while the folder at the path of `runs` is still this study's."""


@dataclass(frozen=True)
class Fork:
    """The attempt `number` goes on when each of these cases has been run, as a job of its own."""

    number: int
    cases: list[str]
