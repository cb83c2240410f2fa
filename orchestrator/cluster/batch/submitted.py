"""The batch job, if any, that a whole study was submitted as."""

from contextlib import suppress
from pathlib import Path

from ..systems.system import NoAnswer, QueuedJob, Rejected
from .tickets import Ticket

_TICKET = "study-job"


def remember(folder: Path, ticket: Ticket) -> None:
    ticket.write(folder / _TICKET)


def find_study(folder: Path) -> QueuedJob | None:
    """Raises `NoAnswer` or `Rejected` if the queue cannot be read."""
    ticket = Ticket.read(folder / _TICKET)
    return ticket.system.find(ticket.name) if ticket else None


def queued_study(folder: Path) -> QueuedJob | None:
    """None also if the queue cannot be read."""
    with suppress(NoAnswer, Rejected):
        return find_study(folder)
    return None
