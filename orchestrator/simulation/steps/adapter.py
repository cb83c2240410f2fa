"""The contract between the framework and a solver."""

from abc import abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict

from .step import Step


@dataclass(frozen=True)
class Usage:
    """What a step makes of its inputs, as far as can be seen before any run."""

    names: Collection[str] | None = None
    """The only inputs that can reach the solver, or None if any may."""
    fields: Collection[str] = ()
    """Those that are sure to."""
    templates: Sequence[str] = ()
    programs: Sequence[str] = ()
    """The names or paths of the programs that it starts."""
    by_position: bool = False
    """Whether the solver may tell the variables apart by their order."""
    reads_apart: bool = False
    """Whether the solver is sure to write the same, whichever outputs are asked for."""
    only_reads: bool = False
    """Whether it runs no solver, and so may read the files of earlier steps."""
    extra_work: Mapping[str, Any] = field(default_factory=dict)
    """What the solver is made to do because of the outputs that are asked for."""
    meanings: Mapping[str, str] = field(default_factory=dict)
    """Of outputs whose meaning has changed between releases. Older results are read again."""
    warnings: Sequence[str] = ()


class Adapter(BaseModel):
    """Runs one kind of solver. The fields of a subclass are its settings in `[[steps]]`.

    Raise `DesignFailed` when the solver cannot evaluate this design, and `SetupError` when it
    could evaluate none. Time-outs, logs, process clean-up and retries come from `Step`.
    """

    model_config = ConfigDict(extra="forbid", frozen=True)

    def check(self, source: Path, names: Collection[str] | None) -> None:
        """Raise `InputError` for whatever can be seen to be wrong before any run.

        `source` is the study file's folder. `names` are the keys that `Step.inputs` will have,
        or None when an earlier step does not declare its outputs.
        """

    def input_files(self, source: Path) -> list[Path]:
        """The files that the results depend on. A change to one is noticed."""
        return []

    def output_names(self) -> list[str] | None:
        """The names that `read` returns, or None if only a run can tell."""
        return None

    def input_usage(self, source: Path) -> Usage:
        """Not public. What can be known of the step before any run."""
        return Usage()

    def solver_result_files(self) -> set[Path]:
        """Not public. The files that `read` opens and a solver may write, where that is known."""
        return set()

    @abstractmethod
    def run(self, step: Step) -> None:
        """Write the solver's input in `step.folder` and run it with `step.execute`."""

    @abstractmethod
    def read(self, step: Step) -> Mapping[str, Any]:
        """Return the outputs, numbers or arrays of numbers, from the files that `run` left.

        It starts no solver, since it is also called on the folders of earlier runs.
        """
