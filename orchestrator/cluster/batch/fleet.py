"""Workers as batch jobs: submitted when wanted, replaced when lost, released when idle."""

import itertools
import math
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from textwrap import indent

from ... import shared_disk
from ...errors import StudyError
from ...files import write_privately
from ...text.encodings import tail
from ..cluster import Cluster, Demand, Place
from ..settings import ClusterSettings
from ..systems.system import LimitReached, NoAnswer, Rejected, unique_name
from ..worker import introduce
from .hub import Hub
from .queue import Listing, QueuePoll
from .refusals import reason_for
from .room import Room
from .tickets import Ticket
from .worker_jobs import worker_script

_MOST_STILLBORN = 3
_MOST_SUBMITTED_AT_ONCE = 16
_LEAST_PATIENCE_SECONDS = 5.0
_NO_ROOM = "the site's limit must leave room for the steps' jobs"


@dataclass
class _Job:
    submitted: float
    answer: str | None
    """What the batch system said. With no answer, the job may or may not exist."""
    address: str | None = None
    busy_at: float = 0.0


class Fleet(Cluster):
    linger = 0.25

    def __init__(self, hub: Hub, poll: QueuePoll, settings: ClusterSettings, folder: Path) -> None:
        super().__init__(hub.client, settings.workers or 1)
        self._hub, self._settings, self._folder, self.poll = hub, settings, folder, poll
        self._system, self.walltime = poll.system, settings.walltime or math.inf
        self._jobs: dict[str, _Job] = {}
        self._stillborn, self._submit_after, self._refusal = 0, 0.0, ""
        self._checked: Listing | None = None
        self._room = Room(max(_LEAST_PATIENCE_SECONDS, 4 * settings.poll), self.walltime)
        # Each job's name is this one and a number.
        self._name, self._numbers = unique_name("worker"), itertools.count(1)
        self._ticket = folder / f"{self._name}.jobs"
        for ticket in folder.glob("*.jobs"):  # a killed coordinator could not cancel its own
            _cancel_all(ticket)
        Ticket(self._name, self._system).write(self._ticket)

    def close(self) -> None:
        _cancel_all(self._ticket)

    def places(self) -> list[Place]:
        # One that is being cancelled stays connected for a moment.
        return [self._workers[j.address] for j in self._jobs.values() if j.address in self._workers]

    def _greet(self, address: str, threads: int) -> Place:
        name, age = self.client.run(introduce, workers=[address])[address]
        if name in self._jobs:
            self._jobs[name].address, self._jobs[name].busy_at = address, time.monotonic()
            self._stillborn = 0
        return Place.ending_in(self.walltime - age, address)

    def _adjust(self, demand: Demand) -> None:
        listing = self.poll.latest
        if listing and listing is not self._checked:
            self._checked = listing
            self._check(listing)
        self._release_unwanted(demand)
        wanted = int(min(demand.slots, self._room.workers))
        for _ in range(min(wanted - len(self._jobs), _MOST_SUBMITTED_AT_ONCE)):
            if time.monotonic() >= self._submit_after:
                self._submit()
        waiting = {name for name, job in self._jobs.items() if job.address is None}
        queued = [job for job in listing.jobs if job.name in waiting] if listing else []
        refused = [self._refusal] * (wanted - len(self._jobs)) if self._refusal else []
        self.note = self.poll.note(queued, refused + [_NO_ROOM] * (demand.slots - wanted))

    def _release_unwanted(self, demand: Demand) -> None:
        now, unwanted = time.monotonic(), []
        for name, job in list(self._jobs.items()):
            if job.address is None:
                continue
            place, surplus = self._workers.get(job.address), len(self._jobs) > demand.slots
            if place and job.address in demand.busy:
                job.busy_at = now
            elif (
                place is None
                or not place.can_hold(demand.seconds)
                or (surplus and now - job.busy_at > self._settings.idle)
            ):
                unwanted.append(name)
                del self._jobs[name]
        while len(self._jobs) > self._room.workers:
            # One that has not connected goes first, and then the one that has been idle longest.
            unwanted.append(min(self._jobs, key=lambda name: self._jobs[name].busy_at))
            del self._jobs[unwanted[-1]]
        with suppress(NoAnswer, Rejected):
            self._system.cancel_named(*unwanted)

    def _check(self, listing: Listing) -> None:
        listed = {job.name: job for job in listing.jobs if job.name.startswith(f"{self._name}-")}
        if self._settings.jobs:
            self._room.update(listing, list(listed.values()), self.poll.refusals)
        # Its cancellation went unheard, or it came up after it had been given up.
        with suppress(NoAnswer):
            self._system.cancel(job for name, job in listed.items() if name not in self._jobs)
        for name, job in list(self._jobs.items()):
            if job.address is not None:
                continue
            if name in listed and listed[name].hopeless:
                raise StudyError(
                    f"the batch system will never start job {listed[name].id}: "
                    f"{listed[name].reason}. "
                    "Check the cores, memory, walltime, queue and account in [cluster]."
                )
            if name not in listed and listing.asked > job.submitted:
                self._bury(name)

    def _bury(self, name: str) -> None:
        """A job ended before its worker had connected."""
        answer = self._jobs.pop(name).answer
        if answer is None:
            return
        log = self._file(name, ".log")
        self._stillborn += 1
        if self._stillborn >= _MOST_STILLBORN and not self._workers:
            if shared_disk.exists(log):
                evidence = f"{log} ends:\n{indent(tail(log, 8) or '(nothing)', '    ')}"
            else:
                evidence = (
                    f"The last wrote no {log}, and the queue has no job named {name}. "
                    f"{self._system.submit_program} had said:\n{indent(answer, '    ')}"
                )
            raise StudyError(
                f"{self._stillborn} worker jobs in a row ended before they reached the coordinator "
                f"at {self._hub.address}. Check cluster.setup, cluster.python and "
                f"cluster.interface. {evidence}"
            )

    def _submit(self) -> None:
        name = f"{self._name}-{next(self._numbers)}"
        script, log = self._file(name, ".sh"), self._file(name, ".log")
        try:
            text = worker_script(self._system, self._settings, self._hub, name, log)
            write_privately(script, text)
            answer = self._system.submit(name, script, log, Path.cwd())
        except Rejected as error:
            raise StudyError(
                f"the batch system rejected a worker's job:\n{indent(str(error), '    ')}\n"
                f"The script is {script}. Mend [cluster], and run again."
            ) from None
        except (LimitReached, NoAnswer) as error:
            self._refusal = reason_for(error)
            self._submit_after = time.monotonic() + self._settings.poll
            if isinstance(error, NoAnswer):
                self._jobs[name] = _Job(time.time(), None)
            else:
                script.unlink()
                script.with_suffix(".sub").unlink(missing_ok=True)
        else:
            self._jobs[name], self._refusal = _Job(time.time(), answer), ""

    def _file(self, name: str, suffix: str) -> Path:
        return self._folder / f"{name.removeprefix('orchestrator-')}{suffix}"


def _cancel_all(path: Path) -> None:
    """The ticket stays for the next run if the batch system does not answer."""
    with suppress(OSError, NoAnswer, Rejected):
        if ticket := Ticket.read(path):
            queue = ticket.system.queue()
            ticket.system.cancel(job for job in queue if job.name.startswith(f"{ticket.name}-"))
        path.unlink()
