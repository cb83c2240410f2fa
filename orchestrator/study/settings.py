"""The tables of a study file."""

from typing import Any, Literal

from pydantic import ConfigDict, Field

from .. import limits
from ..validation import Duration, Settings


class ProblemTable(Settings):
    minimize: list[str] | str = Field(default_factory=list)
    maximize: list[str] | str = Field(default_factory=list)
    constraints: list[str] | str = Field(default_factory=list)
    tolerance: float = 1e-3


class StudyFile(Settings):
    variables: dict[str, Any]
    constants: dict[str, Any] = Field(default_factory=dict)
    derived: dict[str, str] = Field(default_factory=dict)
    units: dict[str, str] = Field(default_factory=dict)
    problem: ProblemTable = ProblemTable()
    baselines: list[dict[str, Any]] = Field(default_factory=list)
    steps: list[dict[str, Any]] = Field(default_factory=list)
    search: dict[str, Any] = Field(default_factory=dict)
    stop: dict[str, Any] = Field(default_factory=dict)
    failures: dict[str, Any] = Field(default_factory=dict)
    files: dict[str, Any] = Field(default_factory=dict)
    cluster: dict[str, Any] = Field(default_factory=dict)


class SearchSettings(Settings):
    """Any other key is an option of the method."""

    model_config = ConfigDict(extra="allow")

    method: str = "auto"
    q: int = Field(4, ge=1, le=limits.Q)
    initial: int | None = Field(None, ge=0, le=limits.PLAN_SIZE)
    seed: int = Field(0, ge=0, lt=2**63)
    mode: Literal["stages", "async"] = "stages"


class StopSettings(Settings):
    evaluations: int | None = Field(None, ge=1, le=limits.PLAN_SIZE)
    stages: int | None = Field(None, ge=0)
    time: Duration | None = None
    target: float | list[float] | None = None
    no_improvement: int | None = Field(None, ge=1)
    improvement: float = Field(1e-4, ge=0)


class FailureSettings(Settings):
    at_start: int = Field(10, ge=1)
    in_a_row: int = Field(40, ge=1)
    losses: int = Field(4, ge=1)


class FileSettings(Settings):
    keep: Literal["all", "best-and-failed", "none"] = "all"
    cap_gb: float | None = Field(None, gt=0)
    report: bool = True
