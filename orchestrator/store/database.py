"""Everything that `study.h5` holds, in memory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..concealing import conceal, concealed_text
from ..problem.fidelities import level_of
from ..problem.problem import Problem
from ..problem.results.evaluation import Attempt, Evaluation
from ..problem.results.history import History
from ..problem.space import Design


@dataclass(frozen=True)
class Stage:
    number: int
    method: str
    started: float
    seconds: float
    """How long the fits and the proposal took."""
    warnings: str = ""


@dataclass(frozen=True)
class Model:
    stage: int
    quantity: str
    parameters: str
    """JSON."""


@dataclass(frozen=True)
class Imputation:
    stage: int
    id: int
    quantity: str
    value: float


@dataclass(frozen=True)
class Prediction:
    stage: int
    id: int
    quantity: str
    value: float
    error: float


@dataclass(frozen=True)
class Superseded:
    """A result that an update has replaced. Its arrays are those of its attempt."""

    id: int
    attempt: int
    setup: str
    outputs: str
    """JSON."""


@dataclass
class Progress:
    ending: str = ""
    """"finished", "stopped" or "error". Empty while the study runs, and if it was killed."""
    reason: str = ""
    waiting: str = ""
    """What the cluster is waiting for."""
    elapsed: float = 0.0
    """Seconds, over every run of the study."""
    held: list[Design] = field(default_factory=list)
    """Designs of the last stage that the budget had no room for."""
    suspects: list[int] = field(default_factory=list)
    """The unbroken series of failures, if any, that stopped the study."""
    steered: int = 0
    """The stage after which the problem was last changed."""
    setups: dict[str, str] = field(default_factory=dict)
    """The digest of the present set-up, for each level of fidelity."""
    update: list[int] = field(default_factory=list)
    """The designs that the user has asked to update and that have yet to be, the best first."""
    kept: list[dict[str, Any]] = field(default_factory=list)
    """For each `--keep`: its `time`, the `setup`, the `earlier` ones, and the `changes`."""
    seconds: dict[str, list[float]] = field(default_factory=dict)
    """The number of solver runs and their total time, by "fidelity/step"."""
    converted: int = 0
    """The last design from before format 7. Such folders can be read, but not gone on from."""


@dataclass
class Database:
    problem: Problem
    text: str = ""
    """The study file."""
    settings: dict[str, Any] = field(default_factory=dict)
    versions: dict[str, str] = field(default_factory=dict)
    setups: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By digest."""
    hashes: dict[str, Any] = field(default_factory=dict)
    """Of the large input files, so that they are not read again while they are unchanged."""
    progress: Progress = field(default_factory=Progress)
    state: Mapping[str, np.ndarray] = field(default_factory=dict)
    evaluations: list[Evaluation] = field(default_factory=list)
    attempts: list[Attempt] = field(default_factory=list)
    stages: list[Stage] = field(default_factory=list)
    models: list[Model] = field(default_factory=list)
    imputations: list[Imputation] = field(default_factory=list)
    predictions: list[Prediction] = field(default_factory=list)
    superseded: list[Superseded] = field(default_factory=list)

    @property
    def stage(self) -> int:
        return self.stages[-1].number if self.stages else 0

    @property
    def proven(self) -> set[str]:
        """The levels of fidelity at which the study's own steps have a result that holds."""
        rows = (row for row in self.evaluations if row.status == "ok" and not row.is_imported)
        return {level_of(row.design) for row in rows}

    def constants_of(self, evaluation: Evaluation) -> dict[str, Any]:
        """As they were when it ran. One that was named only later has its present value."""
        level, setup = level_of(evaluation.design), self.setups.get(evaluation.setup, {})
        setup = setup.get("coarser", {}).get(level, setup)  # before format 7
        return self.problem.fidelities.constants(level) | setup.get("constants", {})

    def conceal(self) -> bool:
        """Replace any secrets by their digests. Returns whether there were any."""
        levels = [
            s for own in self.setups.values() for s in (own, *own.get("coarser", {}).values())
        ]
        text, self.text = self.text, concealed_text(self.text)
        return any([text != self.text, *map(conceal, [self.settings, *levels])])

    def history(self, evaluations: Sequence[Evaluation] | None = None) -> History:
        """Of `evaluations`, or of them all."""
        rows = self.evaluations if evaluations is None else evaluations
        results = [row.outputs if row.status == "ok" else None for row in rows]
        extremes = [row.extremes if row.status == "ok" else {} for row in rows]
        history = History.of(self.problem.space, [row.design for row in rows], results, extremes)
        skipped = np.array([row.skipped and row.status == "ok" for row in rows], dtype=bool)
        return replace(history, skipped=skipped) if skipped.any() else history
