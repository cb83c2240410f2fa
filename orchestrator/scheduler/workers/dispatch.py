"""Work goes out to Dask, to workers that have room for it, and comes back as events."""

import pickle
import queue
import uuid
import warnings
from collections import Counter
from concurrent.futures import CancelledError
from contextlib import nullcontext, suppress
from dataclasses import dataclass
from typing import Any

from distributed import Future, KilledWorker

from ...cluster.batch.queue import QueuePoll
from ...cluster.batch.step_jobs import NAME_PREFIX
from ...cluster.cluster import Cluster, Demand, Place
from ...methods.task import Task, on_one_thread
from ...simulation.processes.stop_flags import hand_over, stop
from ...simulation.runtime import Runtime
from ...simulation.worker.job import Job
from .sharing import Sharing
from .tasks import do_job, parcel_for

_FETCH_SECONDS = 10


@dataclass(frozen=True)
class Event:
    subject: Any
    """What the work was submitted for."""
    value: Any = None
    error: BaseException | None = None

    @property
    def lost(self) -> bool:
        """The work died with its worker."""
        return isinstance(self.error, KilledWorker | CancelledError)


class Dispatcher:
    """Work is tied to its workers. Otherwise Dask would silently start it again on another."""

    def __init__(
        self,
        cluster: Cluster,
        runtime: Runtime,
        token: str,
        sharing: Sharing | None,
        step_jobs: QueuePoll | None,
    ) -> None:
        self.cluster, self.runtime, self.token = cluster, runtime, token
        self._sharing, self._step_jobs = sharing, step_jobs
        self._out: dict[Future, tuple[Any, list[str | None]]] = {}
        self._load = Counter[str | None]()
        self._done: queue.SimpleQueue[Future] = queue.SimpleQueue()
        self._notices: queue.SimpleQueue[str] = queue.SimpleQueue()
        self._heard: set[str] = set()
        cluster.client.subscribe_topic(token, self._hear)

    def tend(self, slots: int, seconds: float) -> bool:
        """Ask for `slots` that each have `seconds` left. False if the allocation is used up."""
        demand = Demand(slots, +self._load, seconds)
        self.cluster.tend(demand)
        if self._sharing:
            self._sharing.inspect_new(self.cluster.addresses)
        return not self.cluster.is_spent(demand)

    @property
    def note(self) -> str:
        """What the study is waiting for, if anything."""
        poll, notes = self._step_jobs, [self.cluster.note]
        if poll:
            jobs = poll.latest.jobs if poll.latest else []
            steps = [job for job in jobs if job.name.startswith(NAME_PREFIX)]
            notes.append(poll.note(steps, [refusal.reason for refusal in poll.refusals]))
        return ", ".join(filter(None, dict.fromkeys(notes)))

    @property
    def has_proposer(self) -> bool:
        return any(place.only_proposes for place in self.cluster.places())

    def place_for(self, seconds: float) -> Place | None:
        """The least busy worker that has a free slot, and the walltime for an evaluation."""
        places = [p for p in self._free() if not p.only_proposes and p.can_hold(seconds)]
        return min(places, key=lambda place: self._load[place.address], default=None)

    def submit_job(self, job: Job, place: Place, subject: Any) -> None:
        key, sharing = _key("evaluate"), self._sharing
        witness, bundle = (sharing.witness, sharing.bundle) if sharing else (None, None)
        # As bytes, which spares Dask's scheduler from rebuilding the problem for every task.
        pickled = pickle.dumps((job, None if bundle is None else parcel_for(job)))
        with warnings.catch_warnings(action="ignore") if bundle else nullcontext():  # of its size
            future = self._submit(key, [place], do_job, pickled, key, witness, bundle)
        self._follow(future, subject, [place])

    def submit_graph(self, task: Task, subject: Any) -> bool:
        """False if no worker is free."""
        free = self._free()
        places = [place for place in free if place.only_proposes] or free

        def submit(task: Task, arguments: list[Any]) -> Future:
            return self._submit(_key(task.name), places, on_one_thread, task.function, *arguments)

        if places:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")  # results' arrays
                self._follow(task.resolve(submit), subject, places)
        return bool(places)

    def events(self, timeout: float) -> list[Event]:
        """All that has finished or been lost, after waiting up to `timeout` for the first."""
        done = []
        with suppress(queue.Empty):
            done.append(self._done.get(timeout=timeout))
            while True:
                done.append(self._done.get_nowait())
        events = [
            event for future in done if future in self._out and (event := self._fetch(future))
        ]
        if gone := {a for a in +self._load if a is not None and a not in self.cluster.addresses}:
            stranded = [future for future, (_, where) in self._out.items() if gone & {*where}]
            events += [self._settle(future, None, CancelledError()) for future in stranded]
        if any(event.lost for event in events):
            self.cluster.distrust()
        return events

    def notices(self) -> list[str]:
        """From the runs, since it was last asked."""
        return [self._notices.get() for _ in range(self._notices.qsize())]

    def tell_workers_to_stop(self, at_once: bool) -> None:
        """Cancelling a future would leave its solver running, so the workers are told."""
        self.cluster.tell_workers(stop, self.token, at_once)

    def tell_workers_to_hand_over(self) -> None:
        self.cluster.tell_workers(hand_over, self.token)

    def recall_unstarted(self) -> list[Event]:
        """Take back the work that waits at a cluster with no worker."""
        return [] if self.cluster.has_workers else self._recall()

    def close(self) -> None:
        self._recall()
        if self.cluster.client.status == "running":
            self.cluster.client.unsubscribe_topic(self.token)

    def _hear(self, timed: tuple[float, str]) -> None:
        if (notice := timed[1]) not in self._heard:
            self._heard.add(notice)
            self._notices.put(notice)

    def _recall(self) -> list[Event]:
        return [self._settle(future, None, CancelledError()) for future in list(self._out)]

    def _free(self) -> list[Place]:
        return [place for place in self.cluster.places() if self._load[place.address] < place.slots]

    def _submit(self, key: str, places: list[Place], function: Any, *arguments: Any) -> Future:
        workers = [place.address for place in places if place.address] or None
        return self.cluster.client.submit(function, *arguments, key=key, workers=workers)

    def _follow(self, future: Future, subject: Any, places: list[Place]) -> None:
        addresses = [place.address for place in places]
        self._out[future] = subject, addresses
        self._load.update(addresses)
        future.add_done_callback(self._done.put)

    def _fetch(self, future: Future) -> Event | None:
        try:
            return self._settle(future, future.result(timeout=_FETCH_SECONDS), None)
        except (Exception, CancelledError) as error:
            if isinstance(error, TimeoutError) and future.status != "error":
                future.add_done_callback(self._done.put)  # its worker died with the result
                return None
            return self._settle(future, None, error)

    def _settle(self, future: Future, value: Any, error: BaseException | None) -> Event:
        subject, addresses = self._out.pop(future)
        self._load.subtract(addresses)
        future.release()
        return Event(subject, value, error)


def _key(name: str) -> str:
    return f"{name}-{uuid.uuid4().hex}"  # Dask runs tasks with equal keys only once
