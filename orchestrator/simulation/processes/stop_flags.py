"""What the coordinator has told this worker process, for each run of a study."""

from collections.abc import Callable
from contextvars import ContextVar

_DRAINING: set[str] = set()
_ABORTED: set[str] = set()
_HANDED_OVER: set[str] = set()
ABANDONED: ContextVar[Callable[[], bool]] = ContextVar("abandoned", default=lambda: False)
"""Says whether the coordinator that wanted this evaluation has gone, or its folder has."""


class Interrupted(Exception):
    """The study was told to stop."""


class Abandoned(BaseException):
    """Not an `Exception`, so that it ends as SIGKILL would: no record, and no job cancelled."""


def stop(token: str, at_once: bool) -> None:
    """Start no more evaluations. `at_once` also ends the solvers that are running."""
    _DRAINING.add(token)
    if at_once:
        _ABORTED.add(token)


def hand_over(token: str) -> None:
    """End at once, and leave each attempt and its batch job for the next run to take up."""
    _HANDED_OVER.add(token)


def check_may_start(token: str) -> None:
    check_may_continue(token)
    if token in _DRAINING:
        raise Interrupted


def check_may_continue(token: str) -> None:
    if token in _ABORTED:
        raise Interrupted
    if token in _HANDED_OVER:
        raise Abandoned
    if ABANDONED.get()():
        raise Abandoned
