"""A step as a batch job of its own. The worker only submits it and waits.

A ticket in the run folder names the job before it is submitted, so whoever takes up the attempt
later finds the same job, whether it is queued, running or finished.
"""

import shlex
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from ... import shared_disk
from ...errors import RunLost, SetupError
from ...files import write_privately
from ...text.encodings import tail
from ..settings import Resources
from ..systems.system import BatchSystem, LimitReached, NoAnswer, QueuedJob, Rejected, unique_name
from .queue import Listing
from .refusals import Refusal, Refusals, reason_for
from .tickets import Ticket

NAME_PREFIX = "orchestrator-step-"
_LOOK_SECONDS = 0.5
_MISSES = 2
"""Listings without the job before we ask for it. The first may be older than the job."""
_MISSES_AT_LIMIT = 8
"""Listings before a refused job is tried again, if none shows that another job has ended."""


@dataclass(frozen=True)
class StepQueue:
    """How one step's jobs are submitted."""

    system: BatchSystem
    resources: Resources
    listing: Path
    """Where the coordinator keeps its latest look at the queue."""
    python: str

    def job(self, stem: Path, arguments: Sequence[str]) -> "StepJob":
        return StepJob(self, stem, [self.python, *arguments])


class StepJob:
    def __init__(self, queue: StepQueue, stem: Path, command: Sequence[str]) -> None:
        self._queue, self._files, self._command = queue, _Files(stem), command
        self._refusals = Refusals.beside(queue.listing)
        found = Ticket.read(self._files.ticket)
        self._ticket = found or Ticket(unique_name("step"), queue.system)
        self._may_exist = found is not None
        self._label, self._started, self._at_limit = self._ticket.name, False, False
        self._seen = Listing.read(queue.listing)
        self._patience = _MISSES if found else 0
        """How many more listings may lack the job before something is done."""

    @property
    def started(self) -> bool:
        self._started = self._started or shared_disk.exists(self._files.started)
        return self._started

    def wait(self) -> None:
        """Wait a moment, and first submit the job if it has never been in the queue."""
        if self._patience <= 0:
            self._patience = _MISSES
            if not (self._may_exist and self._may_be_queued()):
                self._submit_or_give_up()
            self._seen = Listing.read(self._queue.listing)
        time.sleep(_LOOK_SECONDS)
        listing = Listing.read(self._queue.listing)
        if listing and listing != self._seen:
            self._patience -= 1
            if self._at_limit and self._seen and _ids(self._seen) - _ids(listing):
                self._patience = 0
            self._seen = listing
            if job := next((job for job in listing.jobs if job.name == self._ticket.name), None):
                self._follow(job)

    def cancel(self) -> None:
        self._refusals.remove(self._ticket.name)
        if self._may_exist:
            with suppress(NoAnswer, Rejected):
                self._ticket.system.cancel_named(self._ticket.name)

    def _may_be_queued(self) -> bool:
        """Asks the batch system itself, since the copy of its listing can be stale."""
        try:
            job = self._ticket.system.find(self._ticket.name)
        except (NoAnswer, Rejected):
            return True
        if job:
            self._follow(job)
        return job is not None

    def _follow(self, job: QueuedJob) -> None:
        self._label, self._patience = job.id, _MISSES
        self._note_accepted()
        if job.hopeless:
            raise SetupError(f"the batch system will never start its job: {job.reason}.")

    def _note_accepted(self) -> None:
        if not self._ticket.accepted:
            self._ticket, self._at_limit = replace(self._ticket, accepted=True), False
            self._ticket.write(self._files.ticket)
            self._refusals.remove(self._ticket.name)

    def _submit_or_give_up(self) -> None:
        if self._ticket.accepted or self.started:
            said = tail(self._files.log, 3) if shared_disk.exists(self._files.log) else ""
            raise RunLost(f"batch job {self._label} ended with no result. {said}".strip())
        try:
            self._submit()
        except (LimitReached, NoAnswer) as error:
            # After no answer the job may exist even so, and the queue will tell.
            self._at_limit = isinstance(error, LimitReached)
            if self._at_limit:
                self._may_exist, self._patience = False, _MISSES_AT_LIMIT
            after = self._seen.asked if self._seen else time.time()
            self._refusals.add(self._ticket.name, Refusal(reason_for(error), self._at_limit, after))
        except Rejected as error:
            raise SetupError(f"the batch system rejected its job: {error}") from None
        else:
            self._note_accepted()

    def _submit(self) -> None:
        files, resources, name = self._files, self._queue.resources, self._ticket.name
        system = self._queue.system
        lines = [
            f"mkdir {shlex.quote(str(files.started))} || exit  # only one job may run the step",
            *resources.setup,
            f"exec {shlex.join(self._command)}",
        ]
        write_privately(files.script, system.script(name, resources, files.log, lines))
        self._ticket, self._may_exist = Ticket(name, system), True
        self._ticket.write(files.ticket)
        system.submit(name, files.script, files.log)


def cancel_step_jobs(runs: Path, is_wanted: Callable[[Path], bool] = lambda ticket: False) -> None:
    """End the jobs that a killed coordinator left, when their results are no longer wanted."""
    names = defaultdict(list)
    for path in runs.glob("*/*/.steps/*.job"):
        if not is_wanted(path) and (ticket := Ticket.read(path)):
            names[ticket.system].append(ticket.name)
    for system in names:
        with suppress(NoAnswer, Rejected):
            system.cancel_named(*names[system])


def _ids(listing: Listing) -> set[str]:
    return {job.id for job in listing.jobs}


class _Files:
    def __init__(self, stem: Path) -> None:
        suffixes = (".job", ".job.sh", ".job.log", ".job.started")
        self.ticket, self.script, self.log, self.started = (Path(f"{stem}{s}") for s in suffixes)
