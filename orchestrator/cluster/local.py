"""The embedded cluster: worker processes on this machine, which listen on loopback only."""

import logging
import math
import os
import signal
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib.machinery import ModuleSpec
from multiprocessing import resource_tracker
from typing import Any

import dask
from distributed import Client, LocalCluster, Security

from ..errors import StudyError
from .cluster import Cluster, Demand, Place
from .dashboard import NO_PAGES
from .keys import Keys

LOOPBACK = "127.0.0.1"
MOST_PROCESSES = max(4, min(os.cpu_count() or 1, 16))
"""A slot mostly waits for its solver, so beyond a few processes threads serve as well."""
_STARTS = 5
_LONGEST_RESTART_SECONDS = 300
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
_QUICK_EXIT = "import atexit, gc\natexit.register(gc.freeze)"
"""A worker's last garbage collection would take a fifth of a second, and the study waits for it."""
_CONFIG = {
    # The coordinator decides whether a lost run is repeated, and must hear of each loss.
    "distributed.scheduler.allowed-failures": 0,
    # A laptop that sleeps has not lost its workers.
    "distributed.scheduler.worker-ttl": None,
    # Dask would give up a worker for good if it took over 15 s to restart.
    "distributed.deploy.lost-worker-timeout": "1000d",
    "distributed.worker.profile.enabled": False,
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.tick.interval": "500ms",
    # Dask's own list also has a malloc setting that slows numpy and the solvers.
    "distributed.nanny.pre-spawn-environ": _ONE_THREAD,
}


class Local(Cluster):
    _staffed_at = math.inf

    def _adjust(self, demand: Demand) -> None:
        if self.capacity:
            self._staffed_at = time.monotonic()
        elif time.monotonic() - self._staffed_at > _LONGEST_RESTART_SECONDS:
            raise StudyError("the workers died and did not restart. Run the same command again.")

    def _greet(self, address: str, threads: int) -> Place:
        others = [place for place in self._workers.values() if not place.only_proposes]
        spare = len(others) >= min(self.slots, MOST_PROCESSES)
        return Place(address, threads, only_proposes=spare)


@contextmanager
def local_client(slots: int, proposer: bool = False) -> Iterator[Client]:
    """With `proposer`, one more process is kept for proposals, while every slot is busy."""
    processes = min(slots, MOST_PROCESSES)
    with ExitStack() as stack:
        stack.enter_context(dask_configured())
        stack.enter_context(_environment_restored())
        stack.enter_context(_main_module_hidden())
        with _children_deaf_to_ctrl_c():
            cluster = stack.enter_context(
                _start(processes + proposer, math.ceil(slots / processes))
            )
            client = stack.enter_context(Client(cluster, set_as_default=False))
        yield client


@contextmanager
def dask_configured() -> Iterator[None]:
    """For a scheduler in this process."""
    # Dask lifts its silence as a cluster closes, and may then log a connection's traceback.
    logging.getLogger("distributed.batched").setLevel(logging.WARNING)
    # Dask imports from its scratch folder, so that must be one that nobody else can write in.
    with (
        tempfile.TemporaryDirectory(prefix="orchestrator-", ignore_cleanup_errors=True) as scratch,
        dask.config.set(_CONFIG | NO_PAGES | {"temporary-directory": scratch}),
    ):
        yield


def listening_on(host: str, security: Security | None) -> dict[str, Any]:
    """The keywords of a `LocalCluster` that say who can reach it."""
    return {
        "host": host,
        "protocol": "tls" if security else "tcp",
        "security": security,
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": f"{LOOPBACK}:0"},
    }


def _start(processes: int, threads: int) -> LocalCluster:
    """A nanny replaces a worker that dies, except while the cluster starts."""
    for _ in range(_STARTS):
        try:
            return LocalCluster(
                n_workers=processes,
                threads_per_worker=threads,
                **listening_on(LOOPBACK, Keys.new().security()),
                memory_limit=0,
                preload=[*dask.config.get("distributed.worker.preload"), _QUICK_EXIT],
                silence_logs=logging.CRITICAL,
            )
        except RuntimeError as error:
            cause = error.__cause__ or error
    raise StudyError(
        f"the workers died {_STARTS} times as they started ({cause}). Is memory short?"
    )


@contextmanager
def _environment_restored() -> Iterator[None]:
    """The nanny sets the workers' variables in this process too."""
    before = {name: os.environ.get(name) for name in [*_ONE_THREAD, "PYTHONHASHSEED"]}
    try:
        yield
    finally:
        for name, value in before.items():
            os.environ.pop(name, None)
            if value is not None:
                os.environ[name] = value


@contextmanager
def _main_module_hidden() -> Iterator[None]:
    """Keep the workers from running the user's script again, so it needs no `__main__` guard."""
    main = sys.modules["__main__"]
    spec = getattr(main, "__spec__", None)
    main.__spec__ = ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = spec


@contextmanager
def _children_deaf_to_ctrl_c() -> Iterator[None]:
    """Ctrl-C goes to the whole process group. Threads and processes inherit a blocked signal."""
    resource_tracker.ensure_running()  # starting it later would unblock the signal
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, mask)
