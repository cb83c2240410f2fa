"""What the scheduler asks of a cluster: where work can go now."""

import math
import time
from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import dataclass

from distributed import Client

from ..errors import StudyError
from .dashboard import open_dashboard

_REFRESH_SECONDS = 0.25
_REPLY_SECONDS = 10


@dataclass(frozen=True)
class Place:
    """A worker. With no address, it stands for them all, and Dask does the placing."""

    address: str | None
    slots: int
    deadline: float = math.inf
    """When its walltime ends, on this process's monotonic clock."""
    fresh_until: float = math.inf
    """Until then it takes any run, since no other worker could offer it more time."""
    only_proposes: bool = False

    @classmethod
    def ending_in(cls, seconds: float, address: str | None = None) -> "Place":
        now = time.monotonic()
        return cls(address, 1, now + seconds, now + min(60.0, 0.1 * seconds))

    def can_hold(self, seconds: float) -> bool:
        now = time.monotonic()
        return now + seconds <= self.deadline or now < self.fresh_until


@dataclass(frozen=True)
class Demand:
    slots: int
    """How many could be used now."""
    busy: Collection[str | None]
    seconds: float
    """The time to allow for one evaluation."""


class Cluster:
    """Workers that are simply there. Subclasses also start and release them."""

    walltime = math.inf
    """The most time that any worker can offer."""
    linger = 0.0
    """How long a worker waits before it believes a result. See `Runtime`."""
    may_lack_folders = False
    """Whether its workers may be unable to see the coordinator's folders."""

    def __init__(self, client: Client, slots: int) -> None:
        self.client, self.slots = client, slots
        self.note = ""
        """What it is waiting for, if anything."""
        self._workers: dict[str, Place] = {}
        self._refreshed_at = -math.inf

    def places(self) -> Collection[Place]:
        return self._workers.values()

    @property
    def capacity(self) -> int:
        """How many evaluations can run now."""
        return min(
            self.slots, sum(place.slots for place in self.places() if not place.only_proposes)
        )

    @property
    def has_workers(self) -> bool:
        return bool(self._workers)

    @property
    def addresses(self) -> Collection[str]:
        return self._workers.keys()

    def tend(self, demand: Demand) -> None:
        """Called often. It raises `StudyError` if the demand can never be met."""
        if self.client.status not in ("running", "connecting"):
            raise StudyError("the Dask scheduler has gone. Run the same command again to resume.")
        if time.monotonic() - self._refreshed_at >= _REFRESH_SECONDS:
            # A worker may leave while it is being greeted. The next call will see that.
            with suppress(OSError, KeyError):
                self._refresh()
                self._adjust(demand)
            self._refreshed_at = time.monotonic()

    def tell_workers(self, function: Callable[..., None], *arguments: object) -> None:
        """Have each call `function`. One on a dead node is not waited for."""
        with suppress(OSError):
            self.client.sync(
                self.client.run,
                function,
                *arguments,
                on_error="ignore",
                callback_timeout=_REPLY_SECONDS,
            )

    def dashboard(self) -> str | None:
        """Its address, if there is one."""
        return open_dashboard(self.client)

    def distrust(self) -> None:
        """A worker has died, so look again before placing more work."""
        self._refreshed_at = -math.inf

    def is_spent(self, demand: Demand) -> bool:
        """Whether the study must stop, to go on in another allocation."""
        return False

    def _refresh(self) -> None:
        threads = self.client.nthreads()
        self._workers = {a: place for a, place in self._workers.items() if a in threads}
        for address in sorted(threads.keys() - self._workers.keys()):
            self._workers[address] = self._greet(address, threads[address])

    def _greet(self, address: str, threads: int) -> Place:
        return Place(address, threads)

    def _adjust(self, demand: Demand) -> None:
        pass
