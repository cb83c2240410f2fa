"""A design's evaluation, and the attempts at it."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from ..axes import Axes
from ..space import Design
from .extremes import Extremes

Status = Literal["pending", "running", "ok", "failed"]
Outcome = Literal["ok", "failed", "lost", "interrupted", "setup"]
SKIPPED = "skipped, since "
"""Starts the reason of a design whose step's `only_if` did not hold."""


@dataclass
class Evaluation:
    id: int
    stage: int
    design: Design
    origin: str
    """"baseline", "plan" or "method"; or, from the user, "added" to be run or "imported"."""
    status: Status = "pending"
    outputs: dict[str, float] = field(default_factory=dict)
    reason: str = ""
    """Why it failed, or skipped a step."""
    setup: str = ""
    """The digest of the set-up that gave the result."""
    attempt: int = 0
    """The number of the attempt that gave the result."""
    extremes: dict[str, Extremes] = field(default_factory=dict)
    """Of its arrays, and of the expressions that use them."""

    skipped: bool = False
    """Whether a step's `only_if` did not hold, which makes it infeasible."""
    kept: str = ""
    """The digest of a later set-up, under which the user has said that the result still holds."""
    outdated: str = ""
    """The status that it had before an edit. It waits for an update, with its old result."""
    axes: str = "{}"
    """The `Axes` of its arrays, as JSON, which many evaluations can share."""

    @property
    def is_imported(self) -> bool:
        """Whether its result is. An update replaces that with one of the study's own."""
        return self.origin == "imported" and not self.attempt

    @property
    def finished(self) -> bool:
        return self.status in ("ok", "failed")

    def has(self, outputs: Iterable[str]) -> bool:
        """Whether it is a result with all of these, each as a number or as an array."""
        return self.status == "ok" and all(n in self.outputs or n in self.extremes for n in outputs)


@dataclass(frozen=True)
class Attempt:
    id: int
    number: int
    outcome: Outcome
    host: str = ""
    worker: str = ""
    started: float = np.nan
    ended: float = np.nan
    step: str = ""
    reason: str = ""
    log_tail: str = ""

    @property
    def settles(self) -> bool:
        """Whether it says something about the design, which then need not run again."""
        return self.outcome in ("ok", "failed")

    @property
    def explanation(self) -> str:
        return f"step {self.step!r}: {self.reason}" if self.step else self.reason


@dataclass(frozen=True)
class Record:
    """All that one attempt found out. It is enough to rebuild the evaluation."""

    attempt: Attempt
    stage: int
    origin: str
    design: Design
    setup: str
    outputs: dict[str, float] = field(default_factory=dict)
    arrays: dict[str, np.ndarray] = field(default_factory=dict)
    origins: dict[str, str] = field(default_factory=dict)
    axes: Axes = field(default_factory=dict)
    steps: list[tuple[str, str | None, int, int]] = field(default_factory=list)
    """Each step and case, and the design and attempt in whose folder it ran."""
    skipped: bool = False
    kept: bool = False
    """Whether it rests on a step's result that the user kept through an edit."""

    @classmethod
    def of(cls, evaluation: Evaluation, attempt: Attempt, setup: str = "") -> "Record":
        return cls(attempt, evaluation.stage, evaluation.origin, evaluation.design, setup)

    def amended(self, **changes: Any) -> "Record":
        """With these fields of the attempt changed."""
        return replace(self, attempt=replace(self.attempt, **changes))
