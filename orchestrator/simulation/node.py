"""The unit of work in a graph of steps."""

from typing import NamedTuple

CASE_PREFIX = "case-"


class Node(NamedTuple):
    """One step, in one load case if it is per-case. A design runs each node once."""

    step: str
    case: str | None = None

    def __str__(self) -> str:
        return self.step if self.case is None else f"{self.step}[{self.case}]"
