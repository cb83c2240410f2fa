"""What became of one step for one design. Its note is written before, while and after it runs."""

from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from ...digests import digest_of
from ..node import Node

State = Literal["started", "crashed", "ran", "refused", "misread", "ok"]
"""In turn: the solver was started, failed, or came to a good end. Then its outputs stopped the
study, failed the design, or were read."""


class Digests(NamedTuple):
    """Of a step's definition, in parts that can change apart."""

    run: str = ""
    reading: str = ""
    limits: str = ""
    """Of the rules that end a solver early. They bear only on a run that they may have ended."""


@dataclass(frozen=True)
class StepResult:
    node: Node
    digests: Digests
    variables: dict[str, Any]
    needs: dict[str, str]
    """The `id` of the result of each node that it needed."""
    seen: dict[str, str]
    """The digest of each earlier output that it could read."""
    id: str = ""
    """The digest of the four fields above, as they were when it first ran."""
    design: int = 0
    attempt: int = 0
    """With `design`, says which run folder has it. 0 if only its outputs are left."""
    folder: str = "."
    """Its own, from that one."""
    state: State = "started"
    has_files: bool = False
    """Whether all its files reached that folder."""
    is_job: bool = False
    where: str = ""
    """The full path at which it ran, which may be in scratch."""
    outputs: dict[str, Any] = field(default_factory=dict)
    origins: dict[str, str] = field(default_factory=dict)
    gradients_by: list[str] = field(default_factory=list)
    """The variables along the last axis of its gradients."""
    reason: str = ""
    log_tail: str = ""
    host: str = ""
    worker: str = ""
    started: float = 0.0
    ended: float = 0.0

    @property
    def key(self) -> str:
        """The same for all designs that can share it."""
        return digest_of([self.digests.run, self.variables, self.needs])

    @property
    def was_under_way(self) -> bool:
        """Whether it dies with its worker. A batch job does not."""
        return self.state == "started" and not self.is_job

    @property
    def has_failed(self) -> bool:
        return self.state in ("crashed", "misread")
